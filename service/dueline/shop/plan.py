"""A line's timetable and what it costs."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from dueline.shop.floor import Stop
from dueline.shop.order import Order
from dueline.solver import StopReason


class OperationState(StrEnum):
    PLANNED = "planned"
    RUNNING = "running"
    DONE = "done"


class Operation(NamedTuple):
    machine: int  # from 1
    start: int
    end: int
    state: OperationState = OperationState.PLANNED
    changeover: tuple[int, int] | None = None


class Reasons(NamedTuple):
    """The first four add up to an order's tardiness; the last two are parts of the first."""

    unavoidable: int  # late even if run next
    waiting: int
    closed: int
    stopped: int
    unavoidable_closed: int
    unavoidable_stopped: int


@dataclass(frozen=True, slots=True)
class PlannedOrder:
    order: Order
    due: int  # resolved in the line's zone
    operations: tuple[Operation, ...]  # none for a machine that the order skips
    completion: int
    delay_cost: Decimal
    reasons: Reasons | None = None  # when it is late

    @property
    def next_start(self) -> int:
        """Of its first operation that has not begun, if there is one."""
        starts = (step.start for step in self.operations if step.state is OperationState.PLANNED)
        return next(starts, self.completion)

    @property
    def tardiness_seconds(self) -> int:
        return max(0, self.completion - self.due)


class HeldBack(NamedTuple):
    """What a steadiness setting costs, against the best plan found without it."""

    setting: str
    extra_cost: Decimal


@dataclass(frozen=True, slots=True)
class Plan:
    start: int
    orders: tuple[PlannedOrder, ...]  # in running order
    total_delay_cost: Decimal
    lower_bound: Decimal
    proven: bool
    stop_reason: StopReason
    solve_seconds: float
    held_back: tuple[HeldBack, ...] = ()
    on_hold: tuple[str, ...] = ()
    stops: tuple[tuple[int, Stop], ...] = ()  # by machine, those that have not ended

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(planned.order.order_id for planned in self.orders)

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan might still save."""
        return float(1 - self.lower_bound / self.total_delay_cost) if self.total_delay_cost else 0.0
