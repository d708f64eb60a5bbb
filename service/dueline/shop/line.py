"""A line's settings and its order book."""

from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from dueline.shop.order import Order, OrderRecord


@dataclass(frozen=True, slots=True)
class LineSettings:
    timezone: str = "UTC"
    available_from: int | None = None
    time_limit_seconds: float = 1.0
    tardiness_threshold_seconds: int = 60

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def plan_start(self, now: int) -> int:
        return now if self.available_from is None else max(now, self.available_from)


@dataclass(frozen=True, slots=True)
class Book:
    """Every open order of a line by id, with any tombstones."""

    settings: LineSettings
    records: Mapping[str, OrderRecord]

    def open_orders(self) -> list[Order]:
        """Sorted by id, so that a plan never depends on how the book was stored."""
        records = (self.records[order_id] for order_id in sorted(self.records))
        return [record.order for record in records if record.order is not None]
