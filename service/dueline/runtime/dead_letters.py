"""Refused entries: reading them, and sending them again."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from redis.asyncio import Redis

from dueline.runtime.ingest.entry import Entry
from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Scripts

_PAGE = 20  # an entry may be 16 MiB or more


@dataclass(frozen=True, slots=True)
class DeadLetter:
    id: str
    entry_id: str
    """What its id was in the inbound stream."""
    reason: str
    document: bytes | None

    def as_data(self, most_bytes: int | None = None) -> dict[str, str]:
        event = (self.document or b"")[:most_bytes].decode(errors="backslashreplace")
        return {"id": self.id, "entry_id": self.entry_id, "reason": self.reason, "event": event}


class NotReplayableError(Exception):
    """Its text says why."""


class DeadLetters:
    def __init__(self, redis: Redis, keys: PlantKeys) -> None:
        self._redis = redis
        self._keys = keys

    async def count(self) -> int:
        return int(await self._redis.xlen(self._keys.dead))

    async def newest_first(self, most: int | None = None) -> AsyncIterator[DeadLetter]:
        before, left = "+", float("inf") if most is None else most
        while left:
            page: Any = await self._redis.xrevrange(
                self._keys.dead, before, count=int(min(left, _PAGE))
            )
            if not page:
                return
            for dead_id, fields in page:
                entry = Entry(dead_id.decode(), fields)
                texts = (
                    fields.get(key, b"").decode(errors="replace") for key in (b"entry", b"reason")
                )
                yield DeadLetter(entry.id, next(texts), next(texts), entry.document())
            before, left = f"({entry.id}", left - len(page)

    async def replay(self, dead_id: str) -> str:
        """Move the entry to the end of the inbound stream, and return its id there."""
        keys = self._keys
        scripts = Scripts(self._redis, keys)
        verdict = await scripts.run("replay_dead", [keys.dead, keys.inbound], [dead_id])
        if isinstance(verdict, bytes):
            return verdict.decode()
        raise NotReplayableError("its content was deleted" if verdict else "there is no such entry")
