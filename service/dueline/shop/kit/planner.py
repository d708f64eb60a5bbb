"""Plans a kit line. Importing this module loads Numba."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from dueline.shop.closures import Closures
from dueline.shop.costs import minutes
from dueline.shop.kit.model import KitModel
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Plan
from dueline.shop.planner import Planner, Verdict
from dueline.solver import Budget, WarmStart
from dueline.solver.kit import search


class KitPlanner(Planner):
    model: KitModel
    prepare = staticmethod(search.prepare)

    def __init__(self, book: Book, start: int, closures: Closures) -> None:
        super().__init__(book, start, closures)
        self.model = KitModel(book, start, closures.idle)

    def length(self) -> int:
        ends = self.model.ends(range(len(self.model.active))).values()
        return max([self.start, *(end for end, _ in ends)]) - self.start

    def search(self, memory: PlanMemory, budget: Budget) -> Plan:
        warm, method = WarmStart(self._as_before(memory)), self.book.settings.method
        found = search.solve(self.model.problem, budget, warm, method)
        return replace(
            self._timed(found.sequence),
            lower_bound=self.value(found.lower_bound),
            proven=found.proven,
            stop_reason=found.stop_reason,
            solve_seconds=found.seconds,
        )

    def retime(self, memory: PlanMemory) -> Plan:
        return self._timed(self._as_before(memory))

    def value(self, units: int) -> Decimal:
        return self.model.objective_scale.cost(units)

    def _as_before(self, memory: PlanMemory) -> tuple[int, ...]:
        index = {order.order_id: k for k, order in enumerate(self.model.active)}
        return tuple(
            index[key] for key in dict.fromkeys([*memory.sequence, *index]) if key in index
        )

    def _timed(self, found: Sequence[int]) -> Plan:
        model, problem = self.model, self.model.problem
        sequence = sorted(found, key=lambda index: any(problem.times[index]))  # all begun: first
        orders = self._planned(
            [model.active[index] for index in sequence],
            model.operations(sequence),
            model.ends(sequence),
            lambda closed: KitModel(self.book, self.start, closed).ends(sequence),
        )
        flow = sum(planned.completion - self.start for planned in orders)
        late = max((planned.tardiness_seconds for planned in orders), default=0)
        value = self.value(problem.flow_weight * flow + problem.late_weight * late)
        figures = {"total_flow_minutes": minutes(flow), "largest_tardiness_minutes": minutes(late)}
        return replace(self._plan(orders, Verdict(value)), figures=figures)
