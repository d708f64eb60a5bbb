"""Health from progress: a part is well only while it keeps completing rounds of its work."""

import time
from collections.abc import Callable

STALLED_AFTER_SECONDS = 15.0


class Pulse:
    """One loop's latest sign of life."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._state = "starting"
        self._last_beat = monotonic()

    def beat(self) -> None:
        self._state = "ok"
        self._last_beat = self._monotonic()

    def fail(self) -> None:
        self._state = "failing"

    @property
    def state(self) -> str:
        silent = self._monotonic() - self._last_beat > STALLED_AFTER_SECONDS
        return "stalled" if self._state == "ok" and silent else self._state


class Health:
    def __init__(self) -> None:
        self._pulses: dict[str, dict[str, Pulse]] = {}

    def pulse(self, plant: str, part: str) -> Pulse:
        return self._pulses.setdefault(plant, {}).setdefault(part, Pulse())

    def plants(self) -> dict[str, dict[str, str]]:
        return {
            plant: {part: pulse.state for part, pulse in parts.items()}
            for plant, parts in self._pulses.items()
        }

    def status(self) -> str:
        """The worst state of any part."""
        states = {state for parts in self.plants().values() for state in parts.values()}
        worst = (state for state in ("failing", "stalled", "starting", "ok") if state in states)
        return next(worst, "starting")
