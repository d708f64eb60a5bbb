"""The right to ingest for one plant. Commits check its token, so a former holder writes nothing."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from uuid import uuid4

from redis.exceptions import RedisError

from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Scripts

RENEWALS_PER_LEASE = 5
# On the way out, a silent server is not worth a long wait: the lease runs out by itself.
RELEASE_TIMEOUT_SECONDS = 1.0


class LeaseLostError(RedisError):
    def __init__(self) -> None:
        super().__init__("the lease on this plant ran out or passed to another replica")


class Lease:
    def __init__(self, scripts: Scripts, keys: PlantKeys, seconds: float) -> None:
        self.token = uuid4().hex
        self._scripts = scripts
        self._key = keys.lease
        self._seconds = seconds

    async def hold(self) -> bool:
        """Take or renew the lease. False when someone else has it."""
        arguments = (self.token, round(self._seconds * 1000))
        return bool(await self._scripts.run("hold_lease", [self._key], arguments))

    async def wait_for(self, while_waiting: Callable[[], None]) -> None:
        while not await self.hold():
            while_waiting()
            await asyncio.sleep(min(self._seconds / RENEWALS_PER_LEASE, 0.5))

    async def keep(self) -> None:
        """Renew until the lease is lost."""
        while True:
            await asyncio.sleep(self._seconds / RENEWALS_PER_LEASE)
            if not await self.hold():
                raise LeaseLostError

    async def release(self) -> None:
        with suppress(RedisError, TimeoutError):
            async with asyncio.timeout(RELEASE_TIMEOUT_SECONDS):
                await self._scripts.run("release_lease", [self._key], [self.token])
