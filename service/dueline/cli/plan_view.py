"""A plan as a summary and a table."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from dueline.cli.safe_text import printable
from dueline.contract.times import LAST_INSTANT
from dueline.files import OrderFile
from dueline.shop import Plan, PlannedOrder
from dueline.solver import StopReason

_WHY_UNPROVEN = {
    StopReason.TIME_LIMIT: "the time limit was reached",
    StopReason.MEMORY_LIMIT: "the memory limit was reached",
    StopReason.STALLED: "the search stopped improving",
    StopReason.CANCELLED: "the search was interrupted",
    StopReason.PRECISION: "the search had to round the costs",
}


class TimeAxis(NamedTuple):
    label: Callable[[int], str]
    caption: str


def time_axis(file: OrderFile, plan: Plan) -> TimeAxis:
    """Minutes if the file is in minutes; otherwise local times, with dates where they differ."""
    if file.origin is not None:
        return TimeAxis(lambda at: _minutes(at - plan.start), "Times are minutes from the start.")
    zone = file.settings.zone
    start = datetime.fromtimestamp(plan.start, zone)

    def label(at: int) -> str:
        local = datetime.fromtimestamp(min(at, LAST_INSTANT), zone)
        if local.date() == start.date():
            return f"{local:%H:%M}"
        return f"{local:%m-%d %H:%M}" if local.year == start.year else f"{local:%Y-%m-%d %H:%M}"

    return TimeAxis(label, f"The plan starts at {start:%Y-%m-%d %H:%M}, {zone.key} time.")


def amount(value: Decimal) -> str:
    """Four decimal places at most, unless that would show a real cost as 0."""
    if 0 < abs(value) < Decimal("0.0001"):
        return f"{value:.2e}"
    return f"{value:,.4f}".rstrip("0").rstrip(".")


def summary(plan: Plan) -> Iterator[Text]:
    late = sum(1 for planned in plan.orders if planned.tardiness_seconds)
    cost = amount(plan.total_delay_cost)
    yield Text(f"Total delay cost {cost}; {late:,} of {len(plan.orders):,} orders late.", "bold")
    if plan.on_hold:
        yield Text(printable(f"On hold, and not planned: {', '.join(plan.on_hold)}"))
    if plan.proven:
        yield Text(f"Proven optimal in {plan.solve_seconds:.2f} s.", "green")
    else:
        why = _WHY_UNPROVEN.get(plan.stop_reason, "the search ended")
        yield Text(f"Not proven optimal: {why} after {plan.solve_seconds:.2f} s.", "yellow")
        yield Text(f"No sequence costs less than {amount(plan.lower_bound)}.", "yellow")


def table(plan: Plan, axis: TimeAxis) -> Iterator[Text]:
    """Laid out here because rich's Table needs many seconds for 10,000 rows, and cuts cells."""
    headings = ("#", "Order", "Machine 1", "Machine 2", "Due", "Late (min)", "Cost")
    rows = [_row(position, planned, axis) for position, planned in enumerate(plan.orders, 1)]
    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    yield Text(_aligned(headings, widths), "bold")
    for planned, row in zip(plan.orders, rows, strict=True):
        yield Text(_aligned(row, widths), "red" if planned.tardiness_seconds else "")


def _row(position: int, planned: PlannedOrder, axis: TimeAxis) -> tuple[str, ...]:
    spans = {
        machine: f"{axis.label(start)} - {axis.label(end)}"
        for machine, start, end, *_ in planned.operations
    }
    return (
        str(position),
        printable(planned.order.order_id),
        spans.get(1, "skipped"),
        spans.get(2, "skipped"),
        axis.label(planned.due),
        _minutes(planned.tardiness_seconds),
        amount(planned.delay_cost),
    )


def _aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    """The order id to the left, and the figures to the right."""
    padded = []
    for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        padding = " " * (width - cell_len(cell))
        padded.append(cell + padding if column == 1 else padding + cell)
    return "  ".join(padded)


def _minutes(seconds: int) -> str:
    return f"{seconds / 60:.2f}".rstrip("0").rstrip(".")
