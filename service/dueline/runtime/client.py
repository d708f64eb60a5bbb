"""The streams from the outside, as an MES or a subscriber uses them."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any, NamedTuple

from redis.asyncio import Redis

from dueline.contract.stored import decode_book
from dueline.runtime.connection import BLOCK_MILLISECONDS
from dueline.runtime.dead_letters import DeadLetters
from dueline.runtime.keys import PlantKeys, standing_field
from dueline.runtime.scripts import Scripts
from dueline.runtime.status import PlantStatus, read_status
from dueline.shop import Book

STREAM_START = "0-0"
_PAGE = 100


class Snapshot(NamedTuple):
    position: str
    events: list[bytes]
    """Each line's plan and open predictions as of that position, as they were published."""

    def as_json(self) -> bytes:
        return b'{"position":"%b","events":[%b]}' % (self.position.encode(), b",".join(self.events))


class PlantClient:
    def __init__(self, redis: Redis, plant: str) -> None:
        self._redis = redis
        self._keys = PlantKeys(plant)
        self.dead = DeadLetters(redis, self._keys)

    async def status(self) -> PlantStatus:
        return await read_status(self._redis, self._keys)

    async def snapshot(self, line: str | None = None) -> Snapshot:
        keys = self._keys
        if line is not None:
            fields = [standing_field(kind, line) for kind in ("plan", "aside", "late")]
            held = [keys.outbound, keys.current, keys.line(line)]
            position, *events = await Scripts(self._redis, keys).run("line_snapshot", held, fields)
            return Snapshot(position.decode(), events)
        async with self._redis.pipeline(transaction=True) as pipeline:
            pipeline.xrevrange(keys.outbound, count=1)
            pipeline.hgetall(keys.current)
            newest, standing = await pipeline.execute()
        plans_first = sorted(standing, key=lambda field: (not field.startswith(b"plan:"), field))
        position = newest[0][0].decode() if newest else STREAM_START
        return Snapshot(position, [standing[field] for field in plans_first])

    async def plan_event(self, line: str) -> bytes | None:
        event: Any = await self._redis.hget(self._keys.current, standing_field("plan", line))
        return bytes(event) if event else None

    async def can_resume(self, position: str) -> bool:
        """False once the entry there is cut, since later ones may be gone too."""
        outbound = self._keys.outbound
        return position == STREAM_START or bool(
            await self._redis.xrange(outbound, position, position)
        )

    async def send(self, *documents: bytes) -> list[str]:
        """Append events with nothing in between, all of them or none. Returns their entry ids."""
        async with self._redis.pipeline(transaction=True) as pipeline:
            for document in documents:
                pipeline.xadd(self._keys.inbound, {"event": document})
            return [entry_id.decode() for entry_id in await pipeline.execute()]

    async def line_names(self) -> list[str]:
        names: Any = await self._redis.smembers(self._keys.lines)
        return sorted(name.decode() for name in names)

    async def book(self, line: str, *, with_orders: bool = True) -> Book | None:
        """None for a line that no event has named."""
        async with self._redis.pipeline(transaction=True) as pipeline:
            pipeline.hmget(self._keys.line(line), ["settings", "floor"])
            if with_orders:
                pipeline.hgetall(self._keys.orders(line))
            (settings, floor), *orders = await pipeline.execute()
        if settings is None:
            return None
        return await asyncio.to_thread(decode_book, settings, floor, orders[0] if orders else {})

    async def latest_position(self) -> str:
        newest: Any = await self._redis.xrevrange(self._keys.outbound, count=1)
        return str(newest[0][0].decode()) if newest else STREAM_START

    async def wait_until_settled(self, shop_time: float) -> None:
        """Until everything sent is ingested, planned and answered."""
        keys = self._keys
        while True:
            async with self._redis.pipeline(transaction=True) as pipeline:
                pipeline.xinfo_stream(keys.inbound)
                pipeline.xinfo_groups(keys.inbound)
                pipeline.exists(keys.dirty, keys.quotes)
                pipeline.zcount(keys.timers, "-inf", shop_time)
                stream, groups, *waiting = await pipeline.execute()
            last = stream["last-generated-id"]
            if not any(waiting) and any(
                g["last-delivered-id"] == last and not g["pending"] for g in groups
            ):
                return
            await asyncio.sleep(0.02)

    async def read_after(self, position: str) -> tuple[list[bytes], str]:
        """The outbound events so far after a position, and the position of the last."""
        entries: Any = await self._redis.xrange(self._keys.outbound, f"({position}")
        last = entries[-1][0].decode() if entries else position
        return [fields[b"event"] for _, fields in entries], last

    async def wait_after(self, position: str, milliseconds: int) -> list[tuple[str, bytes]]:
        """The next few outbound events with their positions, or none if the wait runs out."""
        reply: Any = await self._redis.xread(
            {self._keys.outbound: position}, count=_PAGE, block=milliseconds
        )
        entries = reply[0][1] if reply else ()
        return [(at.decode(), fields.get(b"event", b"")) for at, fields in entries]

    async def follow(self, after: str) -> AsyncIterator[tuple[str, bytes]]:
        """Each outbound event after a position, with its own position, without end."""
        while True:
            for position, event in await self.wait_after(after, BLOCK_MILLISECONDS):
                after = position
                if event:
                    yield position, event
