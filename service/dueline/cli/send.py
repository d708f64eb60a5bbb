"""`dueline send`."""

from pathlib import Path
from typing import Annotated

import typer

from dueline.cli.plant_access import open_plant
from dueline.cli.running import print_error, run_command
from dueline.cli.safe_text import printable
from dueline.cli.settings import DataDir, Plant, RedisUrl
from dueline.files import InputError, file_events
from dueline.runtime.clock import system_clock
from dueline.runtime.keys import DEFAULT_PLANT


def send(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Orders as JSON or CSV.", readable=False)
    ],
    line: Annotated[str, typer.Option(metavar="NAME", help="The line that the orders are for.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Also remove the line's orders that the file lacks.")
    ] = False,
    redis_url: RedisUrl = None,
    data_dir: DataDir = None,
    plant: Plant = DEFAULT_PLANT,
) -> None:
    """Publish a file's orders to the inbound stream: all of them, or none."""
    now = int(system_clock().timestamp())
    try:
        events = file_events(file, line, now, replace=replace)
    except InputError as error:
        problems = (printable(f"  {problem}") for problem in error.problems)
        print_error("\n".join([printable(f"nothing was sent from {file}:"), *problems]))
        raise typer.Exit(2) from None
    count = len(events)
    receipt = f"Sent {count:,} event{'' if count == 1 else 's'} for line {printable(line)}"
    run_command(_send(redis_url, data_dir, plant, events, receipt))


async def _send(
    redis_url: str | None, data_dir: Path | None, plant: str, events: list[bytes], receipt: str
) -> None:
    async with open_plant(redis_url, data_dir, plant, "send to") as (client, server):
        await client.send(*events)
    typer.echo(f"{receipt} of plant {plant} at {server}.")
