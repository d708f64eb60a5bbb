"""The writes of one batch, in the form that commit_batch.lua takes."""

from collections.abc import Sequence

from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Argument

_KEY_TYPES = {
    "HSET": "hash",
    "HDEL": "hash",
    "HINCRBY": "hash",
    "SADD": "set",
    "ZADD": "zset",
}
# Lua's stack limits one command's arguments. Even, so that pairs stay together.
_CHUNK = 2000


class Writes:
    def __init__(self, keys: PlantKeys) -> None:
        fixed = (keys.lease, keys.seen, keys.dirty, keys.closed, keys.closed_ages, *keys.streams)
        self._positions = {key: index for index, key in enumerate(fixed, start=2)}
        self.key_types: list[str] = []
        self.changed_lines: list[str] = []
        self.commands: list[Argument] = []

    @property
    def keys(self) -> list[str]:
        return list(self._positions)

    def add(self, command: str, key: str, *arguments: Argument) -> None:
        if key not in self._positions:
            self._positions[key] = len(self._positions) + 2
            self.key_types.append(_KEY_TYPES[command])
        self.commands += (command, self._positions[key], len(arguments), *arguments)

    def add_many(self, command: str, key: str, arguments: Sequence[Argument]) -> None:
        """For a command that takes any number of members or pairs, none included."""
        for start in range(0, len(arguments), _CHUNK):
            self.add(command, key, *arguments[start : start + _CHUNK])
