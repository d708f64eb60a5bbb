"""A refused event: who sent it, as far as that can be read, and what is wrong with it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from dueline.contract.limits import MAX_REPORTED_PROBLEMS
from dueline.shop import Problem


class EventRefusedError(ValueError):
    """Its text is always short and valid Unicode, whatever the event held."""

    def __init__(
        self,
        problems: Sequence[Problem],
        event_id: str | None = None,
        source: str | None = None,
        line: str | None = None,
        trace: str = "",
    ) -> None:
        self.problems = tuple(
            Problem(_reportable(field), _reportable(message))
            for field, message in problems[:MAX_REPORTED_PROBLEMS]
        )
        self.event_id = event_id
        self.source = source
        self.line = line
        self.trace = trace
        super().__init__("; ".join(map(str, self.problems)))


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A clause that names the nearest known name, or nothing if none is near."""
    spellings = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name[:64].lower(), spellings, n=1, cutoff=cutoff)
    return f"; did you mean {spellings[nearest[0]]}?" if nearest else ""


def _reportable(text: str) -> str:
    return text[:300].encode(errors="backslashreplace").decode()
