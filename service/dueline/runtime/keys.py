"""Where a plant's data lives. Every key carries the plant's hash tag, so one slot holds them."""

import re
from dataclasses import dataclass
from urllib.parse import quote

DEFAULT_PLANT = "main"
GROUP = "dueline"
# Whoever holds the lease reads under this one name, and so inherits what was left pending.
CONSUMER = "ingest"

_PLANT_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def check_plant_name(name: str) -> str:
    if not _PLANT_NAME.fullmatch(name):
        raise ValueError(
            f"{name!a} is not a plant name: use 1 to 64 ASCII letters, digits, '.', '_' or '-', "
            "starting with a letter or digit"
        )
    return name


@dataclass(frozen=True, slots=True)
class PlantKeys:
    plant: str

    def __post_init__(self) -> None:
        check_plant_name(self.plant)

    @property
    def inbound(self) -> str:
        return self._key("in")

    @property
    def outbound(self) -> str:
        return self._key("out")

    @property
    def dead(self) -> str:
        return self._key("dead")

    @property
    def format(self) -> str:
        return self._key("format")

    @property
    def lease(self) -> str:
        return self._key("lease")

    @property
    def seen(self) -> str:
        """Sorted set: a digest of each applied event's source and id, by time of arrival."""
        return self._key("seen")

    @property
    def lines(self) -> str:
        """Set: the name of every line, so that nobody needs to scan keys."""
        return self._key("lines")

    @property
    def dirty(self) -> str:
        """Sorted set: lines that need a plan, by the time from which a planner may take them."""
        return self._key("dirty")

    @property
    def timers(self) -> str:
        """Sorted set: lines with open orders, by when their plan is next re-timed."""
        return self._key("timers")

    @property
    def quotes(self) -> str:
        """Sorted set: unanswered quotes, as entry id and line, queued like `dirty`."""
        return self._key("quotes")

    def quote(self, entry_id: str) -> str:
        """Hash: the request, and its claim."""
        return self._key(f"quote:{entry_id}")

    def line(self, name: str) -> str:
        """Hash: a line's settings and counters, its claim, and its last plan."""
        # Percent-encoding keeps ':' and braces in a name from reaching another line's keys.
        return self._key(f"line:{quote(name, safe='')}")

    def orders(self, name: str) -> str:
        """Hash: a line's order records by order id."""
        return f"{self.line(name)}:orders"

    def _key(self, suffix: str) -> str:
        return f"dueline:{{{self.plant}}}:{suffix}"
