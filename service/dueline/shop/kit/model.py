"""A kit line as it stands, in the solver's integers. Importing this module loads Numba."""

from collections.abc import Sequence

import numpy as np

from dueline.shop.costs import CostScale
from dueline.shop.line import Book
from dueline.shop.model import LineModel
from dueline.shop.order import Order
from dueline.shop.plan import Operation
from dueline.shop.reasons import Ends
from dueline.shop.under_way import Closed, begun_by_machine
from dueline.solver.kit import KitProblem
from dueline.solver.kit.kit import completions, completions_if_next, new_kit, part_ends


class KitModel(LineModel):
    """Index i of the problem is `active[i]`. A part that has begun takes no time in it."""

    def __init__(self, book: Book, start: int, closed: Closed) -> None:
        begun = begun_by_machine(book, closed, start, lambda o, k: o.processing_seconds[k - 1])
        super().__init__(book, start, closed, begun, book.open_orders())
        weight = book.settings.flow_time_weight
        self.objective_scale = scale = CostScale.fitting([weight])
        self.problem = KitProblem(
            times=list(map(self._parts_left, self.active)),
            due=[None if order.due is None else self.due_in(order) for order in self.active],
            flow_weight=scale.weight(weight),
            late_weight=scale.weight(1 - weight),
            not_before=list(map(self.begun_until, self.active)),
            free=list(map(self.free_in, closed)),
            pauses=list(map(self.pauses, closed)),
        )
        self._kit = new_kit(self.problem)[0]

    def operations(self, sequence: Sequence[int]) -> dict[str, list[Operation]]:
        start = self.start
        starts, ends = (times.tolist() for times in part_ends(self._kit, np.array(sequence, int)))
        return {
            self.active[index].order_id: [
                Operation(machine, start + a, start + b)
                for machine, a, b in zip(self.closed, *spans, strict=True)
                if b
            ]
            for index, *spans in zip(sequence, starts, ends, strict=True)
        }

    def ends(self, sequence: Sequence[int]) -> dict[str, Ends]:
        in_place = (completions(self._kit, np.array(sequence, int)) + self.start).tolist()
        if_next = (completions_if_next(self._kit) + self.start).tolist()
        pairs = zip(sequence, in_place, strict=True)
        return {self.active[index].order_id: (end, if_next[index]) for index, end in pairs}

    def _parts_left(self, order: Order) -> Sequence[int]:
        if not (begun := self.begun.get(order.order_id)):
            return order.processing_seconds
        return [time * (k not in begun) for k, time in enumerate(order.processing_seconds, 1)]
