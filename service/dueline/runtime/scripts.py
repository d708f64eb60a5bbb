"""Runs the Lua files in lua/, each behind the shared prelude."""

from collections.abc import Sequence
from functools import cache
from hashlib import sha1
from importlib.resources import files
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import NoScriptError, ResponseError

from dueline.contract.stored import FORMAT_VERSION
from dueline.runtime.errors import FatalError
from dueline.runtime.keys import PlantKeys

Argument = bytes | str | int | float


@cache
def _load(name: str) -> tuple[str, str]:
    folder = files("dueline.runtime") / "lua"
    source = f"local FORMAT_VERSION = {FORMAT_VERSION}\n" + "".join(
        (folder / f"{part}.lua").read_text(encoding="utf-8") for part in ("prelude", name)
    )
    return source, sha1(source.encode(), usedforsecurity=False).hexdigest()


class Scripts:
    """Every script gets the plant's format key as KEYS[1], and refuses a format it can't read."""

    def __init__(self, redis: Redis, keys: PlantKeys) -> None:
        self._redis = redis
        self._keys = keys

    async def run(self, name: str, keys: Sequence[str], arguments: Sequence[Argument] = ()) -> Any:
        source, digest = _load(name)
        tail = (len(keys) + 1, self._keys.format, *keys, *arguments)
        try:
            try:
                return await self._call("EVALSHA", digest, *tail)
            except NoScriptError:
                return await self._call("EVAL", source, *tail)
        except ResponseError as error:
            code, _, found = str(error).partition(" ")
            if code != "DUELINE_FORMAT":
                raise
            raise FatalError(
                f"plant {self._keys.plant} is stored in format {found!a}, and this release reads "
                f"format {FORMAT_VERSION}: run the newer release of Dueline that wrote it"
            ) from None

    async def _call(self, *command: Argument) -> Any:
        return await self._redis.execute_command(*command)  # type: ignore[no-untyped-call]
