"""Apply one change to a partial view of a line, so that the cost follows the change.

A record's version never falls, and a refused change has no effect at all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import assert_never

from dueline.shop.changes import Cancel, Change, Configure, ReplaceBook, Upsert
from dueline.shop.line import LineSettings
from dueline.shop.moments import clock_change_conflict
from dueline.shop.order import OrderRecord, OrderState
from dueline.shop.refusal import ChangeRefusedError, Problem

MAX_OPEN_ORDERS = 10_000

Records = Mapping[str, OrderRecord]
Writes = dict[str, OrderRecord | None]


@dataclass(frozen=True, slots=True)
class LineView:
    """As much of a line as a change needs. The default is a line never heard of."""

    settings: LineSettings | None = None
    open_orders: int = 0
    records: Records = field(default_factory=dict)  # those of `change.order_ids` that exist


@dataclass(frozen=True, slots=True)
class Effect:
    """What must be stored after a change."""

    settings: LineSettings | None  # None if unchanged; always set when the line is new
    open_orders: int
    records: Writes  # only those that differ; None deletes one

    @property
    def changed(self) -> bool:
        return self.settings is not None or bool(self.records)


def apply(view: LineView, change: Change) -> Effect:
    """Work out what the change does, or raise ChangeRefusedError."""
    settings = view.settings or LineSettings()
    wanted: Writes = {}
    match change:
        case Configure():
            settings = change.settings
        case Upsert():
            if not _is_stale(change.version, view.records.get(change.order.order_id)):
                _check_due_dates({"due": change}, settings)
                wanted[change.order.order_id] = _opened(change, view.records)
        case Cancel():
            wanted = _cancel(change, view.records.get(change.order_id))
        case ReplaceBook():
            wanted = _replace_book(change, view.records, settings)
        case _:
            assert_never(change)

    writes = {key: record for key, record in wanted.items() if record != view.records.get(key)}
    open_orders = view.open_orders + sum(
        _is_open(record) - _is_open(view.records.get(key)) for key, record in writes.items()
    )
    if open_orders > MAX_OPEN_ORDERS:
        where = "orders" if isinstance(change, ReplaceBook) else "order_id"
        message = f"a line holds at most {MAX_OPEN_ORDERS:,} open orders"
        raise ChangeRefusedError([Problem(where, message)])
    return Effect(None if settings == view.settings else settings, open_orders, writes)


def _cancel(change: Cancel, stored: OrderRecord | None) -> Writes:
    if _is_stale(change.version, stored) or (change.version is None and not _is_open(stored)):
        return {}
    version = _latest(change.version, stored)
    return {change.order_id: OrderRecord(None, version, OrderState.CANCELLED)}


def _replace_book(change: ReplaceBook, records: Records, settings: LineSettings) -> Writes:
    fresh = {
        f"orders[{index}].due": entry
        for index, entry in enumerate(change.orders)
        if _counts_in_replacement(entry.version, records.get(entry.order.order_id))
    }
    _check_due_dates(fresh, settings)
    writes: Writes = {entry.order.order_id: _opened(entry, records) for entry in fresh.values()}
    listed = {entry.order.order_id for entry in change.orders}
    for order_id, stored in records.items():
        if _is_open(stored) and order_id not in listed:
            tombstone = OrderRecord(None, stored.version, OrderState.REMOVED)
            writes[order_id] = None if stored.version is None else tombstone
    return writes


def _counts_in_replacement(version: int | None, stored: OrderRecord | None) -> bool:
    # Leaving an order out of a list raised no version, so listing it again needs none either.
    relisted = stored == OrderRecord(None, version, OrderState.REMOVED)
    return relisted or not _is_stale(version, stored)


def _check_due_dates(entries: Mapping[str, Upsert], settings: LineSettings) -> None:
    zone = settings.zone
    problems = [
        Problem(where, conflict)
        for where, entry in entries.items()
        if (conflict := clock_change_conflict(entry.order.due, zone))
    ]
    if problems:
        raise ChangeRefusedError(problems)


def _opened(entry: Upsert, records: Records) -> OrderRecord:
    return OrderRecord(entry.order, _latest(entry.version, records.get(entry.order.order_id)))


def _is_open(record: OrderRecord | None) -> bool:
    return record is not None and record.state is OrderState.OPEN


def _is_stale(version: int | None, stored: OrderRecord | None) -> bool:
    if version is None or stored is None or stored.version is None:
        return False
    return version <= stored.version


def _latest(version: int | None, stored: OrderRecord | None) -> int | None:
    return stored.version if version is None and stored is not None else version
