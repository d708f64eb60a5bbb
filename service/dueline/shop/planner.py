"""The one interface between the service and each kind's search."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from dueline.shop.closures import Closures
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.model import LineModel
from dueline.shop.order import Order
from dueline.shop.plan import Operation, Plan, PlannedOrder
from dueline.shop.reasons import Ends, reasons_for
from dueline.shop.under_way import Closed
from dueline.solver import Budget, StopReason


class Verdict(NamedTuple):
    """What a search says of its answer, in the objective's own unit."""

    value: Decimal
    lower_bound: Decimal = Decimal(0)
    stop_reason: StopReason = StopReason.CANCELLED
    seconds: float = 0.0


class Planner(ABC):
    """Plans one book from one instant."""

    model: LineModel

    def __init__(self, book: Book, start: int, closures: Closures) -> None:
        self.book, self.start, self.closures = book, start, closures

    @staticmethod
    @abstractmethod
    def prepare(on_compile: Callable[[], None] | None = None) -> None:
        """Load or compile the kernels, calling `on_compile` first if they have to be compiled."""

    @abstractmethod
    def length(self) -> int:
        """Of any one plan, quickly: it tells how far the calendars must reach."""

    @abstractmethod
    def search(self, memory: PlanMemory, budget: Budget) -> Plan: ...

    @abstractmethod
    def retime(self, memory: PlanMemory) -> Plan:
        """The last plan at today's times, with new orders last. It claims no bound."""

    @abstractmethod
    def value(self, units: int) -> Decimal:
        """A cost of the search in the objective's own unit."""

    def harmless(self, order_id: str, baseline: PlanMemory, budget: Budget) -> Plan | None:
        """The order as early as costs the others nothing, if the kind can search for that."""
        return None

    def _planned(
        self,
        orders: Sequence[Order],
        operations: Mapping[str, Sequence[Operation]],
        ends: Mapping[str, Ends],
        ends_with: Callable[[Closed], Mapping[str, Ends]],
    ) -> list[PlannedOrder]:
        """`operations` are those still to begin. `ends_with` times them under other calendars."""
        model, closures = self.model, self.closures
        unstopped = always_open = ends
        if closures.idle != closures.shut:
            unstopped = always_open = ends_with(closures.shut)
        if any(closures.shut.values()):
            always_open = ends_with({machine: [] for machine in closures.shut})

        def planned(order: Order) -> PlannedOrder:
            key, due = order.order_id, model.due(order)
            steps, completion, reasons = tuple(operations.get(key, ())), ends[key][0], None
            if key in model.begun:
                steps = (*(step for _, step in sorted(model.begun[key].items())), *steps)
            if due is not None and completion > due:
                reasons = reasons_for(due, ends[key], unstopped[key], always_open[key])
            cost = model.scale.cost(model.cost_units(order, completion))
            return PlannedOrder(order, due, steps, completion, cost, reasons)

        return list(map(planned, orders))

    def _plan(self, orders: Sequence[PlannedOrder], verdict: Verdict) -> Plan:
        model = self.model
        units = sum(model.cost_units(p.order, p.completion) for p in orders if p.delay_cost)
        stops = ((m, stop) for m, found in self.closures.stops.items() for stop in found)
        return Plan(
            kind=self.book.settings.kind,
            start=self.start,
            orders=tuple(orders),
            total_delay_cost=model.scale.cost(units),
            objective_value=verdict.value,
            lower_bound=verdict.lower_bound,
            proven=verdict.stop_reason is StopReason.PROVEN,
            stop_reason=verdict.stop_reason,
            solve_seconds=verdict.seconds,
            on_hold=tuple(model.on_hold),
            stops=tuple((machine, stop) for machine, stop in stops if stop.end > self.start),
        )
