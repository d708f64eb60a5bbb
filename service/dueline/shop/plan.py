"""A line's timetable and what it costs."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from dueline.shop.order import Order
from dueline.solver import StopReason


class Operation(NamedTuple):
    machine: int  # from 1
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class PlannedOrder:
    order: Order
    due: int  # resolved in the line's zone
    operations: tuple[Operation, ...]  # none for a machine that the order skips
    completion: int
    delay_cost: Decimal

    @property
    def tardiness_seconds(self) -> int:
        return max(0, self.completion - self.due)


@dataclass(frozen=True, slots=True)
class Plan:
    start: int
    orders: tuple[PlannedOrder, ...]  # in running order
    total_delay_cost: Decimal
    lower_bound: Decimal
    proven: bool
    stop_reason: StopReason
    solve_seconds: float
    multipliers: tuple[float, ...] = ()  # in running order, as costs; they speed the next search

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(planned.order.order_id for planned in self.orders)
