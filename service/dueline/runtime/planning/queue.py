"""A plant's queue of lines that need a plan, and the claims that planners hold on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from uuid import uuid4

from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Argument, Scripts


@dataclass(frozen=True, slots=True)
class Claim:
    """The sole right to plan a line, with the line as it stood at that moment, still encoded."""

    line: str
    token: str
    settings: bytes | None
    records: Mapping[bytes, bytes]
    memory: bytes | None
    predictions: bytes | None
    caused_by: str
    changes: int
    revision: int
    """The revision that the new plan gets."""
    failures: int
    """Attempts that have failed since the last plan."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """A finished plan, encoded and ready to commit."""

    events: Sequence[bytes]
    """The plan, then its tardiness events."""
    memory: bytes
    predictions: bytes
    summary: Mapping[str, object]
    """For the log."""


class LineQueue:
    def __init__(self, scripts: Scripts, keys: PlantKeys, claim_seconds: float) -> None:
        self.claim_seconds = claim_seconds
        self._scripts = scripts
        self._keys = keys

    async def due(self, most: int) -> list[str]:
        names = await self._scripts.run("due_lines", [self._keys.dirty], [most])
        return [name.decode() for name in names]

    async def claim(self, line: str) -> Claim | None:
        token = uuid4().hex
        keys = (self._keys.dirty, self._keys.line(line), self._keys.orders(line))
        reply = await self._scripts.run("claim_line", keys, (line, token, self._milliseconds))
        if not reply:
            return None
        (settings, memory, predictions, caused_by, changes, revision, failures), records = reply
        return Claim(
            line=line,
            token=token,
            settings=settings,
            records=dict(zip(records[::2], records[1::2], strict=True)),
            memory=memory,
            predictions=predictions,
            caused_by=(caused_by or b"").decode(),
            changes=int(changes or 0),
            revision=int(revision or 0) + 1,
            failures=int(failures or 0),
        )

    async def postpone(self, line: str) -> None:
        await self._scripts.run("postpone_line", [self._keys.dirty], (line, self._milliseconds))

    async def renew(self, claim: Claim) -> bool:
        return await self._fenced("renew_claim", claim, self._milliseconds)

    async def release(self, claim: Claim, *, delay_seconds: float, failures: int) -> bool:
        return await self._fenced("release_claim", claim, round(delay_seconds * 1000), failures)

    async def commit(self, claim: Claim, outcome: Outcome) -> bool:
        """Publish a plan. False when the claim has passed to someone else."""
        state = (claim.changes, claim.revision, outcome.memory, outcome.predictions)
        return await self._fenced("commit_plan", claim, *state, *outcome.events)

    @property
    def _milliseconds(self) -> int:
        return round(self.claim_seconds * 1000)

    async def _fenced(self, script: str, claim: Claim, *arguments: Argument) -> bool:
        keys = (self._keys.dirty, self._keys.line(claim.line), self._keys.outbound)
        return bool(await self._scripts.run(script, keys, (claim.line, claim.token, *arguments)))
