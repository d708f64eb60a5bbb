"""A checked book from a file. It obeys the same rules as the events."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from dueline.contract.limits import MAX_DELAY_MINUTES, MAX_ORDERS
from dueline.contract.numbers import number_between, whole_seconds
from dueline.contract.order_fields import OrderFields
from dueline.contract.problems import describe
from dueline.contract.settings_fields import SettingsFields
from dueline.contract.times import format_instant
from dueline.files.draft import Draft
from dueline.files.errors import InputError
from dueline.files.reports import Reports, with_reports
from dueline.shop import Book, LineSettings, Order, OrderRecord, Problem
from dueline.shop.moments import clock_change_conflict


@dataclass(frozen=True, slots=True)
class OrderFile:
    book: Book
    orders: Sequence[Order]  # in the file's order
    origin: int | None  # the instant of minute 0, if due dates are plain minutes
    settings_data: Mapping[str, Any] | None  # the same again, as events carry them
    orders_data: Sequence[Mapping[str, Any]]
    reports: Reports

    @property
    def settings(self) -> LineSettings:
        return self.book.settings

    def start(self, now: int) -> int:
        return self.settings.plan_start(now) if self.origin is None else self.origin


def check_draft(draft: Draft, now: int) -> OrderFile:
    """Raise InputError with every problem at once, in the file's order."""
    if len(draft.orders) > MAX_ORDERS:
        message = f"a line holds at most {MAX_ORDERS:,} orders, not {len(draft.orders):,}"
        raise InputError([Problem("orders", message)])
    problems: list[Problem] = []
    settings = LineSettings()
    if draft.settings is not None:
        try:
            settings = SettingsFields.model_validate(draft.settings).to_settings()
        except ValidationError as error:
            problems += describe(error, SettingsFields, "line")

    # The majority decides, so that the odd row out is the one that is reported.
    in_minutes = 2 * sum(map(_is_due_in_minutes, draft.orders)) > len(draft.orders)
    checker = _OrderChecker(settings, settings.plan_start(now) if in_minutes else None)
    for index, written in enumerate(draft.orders):
        if index in draft.unreadable:
            problems.append(draft.unreadable[index])
        else:
            problems += [Problem(draft.place(index, at), why) for at, why in checker.add(written)]
    if problems:
        raise InputError(problems)
    book = Book(settings, {order.order_id: OrderRecord(order) for order in checker.orders})
    book, reports = with_reports(book, draft.events, checker.as_instant)
    return OrderFile(book, checker.orders, checker.origin, draft.settings, checker.data, reports)


class _OrderChecker:
    """Collects the good orders, with plain minutes turned into instants."""

    def __init__(self, settings: LineSettings, origin: int | None) -> None:
        self.zone = settings.zone
        self.origin = origin
        self.orders: list[Order] = []
        self.data: list[Mapping[str, Any]] = []
        self._ids: set[str] = set()

    def add(self, written: object) -> list[Problem]:
        if not isinstance(written, Mapping):
            return [Problem("", "must be an object")]
        data = dict(written)
        problems = list(self._claim_id(data.get("order_id")))
        for name in ("due", "release"):
            try:
                if data.get(name) is not None:
                    data[name] = self.as_instant(data[name])
            except ValueError as error:
                problems.append(Problem(name, str(error)))
                data[name] = format_instant(0)  # so that it is not reported twice
        try:
            order = OrderFields.model_validate(data).to_upsert().order
        except ValidationError as error:
            return [*problems, *describe(error, OrderFields)]
        for name, moment in (("due", order.due), ("release", order.release)):
            if moment is not None and (conflict := clock_change_conflict(moment, self.zone)):
                problems.append(Problem(name, conflict))
        self.orders.append(order)
        self.data.append(data)
        return problems

    def _claim_id(self, order_id: object) -> Iterator[Problem]:
        if isinstance(order_id, str):
            if order_id in self._ids:
                yield Problem("order_id", f"duplicate order id {order_id[:60]!r}")
            self._ids.add(order_id)

    def as_instant(self, written: object) -> object:
        is_minutes = isinstance(written, int | float | Decimal)
        if self.origin is None:
            if is_minutes:
                raise ValueError("is plain minutes, but other orders have dates; use one form")
            return written
        if not is_minutes:
            raise ValueError("must be plain minutes, as for the other orders")
        minutes = number_between(written, -MAX_DELAY_MINUTES, MAX_DELAY_MINUTES)
        return format_instant(self.origin + whole_seconds(minutes))


def _is_due_in_minutes(order: object) -> bool:
    return isinstance(order, Mapping) and isinstance(order.get("due"), int | float | Decimal)
