"""A flow line's orders as the solver's integers, and the solver's answer as a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self
from zoneinfo import ZoneInfo

from dueline.shop.costs import CostScale
from dueline.shop.moments import resolve
from dueline.shop.order import Order
from dueline.shop.plan import Operation, Plan, PlannedOrder
from dueline.solver import Solution
from dueline.solver.flow import FlowProblem, Timing, timetable


@dataclass(frozen=True, slots=True)
class FlowModel:
    """Index i of the problem is `orders[i]`, and its time 0 is the instant `start`."""

    orders: Sequence[Order]
    start: int
    scale: CostScale
    problem: FlowProblem

    @classmethod
    def of(cls, orders: Sequence[Order], zone: ZoneInfo, start: int) -> Self:
        scale = CostScale.fitting(order.delay_cost_per_minute for order in orders)
        problem = FlowProblem(
            m1=[order.processing_seconds[0] for order in orders],
            m2=[order.processing_seconds[1] for order in orders],
            due=[
                resolve(order.due, zone) + order.allowed_delay_seconds - start for order in orders
            ],
            weight=[scale.weight(order.delay_cost_per_minute) for order in orders],
        )
        return cls(orders, start, scale, problem)

    def plan(self, solution: Solution) -> Plan:
        sequence, units = solution.sequence, self.scale.units_per_cost
        multipliers = solution.multipliers
        return Plan(
            start=self.start,
            orders=tuple(map(self._planned, sequence, timetable(self.problem, sequence))),
            total_delay_cost=self.scale.cost(solution.cost),
            lower_bound=self.scale.cost(solution.lower_bound),
            proven=solution.proven,
            stop_reason=solution.stop_reason,
            solve_seconds=solution.seconds,
            multipliers=tuple(multipliers[i] / units for i in sequence) if multipliers else (),
        )

    def _planned(self, index: int, timing: Timing) -> PlannedOrder:
        order, start, free_until = self.orders[index], self.start, self.problem.due[index]
        operations = [
            Operation(machine, start + span[0], start + span[1])
            for machine, span in ((1, timing.m1), (2, timing.m2))
            if span
        ]
        units = self.problem.weight[index] * max(0, timing.completion - free_until)
        due = start + free_until - order.allowed_delay_seconds
        completion = start + timing.completion
        return PlannedOrder(order, due, tuple(operations), completion, self.scale.cost(units))
