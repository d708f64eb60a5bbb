"""The outbound stream as server-sent events."""

import json
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query
from fastapi.responses import StreamingResponse
from redis.exceptions import RedisError
from starlette.types import Receive, Scope, Send

from dueline.runtime.client import STREAM_START, PlantClient
from dueline.runtime.connection import connect
from dueline.web.errors import HttpError
from dueline.web.requests import Client, Context, Shared

MAX_FOLLOWERS = 200
HEARTBEAT_SECONDS = 3
_WAIT_MILLISECONDS = 400  # short, so that a follower ends within the server's time to stop
POSITION = "^[0-9]{1,18}-[0-9]{1,18}$"

Rendering = Callable[[bytes], bytes | None]  # None leaves an event out
router = APIRouter(tags=["events"])


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/events", response_class=EventStream)
async def follow_events(
    plant: str,
    client: Client,
    shared: Context,
    after: Annotated[str | None, Query(pattern=POSITION, description="0-0 is the oldest.")] = None,
    line: str | None = None,
    last_event_id: Annotated[str | None, Header(pattern=POSITION)] = None,
) -> EventStream:
    """Each outbound event after a position, by default from now on. An event's id is its position.

    410 means that the position is no longer kept: start again from the snapshot.
    """

    def of_the_line(event: bytes) -> bytes | None:
        about = envelope(event)
        is_for_all = about.get("type") == "dueline.plant.emptied.v1"
        return event if line is None or is_for_all or about.get("subject") == line else None

    return await event_stream(shared, plant, client, last_event_id or after, of_the_line)


def envelope(event: bytes) -> dict[str, Any]:
    """Without parsing a plan's megabytes: Dueline's events have their data last."""
    head = event[:8192].partition(b',"datacontenttype"')[0]
    with suppress(ValueError):
        return dict(json.loads(head + b"}"))
    return {}


async def event_stream(
    shared: Shared, plant: str, client: PlantClient, after: str | None, render: Rendering
) -> EventStream:
    if after is not None and not await client.can_resume(after):
        raise HttpError(410, "after", "is no longer in the stream; start again from the snapshot")
    position = after or await client.latest_position()
    if shared.followers >= MAX_FOLLOWERS:
        raise HttpError(503, "events", f"this process serves at most {MAX_FOLLOWERS} followers")
    return _Follower(shared, plant, position, render)


class _Follower(EventStream):
    def __init__(self, shared: Shared, plant: str, position: str, render: Rendering) -> None:
        self._shared = shared
        # A connection of its own, since a blocked read would keep one from the other routes.
        self._redis = connect(shared.config.url, plant)
        messages = self._messages(PlantClient(self._redis, plant), position, render)
        super().__init__(messages, headers={"X-Accel-Buffering": "no"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._shared.followers += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._shared.followers -= 1
            await self._redis.aclose()

    async def _messages(
        self, client: PlantClient, position: str, render: Rendering
    ) -> AsyncIterator[bytes]:
        """Ends when Redis fails or a gap is possible. The reader's next request says which."""
        yield b"retry: 1000\nid: %b\n\n" % position.encode()
        last_sent = time.monotonic()
        with suppress(RedisError):
            while not self._shared.closing:
                entries = await client.wait_after(position, _WAIT_MILLISECONDS)
                is_due = time.monotonic() - last_sent >= HEARTBEAT_SECONDS
                is_checked = (entries or is_due) and position != STREAM_START
                if is_checked and not await client.can_resume(position):
                    return
                for at, event in entries:
                    position = at
                    if data := event and render(event):
                        yield b"id: %b\ndata: %b\n\n" % (at.encode(), b" ".join(data.splitlines()))
                if is_due:  # It also moves a filtered reader past the other lines' events.
                    yield b"id: %b\n\n" % position.encode()
                    last_sent = time.monotonic()
