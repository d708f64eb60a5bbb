"""Choosing the multipliers, the prices in the Lagrangian table. Any choice gives a valid bound."""

from collections.abc import Generator

import numpy as np

from dueline.solver.compiling import Floats
from dueline.solver.dilation import Ascent
from dueline.solver.flow.orders import Orders
from dueline.solver.flow.table import (
    Table,
    count_path,
    fill_rows,
    prefix_bound,
    set_prices,
    table_shape,
)
from dueline.solver.standing import STEP_WORK, Standing, Steps


def fill_work(count: int, rows: int, columns: int) -> int:
    return rows * (count * (6 + columns // 6) + columns)


def table_bytes(count: int, rows: int, columns: int) -> int:
    return 4 * (rows * columns + count * (rows + columns))


def finest_grid(orders: Orders, work: int, memory_bytes: int) -> int:
    """The finest grid whose table takes at most this work to fill, and this memory."""
    count, grid = len(orders.due), 1
    while True:
        shape = table_shape(orders, grid)
        excess = max(fill_work(count, *shape) / work, table_bytes(count, *shape) / memory_bytes)
        if excess <= 1 or shape == (1, 1):
            return grid
        grid = max(grid + 1, int(grid * max(excess**0.4, 1.03)))


def sketch(orders: Orders, grid: int) -> Orders:
    """A small likeness of the book, on which multipliers are cheap to find. It proves nothing.

    Rounding to the nearest step keeps the load on each machine, which rounding down would not.
    """

    def rounded(times: Floats) -> Floats:
        ranking = np.argsort(times, kind="stable")
        steps = np.empty_like(times)
        steps[ranking] = np.diff((np.cumsum(times[ranking]) + grid // 2) // grid, prepend=0)
        return np.maximum(steps, times > 0)

    return Orders(rounded(orders.m1), rounded(orders.m2), orders.due // grid, orders.weight * grid)


def fill(orders: Orders, table: Table, multipliers: Floats) -> Generator[int, None, bool]:
    """False if the multipliers are too wild to use; the table is then void."""
    set_prices(table, multipliers)
    rows, columns = table.least.shape
    row_work = fill_work(len(multipliers), 1, columns)
    stride = STEP_WORK // row_work + 1
    for start in range(0, rows, stride):
        stop = min(start + stride, rows)
        sound = fill_rows(orders, table, start, stop)
        yield (stop - start) * row_work + 40_000
        if not sound:
            return False
    return True


def climb(orders: Orders, table: Table, ascent: Ascent, steps: int, standing: Standing | None) -> Steps:
    """Improve the multipliers: an order that the cheapest path skips is worth a higher price."""
    row, column = (size - 1 for size in table.least.shape)
    for _ in range(steps):
        if not (yield from fill(orders, table, ascent.point)):
            ascent.point = (ascent.point + ascent.best_point) / 2 * 0.9
            continue
        price = int(table.prices.sum())
        if standing:
            standing.raise_bound(prefix_bound(table, row, price, column))
        uses = np.zeros(len(ascent.point))
        count_path(orders, table, row, column, uses)
        value = np.ldexp(float(int(table.least[row, column]) + price), table.coarsen - table.refine)
        ascent.step(value, (table.m1 + table.m2 > 0) - uses)
