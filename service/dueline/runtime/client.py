"""The streams from the outside, as an MES or a subscriber uses them."""

from collections.abc import AsyncIterator
from typing import Any

from redis.asyncio import Redis

from dueline.runtime.connection import BLOCK_MILLISECONDS
from dueline.runtime.keys import PlantKeys

STREAM_START = "0-0"


class PlantClient:
    def __init__(self, redis: Redis, plant: str) -> None:
        self._redis = redis
        self._keys = PlantKeys(plant)

    async def send(self, *documents: bytes) -> None:
        """Append events with nothing in between, all of them or none."""
        async with self._redis.pipeline(transaction=True) as pipeline:
            for document in documents:
                pipeline.xadd(self._keys.inbound, {"event": document})
            await pipeline.execute()

    async def latest_position(self) -> str:
        newest: Any = await self._redis.xrevrange(self._keys.outbound, count=1)
        return str(newest[0][0].decode()) if newest else STREAM_START

    async def follow(self, after: str) -> AsyncIterator[tuple[str, bytes]]:
        """Each outbound event after a position, with its own position, without end."""
        while True:
            reply: Any = await self._redis.xread(
                {self._keys.outbound: after}, count=100, block=BLOCK_MILLISECONDS
            )
            for position, fields in reply[0][1] if reply else ():
                after = position.decode()
                if b"event" in fields:
                    yield after, fields[b"event"]
