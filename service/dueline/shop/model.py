"""What every kind's model of a line starts from. Its time 0 is the instant `start`."""

from collections.abc import Mapping, Sequence

from dueline.shop.costs import CostScale
from dueline.shop.line import Book
from dueline.shop.moments import resolve
from dueline.shop.order import Order
from dueline.shop.plan import Operation
from dueline.shop.under_way import Closed

Begun = Mapping[str, Mapping[int, Operation]]  # by order id, and by machine or step


class LineModel:
    def __init__(
        self, book: Book, start: int, closed: Closed, begun: Begun, listed: Sequence[Order]
    ) -> None:
        self.book, self.start, self.closed, self.begun = book, start, closed, begun
        self.on_hold = [order.order_id for order in listed if order.on_hold]
        self.active = [order for order in listed if not order.on_hold]
        self.scale = CostScale.fitting(order.delay_cost_per_minute for order in self.active)
        self._zone = book.settings.zone

    def due(self, order: Order) -> int | None:
        return None if order.due is None else resolve(order.due, self._zone)

    def due_in(self, order: Order) -> int:
        """From the start; 0 for an order with no due date."""
        return 0 if order.due is None else resolve(order.due, self._zone) - self.start

    def released_in(self, order: Order) -> int:
        if order.release is None:
            return 0
        return max(resolve(order.release, self._zone, day_end=False) - self.start, 0)

    def begun_until(self, order: Order) -> int:
        """From the start, when its operations that have begun will all have ended."""
        steps = self.begun.get(order.order_id, {}).values()
        return max([self.start, *(step.end for step in steps)]) - self.start

    def cost_units(self, order: Order, completion: int) -> int:
        delay = completion - self.start - self.due_in(order) - order.allowed_delay_seconds
        if order.due is None or delay <= 0:
            return 0
        return self.scale.weight(order.delay_cost_per_minute) * delay

    def free_in(self, machine: int) -> int:
        steps = (step for steps in self.begun.values() for step in steps.values())
        ends = [step.end for step in steps if step.machine == machine]
        return max(self.start, self.book.floor[machine].free_at or self.start, *ends) - self.start

    def pauses(self, machine: int) -> tuple[tuple[int, int], ...]:
        start = self.start
        return tuple((max(a - start, 0), b - start) for a, b in self.closed[machine] if b > start)
