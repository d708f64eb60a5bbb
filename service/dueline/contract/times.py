"""Instants and durations as events write them."""

import re
from datetime import datetime, timedelta

from dueline.contract.limits import MAX_YEAR, MIN_YEAR
from dueline.shop import LocalTime, Moment

DATE_PATTERN = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
TIME_PATTERN = r"[Tt ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?([Zz]|[+-][0-9]{2}:[0-5][0-9])?"
_MOMENT = re.compile(f"{DATE_PATTERN}({TIME_PATTERN})?")
LAST_INSTANT = 253_402_128_000  # 9999-12-30, which exists in every zone
_EPOCH = datetime(1970, 1, 1)


def parse_moment(text: object) -> Moment:
    """Read RFC 3339, where the offset or the whole time may be missing. Drops split seconds."""
    if not isinstance(text, str) or not (match := _MOMENT.fullmatch(text)):
        raise ValueError("must be an RFC 3339 instant, such as 2031-03-03T08:10:00Z")
    try:
        parsed = datetime.fromisoformat(text.upper())
    except ValueError as error:
        raise ValueError(f"is not a real date and time: {error}") from None
    if not MIN_YEAR <= parsed.year <= MAX_YEAR:
        raise ValueError(f"must be in the years {MIN_YEAR} to {MAX_YEAR}")
    if parsed.microsecond:
        parsed = parsed.replace(microsecond=0)
    if parsed.tzinfo is not None:
        return int(parsed.timestamp())
    return LocalTime(parsed.isoformat() if match[1] else text)


def format_instant(instant: int) -> str:
    """RFC 3339 has no year after 9999, so a plan that runs beyond it shows that year's end."""
    return f"{(_EPOCH + timedelta(0, min(instant, LAST_INSTANT))).isoformat()}Z"


def to_minutes(seconds: int) -> int | float:
    return seconds / 60 if seconds % 60 else seconds // 60
