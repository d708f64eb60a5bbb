"""From a sequence to its times. Importing this module loads Numba."""

from collections.abc import Sequence

from dueline.shop.flow.kind import MACHINES
from dueline.shop.flow.model import FlowModel
from dueline.shop.plan import Operation, OperationState
from dueline.shop.reasons import Ends
from dueline.solver.flow.ruled.line import NONE, new_line
from dueline.solver.flow.ruled.timetable import timetable


class Timing:
    def __init__(self, model: FlowModel, sequence: Sequence[int]) -> None:
        self._model, self._table = model, timetable(new_line(model.problem)[0], sequence)[0]
        self._keys = [model.orders[index].order_id for index in sequence]

    def length(self) -> int:
        model = self._model
        return max(
            [int(self._table.completion.max(initial=0)), *map(model.begun_until, model.settled)]
        )

    def operations(self) -> dict[str, list[Operation]]:
        table, start, planned = self._table, self._model.start, OperationState.PLANNED
        rows = zip(self._keys, table.operations.tolist(), table.changeovers.tolist(), strict=True)
        return {
            key: [
                Operation(machine, start + a, start + b, planned, _span(start, changeover))
                for machine, (a, b), changeover in zip(MACHINES, spans, changeovers, strict=True)
                if a != NONE
            ]
            for key, spans, changeovers in rows
        }

    def ends(self) -> dict[str, Ends]:
        model, table = self._model, self._table
        in_place, if_next = table.completion + model.start, table.completion_if_next + model.start
        pairs = zip(in_place.tolist(), if_next.tolist(), strict=True)
        ends = dict(zip(self._keys, pairs, strict=True))
        for order in model.settled:
            end = max(step.end for step in model.begun[order.order_id].values())
            ends[order.order_id] = end, end
        return ends


def _span(start: int, span: list[int]) -> tuple[int, int] | None:
    return None if span[0] == NONE else (start + span[0], start + span[1])
