import asyncio
from contextlib import suppress

from dueline.runtime.tasks import finish, until_first_ends


def test_a_task_that_swallows_a_cancellation_still_stops_and_cleans_up_in_full():
    steps = []

    async def clean_up(task):
        asked = task.cancelling()
        while task.cancelling() < asked + 2:
            await asyncio.sleep(0.01)
        steps.append("cleaned up")

    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        steps.append("swallowed")
        try:
            await asyncio.Event().wait()
        finally:
            await finish(clean_up(asyncio.current_task()))

    asyncio.run(until_first_ends(until_first_ends(stubborn()), asyncio.sleep(0.01)))
    assert steps == ["swallowed", "cleaned up"]
