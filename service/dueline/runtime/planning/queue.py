"""A plant's queues of lines that need a plan and of quotes, and the claims held on them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import uuid4

from dueline.runtime.clock import Clock
from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Argument, Scripts


@dataclass(frozen=True, slots=True)
class Claim:
    """The sole right to a piece of work, with its line as it then stood, still encoded."""

    name: str
    """In its queue."""
    line: str
    token: str
    state: Mapping[str, bytes]
    """The line's hash, less its last plan; for a quote, also its `request`."""
    records: Mapping[bytes, bytes]
    failures: int
    """Attempts that have failed since the last success."""

    @property
    def caused_by(self) -> str:
        return self.state.get("caused_by", b"").decode()

    def count(self, field: str) -> int:
        return int(self.state.get(field, 0))


class Remembered(NamedTuple):
    revision: int
    memory: bytes
    predictions: bytes


@dataclass(frozen=True, slots=True)
class Outcome:
    """Finished work, encoded and ready to commit."""

    events: Sequence[bytes]
    """A plan and its tardiness events, or a quote's answer; none when nothing has moved."""
    headline: str
    summary: Mapping[str, object]
    """These two are for the log."""
    remembered: Remembered | None = None
    retime_at: int | None = None


class WorkQueue(ABC):
    def __init__(
        self, scripts: Scripts, keys: PlantKeys, claim_seconds: float, clock: Clock
    ) -> None:
        self.claim_seconds = claim_seconds
        self._milliseconds = round(claim_seconds * 1000)
        self._scripts = scripts
        self._keys = keys
        self._clock = clock

    @property
    @abstractmethod
    def _queue(self) -> str: ...

    @abstractmethod
    def _locate(self, name: str) -> tuple[str, str]:
        """The work's line, and the key of the hash that holds its claim."""

    @abstractmethod
    async def commit(self, claim: Claim, outcome: Outcome) -> bool:
        """Publish the outcome. False when the claim has passed to someone else."""

    async def due(self, most: int) -> list[str]:
        return [
            name.decode() for name in await self._scripts.run("due_work", [self._queue], [most])
        ]

    async def claim(self, name: str) -> Claim | None:
        token, (line, holder) = uuid4().hex, self._locate(name)
        keys = (self._queue, holder, self._keys.line(line), self._keys.orders(line))
        reply = await self._scripts.run("claim_work", keys, (name, token, self._milliseconds))
        if not reply:
            return None
        state, records, failures = reply
        fields = {
            field.decode(): value for field, value in zip(state[::2], state[1::2], strict=True)
        }
        by_id = dict(zip(records[::2], records[1::2], strict=True))
        return Claim(name, line, token, fields, by_id, int(failures))

    async def postpone(self, name: str) -> None:
        await self._scripts.run("postpone_work", [self._queue], (name, self._milliseconds))

    async def renew(self, claim: Claim) -> bool:
        return await self._fenced("renew_claim", claim, self._milliseconds)

    async def release(self, claim: Claim, *, delay_seconds: float, failures: int) -> bool:
        return await self._fenced("release_claim", claim, round(delay_seconds * 1000), failures)

    async def _fenced(self, script: str, claim: Claim, *arguments: Argument) -> bool:
        keys = (self._queue, self._locate(claim.name)[1], self._keys.outbound, self._keys.timers)
        return bool(await self._scripts.run(script, keys, (claim.name, claim.token, *arguments)))


class LineQueue(WorkQueue):
    @property
    def _queue(self) -> str:
        return self._keys.dirty

    def _locate(self, name: str) -> tuple[str, str]:
        return name, self._keys.line(name)

    async def due(self, most: int) -> list[str]:
        keys, arguments = (self._queue, self._keys.timers), (most, self._clock().timestamp())
        return [name.decode() for name in await self._scripts.run("due_work", keys, arguments)]

    async def commit(self, claim: Claim, outcome: Outcome) -> bool:
        retime_at: Argument = "" if outcome.retime_at is None else outcome.retime_at
        published: list[Argument] = []
        if last := outcome.remembered:
            published += (last.revision, last.memory, last.predictions, *outcome.events)
        return await self._fenced(
            "commit_plan", claim, claim.count("changes"), retime_at, *published
        )


class QuoteQueue(WorkQueue):
    @property
    def _queue(self) -> str:
        return self._keys.quotes

    def _locate(self, name: str) -> tuple[str, str]:
        entry_id, _, line = name.partition(" ")
        return line, self._keys.quote(entry_id)

    async def commit(self, claim: Claim, outcome: Outcome) -> bool:
        return await self._fenced("commit_quote", claim, *outcome.events)
