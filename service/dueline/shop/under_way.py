"""Work that has begun, as operations that a plan cannot move."""

from collections.abc import Mapping, Sequence

from dueline.shop.calendars import Span, end_of_work, worked_between
from dueline.shop.line import MACHINES, Book
from dueline.shop.order import Order, Reported
from dueline.shop.plan import Operation, OperationState

OVERRUN_SECONDS = 60  # what an operation that should have ended is expected still to need

Closed = Mapping[int, Sequence[Span]]  # by machine


def begun_operations(book: Book, closed: Closed, now: int) -> dict[str, dict[int, Operation]]:
    """By order and machine. An open order with no report has no entry."""
    begun: dict[str, dict[int, Operation]] = {}
    for order_id, record in book.records.items():
        if record.order is None or not record.progress:
            continue
        order, operations = record.order, {}
        for machine in MACHINES:
            report = record.reported(machine)
            if order.processing_seconds[machine - 1] and report != Reported(machine):
                next_start = book.floor[machine].last_start
                operations[machine] = _operation(order, report, closed[machine], now, next_start)
        if 2 in operations and order.processing_seconds[0]:
            operations[1] = _before_machine2(order, operations.get(1), operations[2])
        if operations:
            begun[order_id] = operations
    return begun


def _work(order: Order, machine: int) -> int:
    return order.processing_seconds[machine - 1] + (order.tail_seconds if machine == 1 else 0)


def _operation(
    order: Order, report: Reported, closed: Sequence[Span], now: int, next_start: int | None
) -> Operation:
    machine, work = report.machine, _work(order, report.machine)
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


def _before_machine2(order: Order, first: Operation | None, second: Operation) -> Operation:
    """An order seen on machine 2 has left machine 1, unless its operations may overlap."""
    if first is None:
        return Operation(1, second.start - _work(order, 1), second.start, OperationState.DONE)
    overlaps = order.tail_seconds or (order.start_lag_seconds, order.stop_lag_seconds) != (
        None,
        None,
    )
    if first.state is OperationState.DONE or overlaps:
        return first
    return Operation(1, first.start, max(first.start, second.start), OperationState.DONE)
