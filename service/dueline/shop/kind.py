"""What sets one kind of line apart: the orders that it takes, and what plans them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from dueline.shop.changes import ReportWork
from dueline.shop.line import LineSettings
from dueline.shop.order import Order, OrderRecord
from dueline.shop.refusal import ChangeRefusedError, Problem

if TYPE_CHECKING:
    from dueline.shop.planner import Planner

MAX_OPEN_ORDERS = 10_000
MAX_MACHINES = 100


class Kind(ABC):
    # These are in the words of the events.
    name: ClassVar[str]
    objective: ClassVar[str]
    own_settings: ClassVar[frozenset[str]]  # of those that not every kind takes
    own_fields: ClassVar[frozenset[str]]  # likewise, of an order

    most_orders: ClassVar[int] = MAX_OPEN_ORDERS
    has_setups_from_any_family: ClassVar[bool] = False
    has_dispatch_rules: ClassVar[bool] = False  # FIFO, EDD and Johnson's, to compare with

    @abstractmethod
    def planner(self) -> "type[Planner]":
        """Loads Numba."""

    @abstractmethod
    def machines(self, settings: LineSettings) -> int | None:
        """How many the line has, or None if its orders tell."""

    @abstractmethod
    def is_finished(self, order: Order, record: OrderRecord, settings: LineSettings) -> bool:
        """By the record's reports, of which there are some."""

    def needs_due(self, settings: LineSettings) -> bool:
        return True

    def problems(self, order: Order, settings: LineSettings) -> Iterator[Problem]:
        """Why the line cannot take the order."""
        if order.due is None and self.needs_due(settings):
            yield Problem("due", "is required")
        for field, is_given in (
            ("operations", order.steps),
            ("release", order.release is not None),
            ("start_lag_minutes", order.start_lag_seconds is not None),
            ("stop_lag_minutes", order.stop_lag_seconds is not None),
            ("tail_minutes", order.tail_seconds),
        ):
            if is_given and field not in self.own_fields:
                yield self.out_of_place(field)

    def step_of(
        self, report: ReportWork, at: int, record: OrderRecord, settings: LineSettings
    ) -> int | None:
        """Which of the order's operations a report is about, where the machine does not tell."""
        if report.step is not None:
            raise ChangeRefusedError([self.out_of_place("operation")])
        return None

    def out_of_place(self, field: str) -> Problem:
        return Problem(field, f"does not apply to a {self.name} line")
