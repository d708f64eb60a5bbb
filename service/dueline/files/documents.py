"""Orders from JSON and JSON Lines."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from dueline.contract import json_text
from dueline.files.draft import Draft, check_count, draft_from_json
from dueline.files.errors import unreadable
from dueline.files.options import Reading, ReadOptions
from dueline.files.table.grid import MAX_COLUMNS, Cell, Faulty, Grid, Numeric, Row
from dueline.files.table.headings import MACHINE_FIELDS, meaning
from dueline.files.table.orders import draft_from_grid
from dueline.shop import Problem

_LINES_SUFFIXES = (".jsonl", ".ndjson")
_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_SECOND_OBJECT = re.compile(r"\s*\{[^\n]*\}\s*\n\s*\{")


def is_json(text: str, suffix: str) -> bool:
    return suffix in (".json", *_LINES_SUFFIXES) or bool(_START.match(text))


def draft_from_text(
    text: str, suffix: str, mapping: Mapping[str, str], options: ReadOptions, reading: Reading
) -> Draft:
    if not text.strip():
        raise unreadable("is empty")
    reading.facts["format"] = "JSON"
    try:
        document = json_text.loads(text)
    except ValueError as error:
        if suffix not in _LINES_SUFFIXES and not _SECOND_OBJECT.match(text):
            raise unreadable(str(error)) from None
    else:
        is_one_order = isinstance(document, dict) and "orders" not in document
        if not (is_one_order and suffix in _LINES_SUFFIXES):
            draft = draft_from_json({"orders": document} if type(document) is list else document)
            numbers = range(1, len(draft.orders) + 1)
            return _as_table_if_flat(draft, numbers, "record", mapping, options, reading)
    reading.facts["format"] = "JSON Lines"
    return _as_table_if_flat(*_from_lines(text), "line", mapping, options, reading)


def _from_lines(text: str) -> tuple[Draft, list[int]]:
    """An order on each line, after an optional {"line": {settings}}."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    check_count(len(lines) - 1)
    settings = None
    orders: list[Any] = []
    numbers: list[int] = []
    problems = {}
    for number, line in lines:
        try:
            entry = json_text.loads(line)
        except ValueError as error:
            entry, why = {}, str(error).replace("line 1, ", "")
            problems[len(orders)] = [Problem("", why)]
        if isinstance(entry, dict) and "specversion" in entry:
            raise unreadable("holds events, not orders; post those over HTTP", f"line {number}")
        if isinstance(entry, dict) and list(entry) == ["line"] and number == lines[0][0]:
            settings = entry["line"]
        else:
            orders.append(entry)
            numbers.append(number)

    def place(index: int, path: str) -> str:
        return f"line {numbers[index]}, {path}".removesuffix(", ")

    return Draft(settings, orders, place, problems), numbers


def _as_table_if_flat(
    draft: Draft,
    numbers: Sequence[int],
    word: str,
    mapping: Mapping[str, str],
    options: ReadOptions,
    reading: Reading,
) -> Draft:
    """An export of a table has its headings as keys, and is read by a table's rules."""
    check_count(len(draft.orders))
    if not all(isinstance(order, dict) for order in draft.orders):
        return draft
    keys = list(dict.fromkeys(name for order in draft.orders for name in order))
    if len(keys) > MAX_COLUMNS or not (mapping or any(map(_names_a_machine, keys))):
        return draft
    rows = [
        Row(number, [_cell(order.get(name)) for name in keys])
        for index, (number, order) in enumerate(zip(numbers, draft.orders, strict=True))
        if index not in draft.unreadable
    ]
    grid = Grid([Row(0, keys), *(row for row in rows if any(row.cells))], "point", word)
    table = draft_from_grid(grid, mapping, options, reading)
    broken = [
        Problem(draft.place(index, ""), why)
        for index, found in draft.unreadable.items()
        for _, why in found
    ]
    return replace(table, settings=draft.settings, events=draft.events, problems=broken)


def _names_a_machine(heading: str) -> bool:
    found = meaning(heading, {})
    return found is not None and found.field in MACHINE_FIELDS


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return Numeric(Decimal(value), str(value)) if Decimal(value).is_finite() else str(value)
    try:
        return json_text.dumps(value)
    except RecursionError:
        return Faulty("is nested too deeply")
