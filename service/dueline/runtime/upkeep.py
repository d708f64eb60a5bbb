"""Looking after the server: warn of settings that lose data, and tidy up after subscribers."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import ResponseError
from structlog.typing import FilteringBoundLogger

from dueline.runtime.keys import PlantKeys
from dueline.runtime.retention import MIB, Retention

_MOST_ACKNOWLEDGED = 1000


class Upkeep:
    def __init__(
        self,
        redis: Redis,
        keys: PlantKeys,
        retention: Retention,
        checked_servers: set[str],
        log: FilteringBoundLogger,
    ) -> None:
        """Plants share `checked_servers`, so that each server is warned of once a run."""
        self._redis = redis
        self._keys = keys
        self._retention = retention
        self._checked_servers = checked_servers
        self._log = log
        self._left_behind: set[bytes] = set()

    async def run(self, every_seconds: float) -> None:
        await self._check_settings()
        while True:
            await self._tidy_groups()
            await asyncio.sleep(every_seconds)

    async def _check_settings(self) -> None:
        try:
            settings: Any = await self._redis.info()
        except ResponseError as error:
            settings = {"run_id": "unknown", "unreadable": str(error)}
        with suppress(ResponseError):  # Managed servers often have no CONFIG.
            settings |= await self._redis.config_get("appendfsync")
        if (server := str(settings.get("run_id"))) not in self._checked_servers:
            self._checked_servers.add(server)
            for setting, risk in risky_settings(settings, self._retention):
                self._log.warning("the server may lose data", setting=setting, risk=risk)

    async def _tidy_groups(self) -> None:
        """A group that never acknowledges would list its entries for ever, even once cut."""
        outbound = self._keys.outbound
        if not await self._redis.exists(outbound):
            return
        groups: Any = await self._redis.xinfo_groups(outbound)
        first: Any = await self._redis.xrange(outbound, count=1) if groups else []
        for group in groups if first else ():
            name, gone = group["name"], b"(" + first[0][0]
            while group["pending"] and (
                cut := await self._redis.xpending_range(
                    outbound, name, "-", gone, _MOST_ACKNOWLEDGED
                )
            ):
                await self._redis.xack(outbound, name, *(entry["message_id"] for entry in cut))
                self._warn_once(name)
            if (0, 0) < _position(group["last-delivered-id"]) < _position(first[0][0]):
                self._warn_once(name)

    def _warn_once(self, group: bytes) -> None:
        if group not in self._left_behind:
            self._left_behind.add(group)
            name = group.decode(errors="backslashreplace")
            self._log.warning("a subscriber is behind the oldest event kept", group=name)


def _position(entry_id: bytes) -> tuple[int, ...]:
    return tuple(map(int, entry_id.split(b"-")))


def risky_settings(settings: Mapping[str, Any], retention: Retention) -> Iterator[tuple[str, str]]:
    if "unreadable" in settings:
        yield "INFO", f"eviction and persistence cannot be checked: {settings['unreadable']}"
    if (policy := settings.get("maxmemory_policy", "noeviction")) != "noeviction":
        yield "maxmemory-policy", f"{policy} may drop keys when memory is full; set noeviction"
    if settings.get("aof_enabled") == 0:
        yield "appendonly", "a restart loses all since the last snapshot, if any; set yes"
    elif settings.get("appendfsync") == "no":
        yield "appendfsync", "a power cut loses up to 30 s of writes; set everysec or always"
    if 0 < settings.get("maxmemory", 0) < (needed := sum(retention.stream_bytes)):
        yield "maxmemory", f"a plant's streams keep up to {needed // MIB} MiB; see --keep-out-mib"
