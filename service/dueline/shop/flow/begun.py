"""The operations of a flow line that have begun."""

from dueline.shop.line import Book
from dueline.shop.order import Order
from dueline.shop.plan import Operation, OperationState
from dueline.shop.under_way import Closed, begun_by_machine


def begun_operations(book: Book, closed: Closed, now: int) -> dict[str, dict[int, Operation]]:
    """By order and machine. An open order with no report has no entry."""
    begun = begun_by_machine(book, closed, now, _work)
    for order_id, operations in begun.items():
        order = book.records[order_id].order
        if order and 2 in operations and order.processing_seconds[0]:
            operations[1] = _before_machine2(order, operations.get(1), operations[2])
    return begun


def _work(order: Order, machine: int) -> int:
    return order.processing_seconds[machine - 1] + (order.tail_seconds if machine == 1 else 0)


def _before_machine2(order: Order, first: Operation | None, second: Operation) -> Operation:
    """An order seen on machine 2 has left machine 1, unless its operations may overlap."""
    if first is None:
        return Operation(1, second.start - _work(order, 1), second.start, OperationState.DONE)
    lags = order.start_lag_seconds, order.stop_lag_seconds
    overlaps = order.tail_seconds or lags != (None, None)
    if first.state is OperationState.DONE or overlaps:
        return first
    return Operation(1, first.start, max(first.start, second.start), OperationState.DONE)
