"""Stopping tasks for certain, without cutting their clean-up short.

redis-py sends under asyncio.wait_for, which on Python 3.11 can swallow a cancellation. So tasks
are cancelled until they end, and clean-up that must complete goes through `finish`.
"""

import asyncio
from collections.abc import Coroutine
from typing import Any

_CANCEL_AGAIN_SECONDS = 0.05


async def finish(work: Coroutine[Any, Any, object]) -> None:
    """Run to the end. A cancellation that arrives meanwhile is raised afterwards."""
    task = asyncio.create_task(work)
    cancellation = None
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError as error:
            cancellation = error
    task.result()
    if cancellation is not None:
        raise cancellation


async def cancel_all(*tasks: asyncio.Task[Any]) -> None:
    """Cancel tasks and wait until they have ended."""

    async def insist() -> None:
        running = set(tasks)
        while running:
            for task in running:
                task.cancel()
            _, running = await asyncio.wait(running, timeout=_CANCEL_AGAIN_SECONDS)
        await asyncio.gather(*tasks, return_exceptions=True)

    await finish(insist())


async def until_first_ends(*work: Coroutine[Any, Any, object]) -> None:
    """Run side by side. The first to end stops the rest, and its error is raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await cancel_all(*tasks)
    for task in done:
        task.result()
