"""The options that the server commands share, each with its DUELINE_ variable."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from dueline.runtime.embedded.directory import DataDirectory, default_data_dir
from dueline.runtime.errors import FatalError
from dueline.runtime.keys import check_plant_name


def _checked(check: Callable[[str], str], value: str) -> str:
    try:
        return check(value)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _url(value: str | None) -> str | None:
    from dueline.runtime.connection import check_url

    return None if value is None else _checked(check_url, value)


def _plant(value: str) -> str:
    return _checked(check_plant_name, value)


def _plants(values: list[str] | None) -> list[str]:
    names = (name for value in values or () for name in value.strip(",").split(","))
    return list(dict.fromkeys(map(_plant, names)))


RedisUrl = Annotated[
    str | None,
    typer.Option(
        envvar="DUELINE_REDIS_URL",
        callback=_url,
        metavar="URL",
        help="A Redis or Valkey server. Without it, the embedded server in --data-dir.",
    ),
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        envvar="DUELINE_DATA_DIR",
        file_okay=False,
        show_default="~/.local/share/dueline",
        help="Where the embedded server keeps its data.",
    ),
]
Plant = Annotated[
    str, typer.Option(envvar="DUELINE_PLANT", callback=_plant, metavar="NAME", help="The plant.")
]
Plants = Annotated[
    list[str] | None,
    typer.Option(
        envvar="DUELINE_PLANT",
        callback=_plants,
        metavar="NAME",
        show_default="main",
        help="A plant to serve. Repeat it, or separate names with commas.",
    ),
]


def find_server(redis_url: str | None, data_dir: Path | None) -> str:
    """The given URL, or that of the running embedded server. A port is never guessed."""
    if redis_url is not None:
        return redis_url
    directory = DataDirectory(data_dir or default_data_dir())
    try:
        url = directory.running_url()
    except OSError as error:
        raise FatalError(f"--data-dir: cannot read {directory.path}: {error.strerror}") from None
    if url is None:
        raise FatalError(
            f"no embedded server is running in {directory.path}: "
            "start `dueline serve`, or pass its --data-dir or a --redis-url"
        )
    return url
