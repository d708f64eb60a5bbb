"""A workshop's machines, criteria and products."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dueline.shop.order import Order, Step
from dueline.shop.workshop.stock import Product


class Station(NamedTuple):
    """One machine."""

    group: str | None = None
    in_service: bool = True
    family: str | None = None  # what it is set up for, until its first report
    busy_until: int | None = None


@dataclass(frozen=True, slots=True)
class Workshop:
    machines: tuple[Station, ...] = (Station(),)
    horizon_seconds: int | None = None
    alpha: float = 0.5
    bucket_seconds: int = 28_800
    setup_cost: float = 1.0
    idle_cost: float = 0.5
    most_alternatives: int = 8
    products: tuple[Product, ...] = ()
    stock_at: int = 0

    def lots(self) -> Iterator[Order]:
        for product in self.products:
            yield from product.lots(self.stock_at, self.horizon_seconds or 0)

    def route(self, order: Order) -> list[dict[int, int]]:
        """For each operation, its time on each machine that can do it, in service or not."""
        if not order.steps:
            return [{k: time for k, time in enumerate(order.processing_seconds, 1) if time}]
        return list(map(self._times, order.steps))

    def in_service(self, times: dict[int, int]) -> dict[int, int]:
        return {k: time for k, time in times.items() if self.machines[k - 1].in_service}

    def members(self, group: str) -> list[int]:
        return [k for k, machine in enumerate(self.machines, 1) if machine.group == group]

    def _times(self, step: Step) -> dict[int, int]:
        if step.group is None:
            return dict(step.times)
        return dict.fromkeys(self.members(step.group), step.group_seconds)
