"""Apply one change to a partial view of a line, so that the cost follows the change.

A record's version never falls, and a refused change has no effect at all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import assert_never

from dueline.shop.changes import (
    Cancel,
    Change,
    Configure,
    ReplaceBook,
    ReportMachine,
    ReportWork,
    RequestQuote,
    Upsert,
)
from dueline.shop.floor import Floor
from dueline.shop.lifecycle import OrderState, Trigger, next_state
from dueline.shop.line import LineSettings
from dueline.shop.moments import LocalTime, Moment, clock_change_conflict, resolve
from dueline.shop.order import Order, OrderRecord
from dueline.shop.progress import is_finished, with_report
from dueline.shop.refusal import ChangeRefusedError, Problem

MAX_OPEN_ORDERS = 10_000

Records = Mapping[str, OrderRecord]
Writes = dict[str, OrderRecord | None]
_UNSEEN = OrderRecord(None, state=OrderState.UNSEEN)


@dataclass(frozen=True, slots=True)
class LineView:
    """As much of a line as a change needs. The default is a line never heard of."""

    settings: LineSettings | None = None
    open_orders: int = 0
    records: Records = field(default_factory=dict)  # those of `change.order_ids` that exist
    floor: Floor = field(default_factory=Floor)


@dataclass(frozen=True, slots=True)
class Effect:
    """What must be stored after a change."""

    settings: LineSettings | None  # None if unchanged; always set when the line is new
    open_orders: int
    records: Writes  # only those that differ; None deletes one
    floor: Floor | None = None  # None if unchanged

    @property
    def changed(self) -> bool:
        return self.settings is not None or bool(self.records) or self.floor is not None


def apply(view: LineView, change: Change) -> Effect:
    """Work out what the change does, or raise ChangeRefusedError."""
    settings, floor = view.settings or LineSettings(), view.floor
    wanted: Writes = {}
    match change:
        case Configure():
            settings = change.settings
        case Upsert():
            if not _is_stale(change.version, _stored(view, change.order.order_id)):
                wanted, floor = _list_orders({"": change}, view, settings)
        case Cancel():
            wanted = _cancel(change, _stored(view, change.order_id))
        case ReplaceBook():
            wanted, floor = _replace_book(change, view, settings)
        case ReportWork():
            wanted, floor = _report_work(change, view, settings)
        case ReportMachine():
            floor = _report_machine(change, floor, settings)
        case RequestQuote():
            _check_quote(change.order, view, settings)
            return Effect(None, view.open_orders, {})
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
    new_settings = None if settings is view.settings or settings == view.settings else settings
    new_floor = None if floor is view.floor or floor == view.floor else floor
    return Effect(new_settings, open_orders, writes, new_floor)


def _list_orders(
    entries: Mapping[str, Upsert], view: LineView, settings: LineSettings
) -> tuple[Writes, Floor]:
    """`entries` are keyed by the prefix of their fields in the event."""
    moments: dict[str, Moment | None] = {}
    for prefix, entry in entries.items():
        if isinstance(entry.order.due, LocalTime) or entry.order.release:
            moments |= _moments(entry.order, prefix)
    _check_moments(moments, settings)
    writes: Writes = {}
    floor = view.floor
    for entry in entries.values():
        order, stored = entry.order, _stored(view, entry.order.order_id)
        if next_state(stored.state, Trigger.LISTED) is not OrderState.OPEN:
            continue
        record = OrderRecord(order, _latest(entry.version, stored), progress=stored.progress)
        writes[order.order_id] = _finish_if_done(record)
        for machine, state in floor.machines.items():  # a report may come before its order
            if state.last_order == order.order_id:
                floor = floor.with_machine(machine, replace(state, family=order.family))
    return writes, floor


def _cancel(change: Cancel, stored: OrderRecord) -> Writes:
    if _is_stale(change.version, stored) or (change.version is None and not _is_open(stored)):
        return {}
    state = next_state(stored.state, Trigger.CANCELLED)
    if state is not OrderState.CANCELLED:
        return {}
    return {
        change.order_id: OrderRecord(None, _latest(change.version, stored), state, stored.progress)
    }


def _replace_book(
    change: ReplaceBook, view: LineView, settings: LineSettings
) -> tuple[Writes, Floor]:
    fresh = {
        f"orders[{index}].": entry
        for index, entry in enumerate(change.orders)
        if _counts_in_replacement(entry.version, _stored(view, entry.order.order_id))
    }
    writes, floor = _list_orders(fresh, view, settings)
    listed = {entry.order.order_id for entry in change.orders}
    for order_id, stored in view.records.items():
        if _is_open(stored) and order_id not in listed:
            tombstone = stored._replace(
                order=None, state=next_state(stored.state, Trigger.LEFT_OUT)
            )
            writes[order_id] = tombstone if stored.progress or stored.version is not None else None
    return writes, floor


def _counts_in_replacement(version: int | None, stored: OrderRecord) -> bool:
    # Leaving an order out of a list raised no version, so listing it again needs none either.
    relisted = stored.state is OrderState.REMOVED and stored.version == version
    return relisted or not _is_stale(version, stored)


def _report_work(
    change: ReportWork, view: LineView, settings: LineSettings
) -> tuple[Writes, Floor]:
    _check_moments({"at": change.at}, settings)
    at, stored = resolve(change.at, settings.zone), _stored(view, change.order_id)
    machine = view.floor[change.machine]
    if stored.state is OrderState.COMPLETED and not (
        change.ended and machine.last_order == change.order_id
    ):
        return {}, view.floor
    family = stored.order.family if stored.order else None
    if stored.order is None and machine.last_order == change.order_id:
        family = machine.family
    machine = machine.after_report(change.order_id, family, at, ended=change.ended)
    if stored.state is not OrderState.COMPLETED:
        stored = _finish_if_done(with_report(stored, change, at))
    return {change.order_id: stored}, view.floor.with_machine(change.machine, machine)


def _report_machine(change: ReportMachine, floor: Floor, settings: LineSettings) -> Floor:
    _check_moments({"at": change.at, "until": change.until}, settings)
    at, machine = resolve(change.at, settings.zone), floor[change.machine]
    if not change.stopped:
        return floor.with_machine(change.machine, machine.after_resume(at))
    until = None if change.until is None else resolve(change.until, settings.zone)
    if until is not None and until < at:
        raise ChangeRefusedError([Problem("until", "must not be before at")])
    return floor.with_machine(change.machine, machine.after_stop(at, until))


def _check_quote(order: Order, view: LineView, settings: LineSettings) -> None:
    _check_moments(_moments(order, "order."), settings)
    stored = _stored(view, order.order_id)
    if stored.state is OrderState.COMPLETED or is_finished(stored._replace(order=order)):
        raise ChangeRefusedError([Problem("order.order_id", "is already completed")])


def _finish_if_done(record: OrderRecord) -> OrderRecord:
    if not is_finished(record):
        return record
    return OrderRecord(None, record.version, next_state(record.state, Trigger.FINISHED))


def _moments(order: Order, prefix: str) -> dict[str, Moment | None]:
    return {f"{prefix}due": order.due, f"{prefix}release": order.release}


def _check_moments(moments: Mapping[str, Moment | None], settings: LineSettings) -> None:
    problems = [
        Problem(where, conflict)
        for where, moment in moments.items()
        if isinstance(moment, LocalTime)
        and (conflict := clock_change_conflict(moment, settings.zone))
    ]
    if problems:
        raise ChangeRefusedError(problems)


def _stored(view: LineView, order_id: str) -> OrderRecord:
    return view.records.get(order_id, _UNSEEN)


def _is_open(record: OrderRecord | None) -> bool:
    return record is not None and record.state is OrderState.OPEN


def _is_stale(version: int | None, stored: OrderRecord) -> bool:
    return version is not None and stored.version is not None and version <= stored.version


def _latest(version: int | None, stored: OrderRecord) -> int | None:
    return stored.version if version is None else version
