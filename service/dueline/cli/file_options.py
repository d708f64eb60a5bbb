"""The options that `solve` and `send` share for reading a file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dueline.cli.safe_text import printable
from dueline.contract import json_text
from dueline.files import InputError, Reading, ReadOptions
from dueline.files.decoding import decode
from dueline.files.errors import unreadable
from dueline.files.options import DateForm, DecimalMark, pairs, settings_from
from dueline.files.reading import file_bytes

FILE_HELP = "Orders as CSV, TSV, xlsx, JSON or JSON Lines."


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the file")


Columns = Annotated[
    list[str] | None,
    _option("--column", "Read a column as a field, as attributes, or ignore it.", "HEADING=FIELD"),
]
Dates = Annotated[DateForm | None, _option("--dates", "What 03/04/2031 or 47910 means.")]
Mark = Annotated[DecimalMark | None, _option("--decimal", "What 1,500 means.")]
Encoding = Annotated[str | None, _option("--encoding", "A code page, such as cp1250.", "NAME")]
Sheet = Annotated[str | None, _option("--sheet", "A workbook's sheet.", "NAME")]
PriorityCosts = Annotated[
    list[str] | None,
    _option("--priority-cost", "A priority's delay cost per minute.", "PRIORITY=COST"),
]
SettingsFile = Annotated[Path | None, _option("--settings", "The line's settings as JSON.", "FILE")]
Assignments = Annotated[
    list[str] | None, _option("--set", "A setting, such as timezone=Europe/Berlin.", "NAME=VALUE")
]


def read_options(
    columns: list[str] | None,
    dates: DateForm | None,
    decimal: DecimalMark | None,
    encoding: str | None,
    sheet: str | None,
    priority_costs: list[str] | None,
    settings_file: Path | None,
    assignments: list[str] | None,
) -> ReadOptions:
    settings = _settings_in(settings_file) if settings_file else {}
    settings |= settings_from(assignments or (), priority_costs or ())
    mapping = pairs("--column", columns or (), "HEADING=FIELD")
    return ReadOptions(mapping, dates, decimal, encoding, sheet, settings)


def print_notes(reading: Reading) -> None:
    for note in reading.notes:
        typer.echo(printable(f"note: {note}"), err=True)


def _settings_in(path: Path) -> dict[str, Any]:
    try:
        settings = json_text.loads(decode(file_bytes(path), None, Reading()))
    except InputError as error:
        raise unreadable(error.problems[0].message, "--settings") from None
    except ValueError as error:
        raise unreadable(str(error), "--settings") from None
    if not isinstance(settings, dict):
        raise unreadable("must be a JSON object of settings", "--settings")
    return settings["line"] if isinstance(settings.get("line"), dict) else settings
