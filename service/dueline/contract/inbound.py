"""The `data` of each inbound event, and the change to a line that it stands for."""

from abc import abstractmethod
from decimal import Decimal
from itertools import islice
from typing import Annotated, ClassVar, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from dueline.contract import fields, limits, reserved
from dueline.shop import (
    Cancel,
    Change,
    Configure,
    LineSettings,
    Moment,
    Order,
    ReplaceBook,
    Upsert,
)
from dueline.shop.moments import clock_change_conflict, resolve


class Closed(BaseModel):
    """Refuses unknown fields, so that a typo never becomes a default."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, validate_default=True)
    reserved_fields: ClassVar[frozenset[str]] = frozenset()


class OrderFields(Closed):
    """A production order."""

    reserved_fields = reserved.ORDER_FIELDS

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

    def to_upsert(self) -> Upsert:
        order = Order(
            order_id=self.order_id,
            processing_seconds=tuple(self.processing_minutes),
            due=self.due,
            allowed_delay_seconds=self.allowed_delay_minutes,
            delay_cost_per_minute=self.delay_cost_per_minute,
            attributes=self.attributes,
        )
        return Upsert(order, self.version)


class SettingsFields(Closed):
    """A line's settings."""

    reserved_fields = reserved.SETTINGS

    kind: Literal["flow"] = "flow"
    """Two machines in series."""
    objective: Literal["delay_cost"] = "delay_cost"
    """What the plan minimises."""
    buffer: Literal["unlimited"] = "unlimited"
    """Room for orders between the machines."""
    timezone: fields.ZoneName = "UTC"
    """The IANA zone in which times with no offset are read."""
    available_from: fields.Instant | None = None
    """The plan starts at the later of this and now."""
    time_limit_seconds: fields.TimeLimit = 1
    """Search budget for one plan."""
    tardiness_threshold_minutes: fields.DelaySeconds = 1
    """A late order is predicted again when its forecast moves by more than this."""

    @field_validator("available_from")
    @classmethod
    def _names_one_instant(cls, moment: Moment | None, info: ValidationInfo) -> Moment | None:
        zone = ZoneInfo(info.data.get("timezone", "UTC"))
        if moment is not None and (conflict := clock_change_conflict(moment, zone)):
            raise ValueError(conflict)
        return moment

    def to_settings(self) -> LineSettings:
        start = self.available_from
        return LineSettings(
            timezone=self.timezone,
            available_from=None if start is None else resolve(start, ZoneInfo(self.timezone)),
            time_limit_seconds=self.time_limit_seconds,
            tardiness_threshold_seconds=self.tardiness_threshold_minutes,
        )


class InboundData(Closed):
    line: fields.LineName
    """An unknown line is created with default settings."""

    @abstractmethod
    def to_change(self) -> Change: ...


class OrderUpserted(OrderFields, InboundData):
    """Add an order, or replace it whole."""

    def to_change(self) -> Change:
        return self.to_upsert()


class OrderCancelled(InboundData):
    """Take an order out of the book."""

    order_id: fields.Id
    version: fields.Version | None = None
    """The cancellation is ignored if this is not above the stored version."""

    def to_change(self) -> Change:
        return Cancel(self.order_id, self.version)


class BookReplaced(InboundData):
    """Replace the list of open orders, atomically."""

    orders: Annotated[list[OrderFields], Field(max_length=limits.MAX_ORDERS)]
    """Every open order, each id once."""

    @field_validator("orders", mode="before")
    @classmethod
    def _stop_once_refusal_is_certain(cls, orders: object) -> object:
        """A raw ERP dump can hold a million unknown fields, and listing them all takes seconds."""
        if isinstance(orders, list):
            known, surplus = len(OrderFields.model_fields), 0
            for count, order in enumerate(islice(orders, limits.MAX_ORDERS), 1):
                surplus += max(0, len(order) - known) if isinstance(order, dict) else 0
                if surplus > limits.MAX_REPORTED_PROBLEMS:
                    return orders[:count]
        return orders

    def to_change(self) -> Change:
        return ReplaceBook(tuple(order.to_upsert() for order in self.orders))


class LineConfigured(SettingsFields, InboundData):
    """Set all of a line's settings. Those left out return to their defaults."""

    def to_change(self) -> Change:
        return Configure(self.to_settings())


INBOUND: dict[str, type[InboundData]] = {
    "order.upserted": OrderUpserted,
    "order.cancelled": OrderCancelled,
    "book.replaced": BookReplaced,
    "line.configured": LineConfigured,
}
