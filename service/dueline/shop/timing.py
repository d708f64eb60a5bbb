"""From a sequence to planned orders: their times, their costs and why they are late.

Importing this module loads Numba.
"""

from collections.abc import Sequence

from dueline.shop.closures import Closures
from dueline.shop.flow_model import FlowModel
from dueline.shop.line import MACHINES
from dueline.shop.order import Order
from dueline.shop.plan import Operation, OperationState, PlannedOrder, Reasons
from dueline.solver.flow.ruled.line import NONE, new_line
from dueline.solver.flow.ruled.timetable import Timetable, timetable


def last_completion(model: FlowModel, sequence: Sequence[int]) -> int:
    ends = [step.end for steps in model.begun.values() for step in steps.values()]
    return max([model.start + int(_timetable(model, sequence).completion.max(initial=0)), *ends])


def planned_orders(
    model: FlowModel, sequence: Sequence[int], closures: Closures
) -> list[PlannedOrder]:
    """Settled orders first, as they have left the queue."""
    table, start = _timetable(model, sequence), model.start
    steps: dict[str, tuple[Operation, ...]] = {}
    spans = zip(sequence, table.operations.tolist(), table.changeovers.tolist(), strict=True)
    for index, operations, changeovers in spans:
        steps[model.orders[index].order_id] = tuple(
            Operation(
                machine, start + a, start + b, OperationState.PLANNED, _span(start, changeover)
            )
            for machine, (a, b), changeover in zip(MACHINES, operations, changeovers, strict=True)
            if a != NONE
        )
    as_planned = _completions(model, sequence, table)
    # The same sequence with no machine stopped, and then with no closed time either.
    unstopped = always_open = as_planned
    if closures.idle != closures.shut:
        unstopped = always_open = _completions_with(model, sequence, closures.shut)
    if any(closures.shut.values()):
        always_open = _completions_with(model, sequence, {machine: [] for machine in MACHINES})

    def planned(order: Order) -> PlannedOrder:
        key, due = order.order_id, model.due(order)
        operations, completion = steps.get(key, ()), as_planned[key][0]
        if key in model.begun:
            operations = (*sorted(model.begun[key].values()), *operations)
        cost = model.scale.cost(model.cost_units(order, completion))
        scenarios = as_planned[key], unstopped[key], always_open[key]
        reasons = _reasons(due, *scenarios) if completion > due else None
        return PlannedOrder(order, due, operations, completion, cost, reasons)

    settled = sorted(map(planned, model.settled), key=lambda entry: entry.operations[0].start)
    return [*settled, *(planned(model.orders[index]) for index in sequence)]


def _timetable(model: FlowModel, sequence: Sequence[int]) -> Timetable:
    return timetable(new_line(model.problem)[0], sequence)[0]


def _span(start: int, span: list[int]) -> tuple[int, int] | None:
    return None if span[0] == NONE else (start + span[0], start + span[1])


Ends = tuple[int, int]  # an order's completion in its place, and if it ran next


def _completions(model: FlowModel, sequence: Sequence[int], table: Timetable) -> dict[str, Ends]:
    in_place, if_next = table.completion + model.start, table.completion_if_next + model.start
    keys = (model.orders[index].order_id for index in sequence)
    ends = dict(zip(keys, zip(in_place.tolist(), if_next.tolist(), strict=True), strict=True))
    for order in model.settled:
        end = max(step.end for step in model.begun[order.order_id].values())
        ends[order.order_id] = end, end
    return ends


def _completions_with(
    model: FlowModel, sequence: Sequence[int], closed: dict[int, list[tuple[int, int]]]
) -> dict[str, Ends]:
    other = FlowModel(model.book, model.start, closed)
    return _completions(other, sequence, _timetable(other, sequence))


def _reasons(due: int, as_planned: Ends, unstopped: Ends, always_open: Ends) -> Reasons:
    """Each cause is given the delay that goes away with it, capped so that the parts add up."""
    late = as_planned[0] - due
    unavoidable = _within(as_planned[1] - due, late)
    if_unstopped = _within(unstopped[1] - due, unavoidable)
    if_open = _within(always_open[1] - due, if_unstopped)
    waiting = _within(always_open[0] - due - if_open, late - unavoidable)
    closed = _within(unstopped[0] - due - if_unstopped - waiting, late - unavoidable - waiting)
    stopped = late - unavoidable - waiting - closed
    return Reasons(
        unavoidable, waiting, closed, stopped, if_unstopped - if_open, unavoidable - if_unstopped
    )


def _within(seconds: int, most: int) -> int:
    return min(max(seconds, 0), most)
