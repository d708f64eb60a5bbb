"""What the routes take from a request."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request

from dueline.contract.limits import MAX_EVENT_BYTES
from dueline.runtime.client import PlantClient
from dueline.runtime.service import ServiceConfig
from dueline.web.errors import HttpError

MAX_BODY_BYTES = MAX_EVENT_BYTES


@dataclass(slots=True)
class Shared:
    config: ServiceConfig
    plants: Mapping[str, PlantClient]
    closing: bool = False
    followers: int = 0
    file_turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    """Files are read one at a time, so that uploads cannot crowd out ingest."""

    def now(self) -> int:
        return int(self.config.clock().timestamp())


async def _shared(request: Request) -> Shared:
    shared: Shared = request.app.state.shared
    return shared


Context = Annotated[Shared, Depends(_shared)]


async def _plant(plant: str, shared: Context) -> PlantClient:
    if plant not in shared.plants:
        raise HttpError(404, "plant", f"is not served here; these are: {', '.join(shared.plants)}")
    return shared.plants[plant]


Client = Annotated[PlantClient, Depends(_plant)]


async def limited_body(request: Request) -> bytes:
    too_large = HttpError(413, "body", f"is too large: the limit is {MAX_BODY_BYTES:,} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    return bytes(body)
