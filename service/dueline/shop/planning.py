"""Plan a line, starting from what the last plan learned."""

from dataclasses import dataclass, replace
from typing import Self

from dueline.shop.flow_model import FlowModel
from dueline.shop.line import Book
from dueline.shop.plan import Plan
from dueline.solver import Budget, WarmStart

# Reading and publishing one order takes about this long, and comes out of the time limit.
_HANDLING_SECONDS = 60e-6


@dataclass(frozen=True, slots=True)
class PlanMemory:
    """What one plan hands to the next. The default is a line with no plan yet."""

    sequence: tuple[str, ...] = ()
    multipliers: tuple[float, ...] = ()  # beside `sequence`, or empty

    @classmethod
    def of(cls, plan: Plan) -> Self:
        return cls(plan.sequence, plan.multipliers)


def plan_line(book: Book, memory: PlanMemory, now: int, budget: Budget) -> Plan:
    """Sequence the open orders for the least total delay cost. Blocks for up to the budget."""
    from dueline.solver.flow.search import solve  # loads Numba, which only planning needs

    model = FlowModel.of(book.open_orders(), book.settings.zone, book.settings.plan_start(now))
    handling = min(_HANDLING_SECONDS * len(model.orders), budget.seconds / 2)
    budget = replace(budget, seconds=budget.seconds - handling)
    return model.plan(solve(model.problem, budget, _warm_start(model, memory)))


def _warm_start(model: FlowModel, memory: PlanMemory) -> WarmStart | None:
    index = {order.order_id: i for i, order in enumerate(model.orders)}
    sequence = tuple(index[order_id] for order_id in memory.sequence if order_id in index)
    if not sequence:
        return None
    if not memory.multipliers:
        return WarmStart(sequence)
    units = model.scale.units_per_cost
    known = {key: m * units for key, m in zip(memory.sequence, memory.multipliers, strict=True)}
    return WarmStart(sequence, tuple(map(known.get, index)))
