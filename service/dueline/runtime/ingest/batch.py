"""Apply a batch in stream order, and work out everything that must be written. No I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from structlog.typing import FilteringBoundLogger

from dueline.contract import EventRefusedError, rejected_event
from dueline.runtime.ingest.line_draft import LineDraft
from dueline.runtime.ingest.parsed import Parsed, Readable, Refused, internal_problem
from dueline.runtime.ingest.writes import Writes
from dueline.runtime.keys import PlantKeys
from dueline.runtime.retention import MAX_WAITING_QUOTES
from dueline.runtime.scripts import Argument
from dueline.shop import ChangeRefusedError, Problem, RequestQuote


@dataclass(slots=True)
class Stored:
    """As much of the store as one batch needs. Applying the batch updates it in place."""

    seen: set[bytes]
    lines: Mapping[str, LineDraft]
    unreadable: Mapping[str, Exception]
    waiting_quotes: int = 0


@dataclass(frozen=True, slots=True)
class Effects:
    writes: Writes
    applied: Sequence[Readable]
    refused: Sequence[Refused]
    duplicates: int
    has_quotes: bool


def apply_batch(
    keys: PlantKeys,
    batch: Sequence[Parsed],
    stored: Stored,
    now: datetime,
    log: FilteringBoundLogger,
) -> Effects:
    applied: list[Readable] = []
    refused: list[Refused] = []
    for item in batch:
        if isinstance(item, Refused):
            refused.append(item)
        elif item.mark in stored.seen:
            log.debug("duplicate ignored", line=item.event.line, event_id=item.event.id)
        elif refusal := _try(item, stored, log):
            refused.append(Refused(item.entry, refusal))  # Unmarked, so a corrected resend counts.
        else:
            stored.seen.add(item.mark)
            applied.append(item)

    writes = Writes(keys)
    quotes = [item for item in applied if isinstance(item.event.change, RequestQuote)]
    seconds = int(now.timestamp())
    marks: list[Argument] = []
    for item in applied:
        marks += (seconds, item.mark)
    writes.add_many("ZADD", keys.seen, marks)
    for draft in stored.lines.values():
        draft.write(keys, writes, seconds)
    writes.add_many("SADD", keys.lines, writes.changed_lines)
    for item in quotes:
        request, [order_id] = item.entry.document() or b"", item.event.change.order_ids
        writes.add("HSET", keys.quote(item.entry.id), "request", request, "order_id", order_id)
        writes.add("ZADD", keys.quotes, 0, f"{item.entry.id} {item.event.line}")
    for bad in refused:
        notice = rejected_event(bad.refusal, plant=keys.plant, entry_id=bad.entry.id, now=seconds)
        writes.add("XADD", keys.dead, "*", *bad.entry.as_dead(str(bad.refusal)))
        writes.add("XADD", keys.outbound, "*", "event", notice)
    return Effects(writes, applied, refused, len(batch) - len(applied) - len(refused), bool(quotes))


def _try(item: Readable, stored: Stored, log: FilteringBoundLogger) -> EventRefusedError | None:
    event = item.event
    try:
        if event.line in stored.unreadable:
            raise stored.unreadable[event.line]
        is_quote = isinstance(event.change, RequestQuote)
        if is_quote and stored.waiting_quotes >= MAX_WAITING_QUOTES:
            message = f"cannot be quoted now: {MAX_WAITING_QUOTES:,} quotes are waiting"
            raise ChangeRefusedError([Problem("order", message)])
        stored.lines[event.line].take(event)
        stored.waiting_quotes += is_quote
    except ChangeRefusedError as error:
        return event.refusal(error)
    except Exception as error:
        log.exception("cannot apply event", line=event.line, event_id=event.id)
        return EventRefusedError(
            [internal_problem(error)], event.id, event.source, event.line, event.trace
        )
    return None
