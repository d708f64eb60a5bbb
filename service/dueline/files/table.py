"""Orders from a comma-separated table with one row of headings."""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal

from dueline.contract import json_text
from dueline.contract.order_fields import OrderFields
from dueline.contract.refusal import suggestion
from dueline.files.draft import Draft
from dueline.files.errors import InputError
from dueline.shop import Problem

_MACHINE_COLUMNS = ("m1_minutes", "m2_minutes")
_REQUIRED_COLUMNS = ("order_id", *_MACHINE_COLUMNS, "due")
_COLUMNS = {*OrderFields.model_fields, *_MACHINE_COLUMNS} - {"processing_minutes"}
_COLUMN_BY_PATH = {f"processing_minutes[{i}]": name for i, name in enumerate(_MACHINE_COLUMNS)}
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,9})?")


def draft_from_csv(text: str) -> Draft:
    rows = list(_filled_rows(text))
    if not rows:
        raise InputError([Problem("file", "is empty")])
    (heading_row, headings), body = rows[0], rows[1:]
    columns = [heading.strip() for heading in headings]
    if problems := list(_heading_problems(columns, heading_row)):
        raise InputError(problems)

    def place(index: int, path: str) -> str:
        return f"row {body[index][0]}, column {_COLUMN_BY_PATH.get(path, path)}"

    unreadable = {
        index: [Problem(f"row {number}", f"cell {stray} has no heading; is a comma unquoted?")]
        for index, (number, cells) in enumerate(body)
        if (stray := _stray_cell(columns, cells))
    }
    return Draft(None, [_order(columns, cells) for _, cells in body], place, unreadable)


def _filled_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Rows are numbered as a spreadsheet shows them, blank ones included."""
    number = 0
    try:
        for number, cells in enumerate(csv.reader(io.StringIO(text, newline=""), strict=True), 1):
            if any(cell.strip() for cell in cells):
                yield number, cells
    except csv.Error as error:
        raise InputError([Problem(f"row {number + 1}", f"is not valid CSV: {error}")]) from None


def _heading_problems(columns: list[str], row: int) -> Iterator[Problem]:
    if len(columns) == 1 and re.search("[;\t]", columns[0]):
        yield Problem(f"row {row}", "columns must be separated by commas")
        return
    seen = set()
    for name in filter(None, columns):
        place = f"row {row}, column {name[:60]}"
        if name not in _COLUMNS:
            yield Problem(place, f"is not a known column{suggestion(name, _COLUMNS, cutoff=0)}")
        elif name in seen:
            yield Problem(place, "appears twice")
        seen.add(name)
    for name in _REQUIRED_COLUMNS:
        if name not in seen:
            yield Problem(f"row {row}", f"the column {name} is missing")


def _stray_cell(columns: list[str], cells: list[str]) -> int | None:
    for index, cell in enumerate(cells):
        if cell.strip() and not (index < len(columns) and columns[index]):
            return index + 1
    return None


def _order(columns: list[str], cells: list[str]) -> dict[str, object]:
    filled = ((name, cell) for name, cell in zip(columns, cells, strict=False) if cell.strip())
    order = {name: _value(name, cell) for name, cell in filled}
    order["processing_minutes"] = [order.pop(name, "") for name in _MACHINE_COLUMNS]
    return order


def _value(column: str, cell: str) -> object:
    """A cell that is not what its column needs stays text, for the order's own checks to name."""
    if column in ("order_id", "family"):
        return cell
    cell = cell.strip()
    if column == "on_hold":
        return _FLAGS.get(cell.lower(), cell)
    if column == "attributes":
        try:
            return json_text.loads(cell)
        except ValueError:
            return cell
    if _INTEGER.fullmatch(cell):
        return int(cell)
    return Decimal(cell) if _DECIMAL.fullmatch(cell) else cell
