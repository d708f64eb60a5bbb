"""A workshop as it stands, in the solver's integers. Importing this module loads Numba."""

from collections.abc import Iterator, Sequence

import numpy as np

from dueline.shop.floor import Schedule
from dueline.shop.line import Book
from dueline.shop.model import LineModel
from dueline.shop.order import Order
from dueline.shop.plan import Operation, OperationState
from dueline.shop.reasons import Ends
from dueline.shop.under_way import Closed, begun_operation
from dueline.shop.workshop.kind import reports_by_step
from dueline.solver.compiling import Ints
from dueline.solver.workshop import Criteria, Job, Machine, Setup, WorkshopProblem
from dueline.solver.workshop.branching import UNSET, completed
from dueline.solver.workshop.shop import MACHINE, OPERATION, new_shop
from dueline.solver.workshop.timetable import END, completions_if_next, timetable


class WorkshopModel(LineModel):
    """Job i of the problem is what is left of `jobs[i]`."""

    def __init__(self, book: Book, start: int, closed: Closed) -> None:
        super().__init__(book, start, closed, dict(_begun(book, closed, start)), book.open_orders())
        settings = book.settings.workshop
        self.jobs: list[Order] = []
        self.steps: list[tuple[str, int]] = []  # by operation of the problem
        set_up_for = [self._family_of(machine) for machine in closed]
        present = {*set_up_for, *(order.family for order in self.active)}
        named = {name for c in book.settings.changeovers for name in (c.before, c.after)}
        # A family that no changeover names behaves like none, and needs no row in the table.
        families = {
            name: k for k, name in enumerate([None, *sorted(filter(None, present & named))])
        }
        jobs = []
        for order in self.active:
            done = max(self.begun.get(order.order_id, ()), default=0)
            if route := list(map(settings.in_service, settings.route(order)[done:])):
                self.jobs.append(order)
                self.steps += [(order.order_id, done + 1 + k) for k in range(len(route))]
                options = [{k - 1: time for k, time in times.items()} for times in route]
                ready = self.begun_until(order) if done else self.released_in(order)
                weight, family = float(order.delay_cost_per_minute), families.get(order.family, 0)
                jobs.append(Job(options, self.due_in(order), weight, ready, family))
        machines = [
            Machine(self._free_in(machine), families.get(family, 0), self.pauses(machine))
            for machine, family in zip(closed, set_up_for, strict=True)
        ]
        criteria = Criteria(
            settings.alpha,
            settings.bucket_seconds,
            settings.setup_cost,
            settings.idle_cost,
            settings.horizon_seconds,
        )
        self.shop = new_shop(
            WorkshopProblem(jobs, machines, list(self._setups(families)), criteria)
        )

    def named(self, schedule: Ints) -> Schedule:
        rows = self.shop.options[schedule][:, [OPERATION, MACHINE]].tolist()
        return tuple((*self.steps[operation], machine + 1) for operation, machine in rows)

    def restored(self, earlier: Schedule, sequence: Sequence[str] = ()) -> Ints:
        """What is left of an earlier schedule. Other orders go by `sequence`, or else last."""
        left: dict[str, list[int]] = {order.order_id: [] for order in self.jobs}
        for operation in reversed(range(len(self.steps))):
            left[self.steps[operation][0]].append(operation)
        listed = {key for key, _, _ in earlier}
        ahead_of: dict[str, list[str]] = {}
        waiting = []
        for key in sequence:
            if key not in listed:
                waiting.append(key)
            elif left.get(key):
                ahead_of[key], waiting = waiting, []
        placed = []
        for key, step, machine in earlier:
            for other in ahead_of.pop(key, ()):
                placed += [(operation, UNSET) for operation in reversed(left.pop(other, []))]
            if left.get(key) and self.steps[left[key][-1]][1] == step:
                placed.append((left[key][-1], self._option(left[key].pop(), machine)))
        operations, options = np.array(placed, np.int64).reshape(-1, 2).T
        return completed(self.shop, options, operations)

    def ends(self, schedule: Ints) -> dict[str, Ends]:
        ends = {key: (end, end) for key, end in self.completions(schedule).items()}
        for order, soonest in zip(self.jobs, completions_if_next(self.shop).tolist(), strict=True):
            in_place = ends[order.order_id][0]
            ends[order.order_id] = in_place, min(self.start + soonest, in_place)
        return ends

    def completions(self, schedule: Ints) -> dict[str, int]:
        ends = {key: max(step.end for step in steps.values()) for key, steps in self.begun.items()}
        times = (timetable(self.shop, schedule)[:, END] + self.start).tolist()
        return ends | {
            key: end for (key, _, _), end in zip(self.named(schedule), times, strict=True)
        }

    def _option(self, operation: int, machine: int) -> int:
        options = range(*self.shop.first_option[operation : operation + 2])
        return next((k for k in options if self.shop.options[k, MACHINE] == machine - 1), UNSET)

    def _family_of(self, machine: int) -> str | None:
        state, station = self.book.floor[machine], self.book.settings.workshop.machines[machine - 1]
        return station.family if state.last_order is None else state.family

    def _free_in(self, machine: int) -> int:
        busy_until = self.book.settings.workshop.machines[machine - 1].busy_until
        return max(self.free_in(machine), (busy_until or self.start) - self.start)

    def _setups(self, families: dict[str | None, int]) -> Iterator[Setup]:
        settings = self.book.settings
        for entry in sorted(settings.changeovers, key=lambda entry: entry.precedence):
            if entry.before in families and entry.after in families:
                numbers = settings.workshop.members(entry.group) if entry.group else self.closed
                machines = [k - 1 for k in numbers if entry.machine in (None, k)]
                yield Setup(
                    machines, families[entry.before] or None, families[entry.after], entry.seconds
                )


def _begun(book: Book, closed: Closed, now: int) -> Iterator[tuple[str, dict[int, Operation]]]:
    """An operation has ended once a later one of its order has begun."""
    for order_id, record in book.records.items():
        if record.order is None or not record.progress:
            continue
        route, operations, later = book.settings.workshop.route(record.order), {}, None
        reports = reports_by_step(route, [r for r in record.progress if r.machine in closed])
        for step, report in sorted(reports.items(), reverse=True):
            work = route[step - 1].get(report.machine) or min(route[step - 1].values())
            operation = begun_operation(book, report, work, closed, now)._replace(step=step)
            if later is not None and operation.state is OperationState.RUNNING:
                end = max(operation.start, min(operation.end, later))
                operation = operation._replace(end=end, state=OperationState.DONE)
            operations[step], later = operation, operation.start
        if operations:
            yield order_id, operations
