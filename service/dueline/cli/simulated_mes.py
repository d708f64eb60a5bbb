"""A made-up MES for the demo: it opens a book, then keeps changing it."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, cycle
from typing import Any

LINE = "press-1"
_OPENING_ORDERS = 7

Fields = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Step:
    """What happened in the shop, and the events that report it, as (name, data)."""

    story: str
    events: list[tuple[str, Fields]]


class SimulatedMes:
    def __init__(self, shift_start: datetime, seed: int) -> None:
        self._shift_start = shift_start
        self._random = random.Random(seed)
        self._numbers = count(101)
        self._book: dict[str, Fields] = {}
        self.sequence: list[str] = []
        """The last plan, which the MES reads like any subscriber."""

    def steps(self) -> Iterator[Step]:
        yield self._open_book()
        # As many orders go as come, so the book stays small enough to read.
        changes = (self._rush, self._pull_in, self._cancel, self._arrive, self._grow, self._cancel)
        for change in cycle(changes):
            yield change()

    def _open_book(self) -> Step:
        orders = [self._new_order("A", self._usual_due()) for _ in range(_OPENING_ORDERS)]
        settings = {"line": LINE, "available_from": self._at(0)}
        story = f"{len(orders)} orders for the shift that starts at {self._shift_start:%H:%M} UTC"
        book = {"line": LINE, "orders": orders}
        return Step(story, [("line.configured", settings), ("book.replaced", book)])

    def _arrive(self) -> Step:
        order = self._new_order("A", self._usual_due())
        return self._upsert(order, f"new order {order['order_id']}")

    def _rush(self) -> Step:
        order = self._new_order("RUSH", due_minutes=60) | {"delay_cost_per_minute": 20}
        return self._upsert(order, f"rush order {order['order_id']}, at 20 a minute of delay")

    def _pull_in(self) -> Step:
        order = self._book[self.sequence[-1]] | {"due": self._at(90), "delay_cost_per_minute": 9}
        return self._upsert(order, f"the customer needs {order['order_id']} much sooner")

    def _grow(self) -> Step:
        order = self._book[self.sequence[0]]
        longer = [min(2 * minutes, 90) for minutes in order["processing_minutes"]]
        story = f"the quantity of {order['order_id']} goes up"
        return self._upsert(order | {"processing_minutes": longer}, story)

    def _cancel(self) -> Step:
        order_id = self.sequence[0]
        del self._book[order_id]
        cancellation = {"line": LINE, "order_id": order_id}
        return Step(f"{order_id} is cancelled", [("order.cancelled", cancellation)])

    def _upsert(self, order: Fields, story: str) -> Step:
        order["version"] = order.get("version", 0) + 1
        self._book[order["order_id"]] = order
        return Step(story, [("order.upserted", {"line": LINE, **order})])

    def _new_order(self, prefix: str, due_minutes: int) -> Fields:
        order_id = f"{prefix}-{next(self._numbers)}"
        self._book[order_id] = {
            "order_id": order_id,
            "processing_minutes": [self._random.randrange(10, 45, 5) for _ in range(2)],
            "due": self._at(due_minutes),
            "delay_cost_per_minute": self._random.randint(1, 5),
        }
        return self._book[order_id]

    def _usual_due(self) -> int:
        return self._random.randrange(90, 270, 15)

    def _at(self, minutes: int) -> str:
        return (self._shift_start + timedelta(minutes=minutes)).isoformat()
