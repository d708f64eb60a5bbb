"""The inbound events that put a file's orders on a line."""

from pathlib import Path

from dueline.contract import EventRefusedError, inbound_event, parse_event
from dueline.files.errors import InputError
from dueline.files.reading import read_order_file

SOURCE = "/dueline/send"


def file_events(path: Path, line: str, now: int, *, replace: bool = False) -> list[bytes]:
    """line.configured if the file has settings, then an order.upserted for each order.

    With `replace`, the orders go as one book.replaced. Raises InputError.
    """
    file = read_order_file(path, now)
    contents = [] if file.settings_data is None else [("line.configured", file.settings_data)]
    if replace:
        contents.append(("book.replaced", {"orders": file.orders_data}))
    else:
        contents += [("order.upserted", order) for order in file.orders_data]
    contents += file.reports
    events = [
        inbound_event(name, {"line": line, **data}, source=SOURCE, now=now)
        for name, data in contents
    ]
    try:
        # The orders are checked already; this is for the line's name and the size of a book.
        for event in events[:2]:
            parse_event(event)
    except EventRefusedError as refusal:
        raise InputError(refusal.problems) from None
    return events
