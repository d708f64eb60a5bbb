"""From a path to a checked book."""

from pathlib import Path

from dueline.contract import json_text
from dueline.contract.limits import MAX_EVENT_BYTES
from dueline.files.draft import draft_from_json
from dueline.files.errors import InputError
from dueline.files.order_file import OrderFile, check_draft
from dueline.files.table import draft_from_csv
from dueline.shop import Problem

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").iterdir())}
MAX_FILE_BYTES = 4 * MAX_EVENT_BYTES  # room for an indented copy of the largest book


def read_order_file(path: Path, now: int) -> OrderFile:
    """Read JSON or CSV, or raise InputError. Plain minutes count from `now` or available_from."""
    text = _read_text(path)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        return check_draft(draft_from_csv(text), now)
    try:
        document = json_text.loads(text)
    except ValueError as error:
        raise _unreadable(str(error)) from None
    return check_draft(draft_from_json(document), now)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise _unreadable(f"cannot be read: {error.strerror}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise _unreadable(f"is too large: the limit is {MAX_FILE_BYTES:,} bytes")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise _unreadable(f"is not UTF-8 at line {line}; save it as UTF-8 CSV or JSON") from None


def _unreadable(message: str) -> InputError:
    return InputError([Problem("file", message)])
