"""How much of the past a plant keeps. Unprocessed input and what still stands are never cut."""

from dataclasses import dataclass
from datetime import timedelta

MIB = 1 << 20
# The promised 24 hours, and one more for clocks that disagree.
DUPLICATE_WINDOW = timedelta(hours=25)
MAX_WAITING_QUOTES = 1000


@dataclass(frozen=True, slots=True)
class Retention:
    """Streams are cut by size, since one plan may be 300 bytes or 3 MB."""

    in_mib: int = 16
    out_mib: int = 256
    dead_mib: int = 64
    closed_days: int = 90

    @property
    def stream_bytes(self) -> tuple[int, int, int]:
        return self.in_mib * MIB, self.out_mib * MIB, self.dead_mib * MIB
