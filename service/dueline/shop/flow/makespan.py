"""Plans a flow line to end soonest. Importing this module loads Numba."""

from collections.abc import Sequence
from decimal import Decimal

from dueline.shop.costs import minutes
from dueline.shop.flow.planner import FlowPlanner
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Plan, PlannedOrder
from dueline.shop.planner import Verdict
from dueline.solver import Budget, Solution
from dueline.solver.makespan import search
from dueline.solver.solution import stop_reason


class MakespanPlanner(FlowPlanner):
    _solve = staticmethod(search.solve)

    def value(self, units: int) -> Decimal:
        return minutes(units)

    def harmless(self, order_id: str, baseline: PlanMemory, budget: Budget) -> Plan | None:
        return None  # The flow line's answer is a plan for delay cost, which this line never runs.

    def _verdict(self, orders: Sequence[PlannedOrder], solution: Solution) -> Verdict:
        end = max([self.start, *(planned.completion for planned in orders)]) - self.start
        bound = max([solution.lower_bound, *map(self.model.begun_until, self.model.settled)])
        reason = stop_reason(solution.stop_reason, end, bound)
        return Verdict(minutes(end), minutes(bound), reason, solution.seconds)
