"""`dueline watch`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from dueline.cli.event_view import EventView
from dueline.cli.running import run_command
from dueline.cli.settings import DataDir, Plant, RedisUrl, entry_id, find_server
from dueline.runtime.errors import FatalError
from dueline.runtime.keys import DEFAULT_PLANT
from dueline.runtime.tasks import until_first_ends

_RECONNECT_SECONDS = 1.0


def watch(
    redis_url: RedisUrl = None,
    data_dir: DataDir = None,
    plant: Plant = DEFAULT_PLANT,
    line: Annotated[str | None, typer.Option(help="Show only this line's events.")] = None,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Begin with the oldest event, not the next one.")
    ] = False,
    after: Annotated[
        str | None,
        typer.Option(
            metavar="POSITION", callback=entry_id, help="Begin after a snapshot's position."
        ),
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many events.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each CloudEvent as one line of JSON.")
    ] = False,
) -> None:
    """Follow the outbound stream."""
    view = EventView(as_json=as_json, only_line=line)
    # In a task of its own, so that Ctrl-C is repeated if the Redis client swallows it.
    start = after or ("0-0" if from_start else None)
    run_command(until_first_ends(_watch(redis_url, data_dir, plant, view, start, count)))


async def _watch(
    redis_url: str | None,
    data_dir: Path | None,
    plant: str,
    view: EventView,
    start: str | None,
    count: int | None,
) -> None:
    from redis.exceptions import RedisError

    from dueline.runtime.address import describe
    from dueline.runtime.client import PlantClient
    from dueline.runtime.connection import connect

    position = None
    connected = False
    shown = 0
    while True:
        try:
            # Looked up each time: a restarted embedded server may have another port.
            url = find_server(redis_url, data_dir)
            async with connect(url, plant) as redis:
                client = PlantClient(redis, plant)
                latest = await client.latest_position()
                position = position or start or latest
                if not await client.can_resume(position):
                    typer.echo(f"Events after {position} may be gone: take a snapshot.", err=True)
                connected = True
                typer.echo(f"Watching plant {plant} at {describe(url)}", err=True)
                async for reached, document in client.follow(position):
                    position = reached
                    shown += view.show(document)
                    if shown == count:
                        return
        except (RedisError, FatalError) as error:
            if position is None:  # It never worked, so waiting would only hide a wrong address.
                if isinstance(error, FatalError):
                    raise
                raise FatalError(f"cannot read from {describe(url)}: {error}") from None
            if connected:
                typer.echo(f"Connection lost, retrying: {error}", err=True)
            connected = False
            await asyncio.sleep(_RECONNECT_SECONDS)
