"""Ingest's side of Redis: for each batch, one round trip to read and one to commit."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import ResponseError

from dueline.runtime.ingest.batch import Stored
from dueline.runtime.ingest.entry import Entry
from dueline.runtime.ingest.line_draft import LineDraft
from dueline.runtime.ingest.parsed import Parsed, Readable
from dueline.runtime.ingest.writes import Writes
from dueline.runtime.keys import CONSUMER, GROUP, PlantKeys
from dueline.runtime.lease import LeaseLostError
from dueline.runtime.scripts import Argument, Scripts

# The promised 24 hours, and one more for clocks that disagree.
DUPLICATE_WINDOW = timedelta(hours=25)


class IngestStore:
    def __init__(self, redis: Redis, scripts: Scripts, keys: PlantKeys) -> None:
        self._redis = redis
        self._scripts = scripts
        self._keys = keys

    async def create_group(self) -> None:
        """From the start of the stream, so that events sent before the first run count."""
        try:
            await self._redis.xgroup_create(self._keys.inbound, GROUP, id="0", mkstream=True)
        except ResponseError as error:
            if "BUSYGROUP" not in str(error):
                raise

    async def pending(self, most: int) -> list[Entry]:
        """The oldest entries that were delivered and never committed."""
        reply: Any = await self._redis.xreadgroup(GROUP, CONSUMER, {self._keys.inbound: "0"}, most)
        found = reply[0][1] if reply else ()
        return [Entry(entry_id.decode(), fields or {}) for entry_id, fields in found]

    async def adopt_pending(self) -> None:
        """Take back entries that a stray consumer in the group has read: they block the rest."""
        await self._redis.xautoclaim(self._keys.inbound, GROUP, CONSUMER, 0, justid=True)

    async def read(self, batch: Sequence[Parsed]) -> Stored:
        readable = [item for item in batch if isinstance(item, Readable)]
        if not readable:
            return Stored(set(), {}, {})
        marks = [item.mark for item in readable]
        needs = _records_needed(readable)

        # No transaction: only the lease holder writes these values, and the commit checks that.
        async with self._redis.pipeline(transaction=False) as pipeline:
            pipeline.execute_command("ZMSCORE", self._keys.seen, *marks)
            for line, order_ids in needs.items():
                pipeline.hmget(self._keys.line(line), ["settings", "open_orders", "floor"])
                if order_ids is None:
                    pipeline.hgetall(self._keys.orders(line))
                else:  # HMGET wants a field, and no order has an empty id.
                    pipeline.hmget(self._keys.orders(line), order_ids or [""])
            scores, *replies = await pipeline.execute(raise_on_error=False)
        if isinstance(scores, Exception):
            raise scores

        lines, unreadable = {}, {}
        for line, header, records in zip(needs, replies[::2], replies[1::2], strict=True):
            error = next((r for r in (header, records) if isinstance(r, Exception)), None)
            if error is None:
                lines[line] = _draft(line, needs[line], header, records)
            elif "WRONGTYPE" in str(error):  # That line's trouble alone, and it will not pass.
                unreadable[line] = error
            else:
                raise error
        seen = {mark for mark, score in zip(marks, scores, strict=True) if score is not None}
        return Stored(seen, lines, unreadable)

    async def commit(
        self, token: str, entries: Sequence[Entry], writes: Writes, now: datetime
    ) -> bool:
        """False, with nothing written, unless these are the oldest pending entries."""
        arguments: list[Argument] = [token, GROUP, int((now - DUPLICATE_WINDOW).timestamp())]
        for values in (writes.key_types, [entry.id for entry in entries], writes.changed_lines):
            arguments += (len(values), *values)
        verdict = await self._scripts.run("commit_batch", writes.keys, arguments + writes.commands)
        if verdict == b"fenced":
            raise LeaseLostError
        return bool(verdict == b"committed")


def _records_needed(readable: Iterable[Readable]) -> dict[str, list[str] | None]:
    """The order ids to read for each line, or None for its whole book."""
    needs: dict[str, list[str] | None] = {}
    for item in readable:
        named = item.event.change.order_ids
        so_far = needs.setdefault(item.event.line, [])
        if named is None:
            needs[item.event.line] = None
        elif so_far is not None:
            so_far += named
    return needs


def _draft(line: str, order_ids: list[str] | None, header: Any, found: Any) -> LineDraft:
    if order_ids is None:
        records = {order_id.decode(): raw for order_id, raw in found.items()}
    else:
        records = {order_id: raw for order_id, raw in zip(order_ids, found, strict=False) if raw}
    settings, open_orders, floor = header
    return LineDraft(line, settings, int(open_orders or 0), floor, records)
