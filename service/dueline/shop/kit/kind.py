"""The rules of a kit line."""

from typing import TYPE_CHECKING

from dueline.shop.kind import Kind
from dueline.shop.line import LineSettings
from dueline.shop.order import Order, OrderRecord

if TYPE_CHECKING:
    from dueline.shop.planner import Planner


class Kit(Kind):
    name, objective = "kit", "flow_time_and_tardiness"
    own_settings = frozenset({"flow_time_weight", "method"})
    own_fields = frozenset()

    def planner(self) -> "type[Planner]":
        from dueline.shop.kit.planner import KitPlanner

        return KitPlanner

    def machines(self, settings: LineSettings) -> None:
        return None

    def needs_due(self, settings: LineSettings) -> bool:
        return settings.flow_time_weight < 1

    def is_finished(self, order: Order, record: OrderRecord, settings: LineSettings) -> bool:
        done = {report.machine for report in record.progress if report.completed is not None}
        parts = enumerate(order.processing_seconds, 1)
        return bool(done) and all(machine in done for machine, seconds in parts if seconds)
