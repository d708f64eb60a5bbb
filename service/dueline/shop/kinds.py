"""Every kind of line. The rest of the service knows them only as a Kind."""

from dueline.shop.flow.kind import Flow, Makespan
from dueline.shop.kind import Kind
from dueline.shop.kit.kind import Kit
from dueline.shop.line import Book
from dueline.shop.workshop.kind import WorkshopKind

KINDS: dict[str, Kind] = {
    "flow": Flow(),
    "makespan": Makespan(),
    "kit": Kit(),
    "workshop": WorkshopKind(),
}


def machine_count(book: Book) -> int:
    return KINDS[book.settings.kind].machines(book.settings) or book.floor.width or 1
