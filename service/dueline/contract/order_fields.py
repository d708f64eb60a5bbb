"""An order as events and files give it."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from dueline.contract import fields
from dueline.contract.closed import Closed
from dueline.shop import Order, Upsert


class OrderFields(Closed):
    """A production order."""

    order_id: fields.Id
    """Text, kept exactly."""
    processing_minutes: Annotated[list[fields.ProcessingSeconds], Field(min_length=2, max_length=2)]
    """One time a machine. 0 skips that machine."""
    due: fields.Due
    """With no offset it is read in the line's time zone; a bare date is the end of that day."""
    allowed_delay_minutes: fields.DelaySeconds = 0
    """Delay that costs nothing."""
    delay_cost_per_minute: fields.CostRate = Field(Decimal(1), json_schema_extra={"default": 1})
    """Charged for each minute beyond the allowed delay."""
    version: fields.Version | None = None
    """An update whose version is not above the stored one is ignored."""
    attributes: fields.Attributes | None = None
    """Free-form data that comes back in the plan."""
    release: fields.Due | None = None
    """The earliest start. A bare date is the start of that day."""
    on_hold: Annotated[bool, Field(strict=True)] = False
    """Kept in the book, and left out of the plan."""
    family: fields.Family | None = None
    """Selects changeover times."""
    start_lag_minutes: fields.WorkSeconds | None = None
    """Machine 2 starts at least this long after machine 1 starts."""
    stop_lag_minutes: fields.WorkSeconds | None = None
    """Machine 2 ends at least this long after machine 1's main part ends."""
    tail_minutes: fields.WorkSeconds = 0
    """More work on machine 1, which machine 2 does not wait for."""

    def to_upsert(self) -> Upsert:
        order = Order(
            order_id=self.order_id,
            processing_seconds=tuple(self.processing_minutes),
            due=self.due,
            allowed_delay_seconds=self.allowed_delay_minutes,
            delay_cost_per_minute=self.delay_cost_per_minute,
            attributes=self.attributes,
            release=self.release,
            on_hold=self.on_hold,
            family=self.family,
            start_lag_seconds=self.start_lag_minutes,
            stop_lag_seconds=self.stop_lag_minutes,
            tail_seconds=self.tail_minutes if self.processing_minutes[0] else 0,
        )
        return Upsert(order, self.version)
