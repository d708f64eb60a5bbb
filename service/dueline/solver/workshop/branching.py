"""Which operations may come next, and the schedules that a simple rule picks from them."""

import numpy as np

from dueline.solver.arrays import copy_into
from dueline.solver.compiling import Ints, kernel
from dueline.solver.workshop.shop import (
    JOB,
    NO_HORIZON,
    OPERATION,
    Shop,
    advance,
    place,
    soonest_option,
)

UNSET = -1


@kernel
def list_branches(shop: Shop, state: Ints, next_operation: Ints, branches: Ints) -> int:
    """The options of jobs that arrive before anything else could be done. Returns how many.

    Waiting longer than that for a job would leave room for a whole operation.
    """
    first_end, count, ready = NO_HORIZON, 0, state[2 * len(shop.setups) :]
    for job, operation in enumerate(next_operation):
        if operation < shop.first_operation[job + 1]:
            first_end = min(first_end, soonest_option(shop, operation, state)[1])
    for job, operation in enumerate(next_operation):
        if operation < shop.first_operation[job + 1] and ready[job] < first_end:
            for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
                placed = place(shop, option, state)
                if placed.start - placed.setup < first_end or placed.end == first_end:
                    branches[count] = option
                    count += 1
    return count


@kernel
def _dispatch(
    shop: Shop, thrift: float, state: Ints, next_operation: Ints, branches: Ints, schedule: Ints
) -> None:
    for position in range(len(schedule)):
        best, least = 0, np.inf
        for option in branches[: list_branches(shop, state, next_operation, branches)]:
            placed = place(shop, option, state)
            urgency = shop.must_start[shop.options[option, OPERATION]] + placed.end - placed.start
            score = urgency + thrift * (placed.setup + placed.idle) + placed.end
            if score < least:
                best, least = option, score
        schedule[position] = best
        advance(shop, best, place(shop, best, state).end, state)
        next_operation[shop.options[best, JOB]] += 1


def dispatch(shop: Shop, thrift: float) -> Ints:
    """The most urgent operation next, where a second of setup or idling counts as `thrift`."""
    schedule, branches = np.zeros(len(shop.weight), np.int64), np.zeros(len(shop.options), np.int64)
    _dispatch(shop, thrift, shop.start.copy(), shop.first_operation[:-1].copy(), branches, schedule)
    return schedule


@kernel
def _choose_machines(shop: Shop, operations: Ints, state: Ints, schedule: Ints) -> None:
    copy_into(state, shop.start)
    for position, operation in enumerate(operations):
        if schedule[position] == UNSET:
            schedule[position] = soonest_option(shop, operation, state)[0]
        advance(shop, schedule[position], place(shop, schedule[position], state).end, state)


def completed(shop: Shop, begun: Ints, operations: Ints | None = None) -> Ints:
    """A schedule's start, then the other operations by urgency, each where it ends soonest.

    `begun` may have options that are UNSET, if `operations` says what they stand for.
    """
    by_urgency = np.argsort(shop.must_start, kind="stable")
    placed = shop.options[begun, OPERATION] if operations is None else operations
    rest = by_urgency[~np.isin(by_urgency, placed)]
    schedule = np.concatenate([begun, np.full(len(rest), UNSET)])
    _choose_machines(shop, np.concatenate([placed, rest]), shop.start.copy(), schedule)
    return schedule
