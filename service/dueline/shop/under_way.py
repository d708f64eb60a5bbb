"""Work that has begun, as operations that a plan cannot move."""

from collections.abc import Callable, Mapping, Sequence

from dueline.shop.calendars import Span, end_of_work, worked_between
from dueline.shop.line import Book
from dueline.shop.order import Order, Reported
from dueline.shop.plan import Operation, OperationState

OVERRUN_SECONDS = 60  # what an operation that should have ended is expected still to need

Closed = Mapping[int, Sequence[Span]]  # by machine


def begun_by_machine(
    book: Book, closed: Closed, now: int, work: Callable[[Order, int], int]
) -> dict[str, dict[int, Operation]]:
    """For a line on which an order visits each machine at most once."""
    begun: dict[str, dict[int, Operation]] = {}
    for order_id, record in book.records.items():
        if (order := record.order) is None:
            continue
        for report in record.progress:
            machine = report.machine
            if machine in closed and order.processing_seconds[machine - 1]:
                operation = begun_operation(book, report, work(order, machine), closed, now)
                begun.setdefault(order_id, {})[machine] = operation
    return begun


def begun_operation(
    book: Book, report: Reported, work: int, all_closed: Closed, now: int
) -> Operation:
    machine = report.machine
    closed, next_start = all_closed[machine], book.floor[machine].last_start
    if report.completed is not None:
        start = report.completed - work if report.started is None else report.started
        return Operation(
            machine, min(start, report.completed), report.completed, OperationState.DONE
        )
    assert report.started is not None
    assert report.last_seen is not None
    since, left = report.remaining or (report.started, work)
    if next_start is not None and next_start > report.last_seen:
        # The machine has gone on to another order, so this one's completion was never reported.
        end = min(end_of_work(closed, since, left), next_start)
        return Operation(machine, report.started, end, OperationState.DONE)
    left -= worked_between(closed, since, now)
    end = end_of_work(closed, max(since, now), OVERRUN_SECONDS if left < 0 else left)
    return Operation(machine, report.started, end, OperationState.RUNNING)
