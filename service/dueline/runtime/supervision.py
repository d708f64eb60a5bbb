"""Keeping loops alive: restart with back-off, and stop together."""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from redis.exceptions import RedisError
from structlog.typing import FilteringBoundLogger

from dueline.runtime.errors import FatalError
from dueline.runtime.health import Pulse

_RECOVERED_AFTER_SECONDS = 10.0
_CANCEL_AGAIN_SECONDS = 5.0


def backoff_seconds(failures: int, *, first: float, most: float) -> float:
    """Doubles with each failure. The jitter keeps replicas from retrying in step."""
    return min(first * 2.0 ** min(failures - 1, 20), most) * random.uniform(0.8, 1.0)


def log_failure(log: FilteringBoundLogger, what: str, error: Exception, **fields: object) -> None:
    """Trouble with the server is routine and gets one line; anything else gets a traceback."""
    if isinstance(error, RedisError):
        log.warning(what, error=f"{type(error).__name__}: {error}", **fields)
    else:
        log.error(what, exc_info=error, **fields)


async def supervise(
    work: Callable[[], Awaitable[None]], pulse: Pulse, log: FilteringBoundLogger
) -> None:
    """Run `work` again whenever it ends, until cancelled or a FatalError."""
    failures = 0
    while True:
        began = time.monotonic()
        try:
            await work()
        except FatalError:
            raise
        except Exception as error:
            pulse.fail()
            recovered = time.monotonic() - began > _RECOVERED_AFTER_SECONDS
            failures = 1 if recovered else failures + 1
            delay = backoff_seconds(failures, first=0.1, most=3.0)
            log_failure(log, "interrupted, will retry", error, retry_in_seconds=round(delay, 2))
            await asyncio.sleep(delay)


async def cancel_all(*tasks: asyncio.Task[Any]) -> None:
    """Cancel tasks and wait for their clean-up."""
    running = set(tasks)
    while running:
        # Asked more than once: a cancellation that races a socket timeout can be swallowed.
        for task in running:
            task.cancel()
        _, running = await asyncio.wait(running, timeout=_CANCEL_AGAIN_SECONDS)
    await asyncio.gather(*tasks, return_exceptions=True)


async def until_first_ends(*work: Coroutine[Any, Any, object]) -> None:
    """Run side by side. The first to end stops the rest, and its error is raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await cancel_all(*tasks)
    for task in done:
        task.result()
