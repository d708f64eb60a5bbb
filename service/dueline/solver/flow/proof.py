"""The plan of the proof: ever finer tables and ever wider sweeps, until one gives up no node."""

from dueline.solver.driver import Clock
from dueline.solver.flow.capacity import capacity_bound
from dueline.solver.flow.dispatch import dispatch_rules
from dueline.solver.flow.grids import fill_work, finest_grid, sketch
from dueline.solver.flow.orders import Orders
from dueline.solver.flow.pricing import Pricer
from dueline.solver.flow.sweep import Sweep
from dueline.solver.flow.table import empty_table, table_shape
from dueline.solver.standing import Standing, Steps

MOST_ORDERS = 300  # beyond this, no table is small enough to fill and no sweep can finish
PLAIN_WIDTH = 150


def prove(orders: Orders, clock: Clock, standing: Standing) -> Steps:
    count, memory_bytes = len(orders.due), clock.budget.memory_bytes
    yield from dispatch_rules(orders, standing)
    if count <= MOST_ORDERS:  # small and loose books need no table
        yield from Sweep(orders, standing, empty_table(count), memory_bytes).run(PLAIN_WIDTH, 0)
    tolls = yield from capacity_bound(orders, standing)
    if count > MOST_ORDERS:
        return
    steps = 3 * count + 20
    effort = steps * fill_work(count, *table_shape(sketch(orders)[0], 1))
    pricer = Pricer(orders, standing, tolls)
    yield from pricer.climb_sketch(steps)
    while True:
        table = yield from pricer.climb(finest_grid(orders, effort // 4, memory_bytes // 3), effort)
        width = effort // count**2 + PLAIN_WIDTH
        sweep = Sweep(orders, standing, table, memory_bytes - table.least.nbytes)
        yield from sweep.run(width, width // 16)
        effort *= 3
