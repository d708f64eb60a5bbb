"""Plan a line as it stands. Importing this module loads Numba."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dueline.shop.calendars import DAY
from dueline.shop.closures import LONGEST_LOOK_AHEAD, Closures
from dueline.shop.flow_model import FlowModel
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Plan
from dueline.shop.steady import Steady, steady_solve
from dueline.shop.timing import last_completion, planned_orders
from dueline.solver import Budget, Solution, StopReason
from dueline.solver.flow.ruled.search import prepare

__all__ = ["plan_line", "plan_with", "prepare", "retime_line"]

# Reading and publishing one order takes about this long, and comes out of the time limit.
_HANDLING_SECONDS = 80e-6


def plan_line(book: Book, memory: PlanMemory, now: int, budget: Budget) -> Plan:
    """Sequence the open orders for the least total delay cost. Blocks for up to the budget."""

    def search(model: FlowModel) -> Steady:
        handling = min(_HANDLING_SECONDS * len(model.orders), budget.seconds / 2)
        return steady_solve(model, memory, replace(budget, seconds=budget.seconds - handling))

    return plan_with(search, book, now)


def retime_line(book: Book, memory: PlanMemory, now: int) -> Plan:
    """The last sequence at today's times. It claims no bound, and is only for comparing."""

    def keep(model: FlowModel) -> Steady:
        known = model.known(memory.sequence)
        sequence = model.feasible([*known, *sorted(set(model.index.values()) - set(known))])
        return Steady(Solution(tuple(sequence), 0, 0, StopReason.CANCELLED, 0), ())

    return plan_with(keep, book, now)


def plan_with(search: Callable[[FlowModel], Steady], book: Book, now: int) -> Plan:
    """Search with calendars that reach far enough.

    Past their end the line counts as open, which can only lower a cost. So a bound still holds,
    and a plan that ends before then is timed exactly.
    """
    start = book.settings.plan_start(now)
    has_calendar = book.settings.shifts or book.settings.holidays
    look_ahead = 14 * DAY if has_calendar else LONGEST_LOOK_AHEAD
    while True:
        closures = Closures.of(book, start, look_ahead)
        model, final = FlowModel(book, start, closures.idle), look_ahead >= LONGEST_LOOK_AHEAD
        needed = 0 if final else 2 * _length(model, range(len(model.orders)))
        if needed <= look_ahead:
            steady = search(model)
            if final or _length(model, steady.solution.sequence) <= look_ahead:
                return _plan(model, steady, closures)
        look_ahead = 2 * max(needed, look_ahead)


def _length(model: FlowModel, sequence: Sequence[int]) -> int:
    return last_completion(model, sequence) - model.start


def _plan(model: FlowModel, steady: Steady, closures: Closures) -> Plan:
    solution, scale = steady.solution, model.scale
    orders = planned_orders(model, solution.sequence, closures)
    settled = orders[: len(model.settled)]
    settled_units = sum(model.cost_units(entry.order, entry.completion) for entry in settled)
    stops = ((machine, stop) for machine, found in closures.stops.items() for stop in found)
    return Plan(
        start=model.start,
        orders=tuple(orders),
        total_delay_cost=scale.cost(settled_units + solution.cost),
        lower_bound=scale.cost(settled_units + solution.lower_bound),
        proven=solution.proven,
        stop_reason=solution.stop_reason,
        solve_seconds=solution.seconds,
        held_back=steady.held_back,
        on_hold=tuple(model.on_hold),
        stops=tuple((machine, stop) for machine, stop in stops if stop.end > model.start),
    )
