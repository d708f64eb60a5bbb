"""A line's settings as events and files give them."""

from decimal import Decimal
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from dueline.contract import fields, limits, reserved
from dueline.contract.calendar_fields import (
    ChangeoverFields,
    NestedChangeovers,
    ShiftFields,
    changeovers_as_list,
)
from dueline.contract.closed import Closed
from dueline.shop import LineSettings, Moment
from dueline.shop.moments import clock_change_conflict, resolve


class SettingsFields(Closed):
    """A line's settings."""

    model_config = ConfigDict(validate_default=True)  # Defaults are in minutes too.
    reserved_fields = reserved.SETTINGS

    kind: Literal["flow"] = "flow"
    """Two machines in series."""
    objective: Literal["delay_cost"] = "delay_cost"
    """What the plan minimises."""
    buffer: Literal["unlimited", "none"] = "unlimited"
    """With none, a finished order blocks machine 1 until it starts on machine 2."""
    timezone: fields.ZoneName = "UTC"
    """The IANA zone in which times with no offset are read."""
    available_from: fields.Instant | None = None
    """The plan starts at the later of this and now."""
    time_limit_seconds: fields.TimeLimit = 1
    """Search budget for one plan."""
    tardiness_threshold_minutes: fields.DelaySeconds = 1
    """A late order is predicted again when its forecast moves by more than this."""
    shifts: Annotated[list[ShiftFields], Field(max_length=limits.MAX_SHIFTS)] | None = None
    """Work pauses outside them. A machine with none is always open."""
    holidays: Annotated[list[fields.Date], Field(max_length=limits.MAX_HOLIDAYS)] = []  # noqa: RUF012
    """Dates that are closed from midnight to midnight."""
    changeovers: Annotated[
        list[ChangeoverFields],
        Field(max_length=limits.MAX_CHANGEOVERS),
        BeforeValidator(changeovers_as_list, list[ChangeoverFields] | NestedChangeovers),
    ] = []  # noqa: RUF012
    """A pair of families that is not listed needs none."""
    frozen_minutes: fields.DelaySeconds = 0
    """Orders planned to start within this time keep their places."""
    min_saving: fields.CostRate = Field(Decimal(0), json_schema_extra={"default": 0})
    """Planned orders keep their relative order unless a change saves more than this."""
    retime_minutes: fields.PeriodSeconds = 1
    """How often the plan is checked against the clock when no event comes."""
    assumed_repair_minutes: fields.PeriodSeconds = 60
    """A stop with no known end is taken to last this long, and again each time that runs out."""

    @field_validator("shifts")
    @classmethod
    def _has_working_time(cls, shifts: list[ShiftFields] | None) -> list[ShiftFields] | None:
        if shifts == []:
            raise ValueError("has no working time: list a shift, or leave it out to be always open")
        return shifts

    @field_validator("changeovers")
    @classmethod
    def _names_each_pair_once(cls, entries: list[ChangeoverFields]) -> list[ChangeoverFields]:
        seen, families = set(), set()
        for machine, before, after, _ in (c for entry in entries for c in entry.to_changeovers()):
            if (machine, before, after) in seen:
                raise ValueError(f"has {before!r} to {after!r} twice for machine {machine}")
            seen.add((machine, before, after))
            families |= {before, after}
        if len(families) > limits.MAX_FAMILIES:
            raise ValueError(f"must name at most {limits.MAX_FAMILIES:,} families")
        return entries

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
            blocking=self.buffer == "none",
            shifts=tuple(shift.to_shift() for shift in self.shifts or ()),
            holidays=tuple(sorted(set(self.holidays))),
            changeovers=tuple(c for entry in self.changeovers for c in entry.to_changeovers()),
            frozen_seconds=self.frozen_minutes,
            min_saving=self.min_saving,
            retime_seconds=self.retime_minutes,
            assumed_repair_seconds=self.assumed_repair_minutes,
        )
