"""Order files in; plans and inbound events out."""

from dueline.files.errors import InputError
from dueline.files.events import file_events
from dueline.files.options import Reading, ReadOptions
from dueline.files.order_file import OrderFile
from dueline.files.reading import EXAMPLES, read_order_file
from dueline.files.solving import solve

__all__ = [
    "EXAMPLES",
    "InputError",
    "OrderFile",
    "ReadOptions",
    "Reading",
    "file_events",
    "read_order_file",
    "solve",
]
