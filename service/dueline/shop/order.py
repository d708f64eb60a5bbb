"""An order, and what a line remembers about one order id."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from dueline.shop.moments import Moment


@dataclass(frozen=True, slots=True)
class Order:
    order_id: str
    processing_seconds: tuple[int, ...]  # one a machine; 0 skips it
    due: Moment
    allowed_delay_seconds: int = 0
    delay_cost_per_minute: Decimal = Decimal(1)
    attributes: str | None = None  # the sender's JSON text, carried but never read


class OrderState(StrEnum):
    OPEN = "open"
    CANCELLED = "cancelled"
    REMOVED = "removed"  # left out of a replacement book


@dataclass(frozen=True, slots=True)
class OrderRecord:
    """An open order, or the tombstone that keeps a stale update from reviving a closed one."""

    order: Order | None  # None unless the state is OPEN
    version: int | None = None  # the highest seen
    state: OrderState = OrderState.OPEN
