"""The two objectives of a flow line."""

from typing import TYPE_CHECKING

from dueline.shop.kind import Kind
from dueline.shop.line import LineSettings
from dueline.shop.order import Order, OrderRecord

if TYPE_CHECKING:
    from dueline.shop.planner import Planner

MACHINES = (1, 2)


class Flow(Kind):
    name, objective = "flow", "delay_cost"
    own_settings = frozenset({"objective", "buffer", "changeovers", "frozen_minutes", "min_saving"})
    own_fields = frozenset({"release", "start_lag_minutes", "stop_lag_minutes", "tail_minutes"})
    has_dispatch_rules = True

    def planner(self) -> "type[Planner]":
        from dueline.shop.flow.planner import FlowPlanner

        return FlowPlanner

    def machines(self, settings: LineSettings) -> int:
        return len(MACHINES)

    def is_finished(self, order: Order, record: OrderRecord, settings: LineSettings) -> bool:
        """The last machine that it uses has completed it, and no tail of it is still running."""
        first, second = record.reported(1), record.reported(2)
        if second.completed is None:
            return first.completed is not None and not order.processing_seconds[1]
        return not (order.tail_seconds and first.started is not None and first.completed is None)


class Makespan(Flow):
    objective = "makespan"
    own_settings = Flow.own_settings - {"min_saving"}  # which is in units of delay cost

    def planner(self) -> "type[Planner]":
        from dueline.shop.flow.makespan import MakespanPlanner

        return MakespanPlanner

    def needs_due(self, settings: LineSettings) -> bool:
        return False
