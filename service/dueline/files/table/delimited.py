"""Cells from CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import islice

from dueline.files.errors import unreadable
from dueline.files.options import Reading
from dueline.files.table.columns import likeness
from dueline.files.table.grid import MAX_COLUMNS, MAX_TITLE_ROWS, Grid, Row, filled

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_DECLARED = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(\r\n|\n|\r)', re.IGNORECASE)
_INVISIBLE = "\ufeff\u200b"
_SAMPLE_CHARACTERS = 200_000
_MAX_LINES = 1 << 20  # a full sheet


def grid_from_text(text: str, mapping: Mapping[str, str], reading: Reading) -> Grid:
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise unreadable(f"has more than {_MAX_LINES:,} lines")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]  # Excel does not count this row.
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda each: _fit(sample, each, mapping))
    reading.facts["separator"] = _SEPARATORS.get(separator, separator)
    return Grid(filled(_rows(text, separator)), "point" if separator == "," else None)


def _fit(sample: str, separator: str, mapping: Mapping[str, str]) -> tuple[int, int]:
    lines = islice(filter(str.strip, sample.splitlines()), 2 * MAX_TITLE_ROWS)
    rows = (Row(0, [cell.strip(' "') for cell in line.split(separator)]) for line in lines)
    return max((likeness(row, mapping) for row in rows), default=(0, 0))


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells):
                beyond = ["".join(cells[MAX_COLUMNS:]).strip()] if cells[MAX_COLUMNS:] else []
                yield Row(number, [*map(_cell, cells[:MAX_COLUMNS]), *beyond])
    except csv.Error as error:
        raise unreadable(f"is not valid CSV: {error}", f"row {number + 1}") from None


def _cell(text: str) -> str:
    text = text.strip().strip(_INVISIBLE)
    # Exports write ="007" so that Excel keeps the zeros.
    return text[2:-1] if re.fullmatch('="[^"]*"', text) else text
