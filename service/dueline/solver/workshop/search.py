"""A workshop's non-dominated schedules: the entry points of its compiled search."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dueline.solver.budget import Budget
from dueline.solver.compiling import Ints, prepare_once
from dueline.solver.driver import Clock
from dueline.solver.solution import StopReason
from dueline.solver.workshop.branching import completed, dispatch
from dueline.solver.workshop.front import Front, new_front, offer
from dueline.solver.workshop.polish import MOVES, new_walk, polish
from dueline.solver.workshop.problem import Job, Machine, WorkshopProblem
from dueline.solver.workshop.shop import Shop, evaluate, new_scratch, new_shop
from dueline.solver.workshop.timetable import completions_if_next, timetable
from dueline.solver.workshop.tree import grow_tree

SEARCHED_FRONT = 64
TREE_WIDTH = 16
TREE_SHARE = 0.4  # of the time limit; a tree that needs more is given up
THRIFTS = (0.0, 1000.0, 4.0, 16.0, 64.0, 1.0)
_SECONDS_A_PLACING = 40e-9


class Alternatives(NamedTuple):
    schedules: list[Ints]  # cheapest first
    stop_reason: StopReason
    seconds: float


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    prepare_once(_use_every_kernel, on_compile)


def solve(shop: Shop, budget: Budget, most: int, known: Sequence[Ints] = ()) -> Alternatives:
    """Up to `most` schedules. Those `known` from the last plan stay unless they are beaten."""
    prepare()
    clock, length = Clock(budget), len(shop.weight)
    room = budget.memory_bytes // (16 * length + 1)
    front = new_front(max(min(SEARCHED_FRONT, room), 2), length)
    offer_all(shop, front, [*known, completed(shop, np.zeros(0, np.int64))])
    reason = _search(shop, front, clock) if length else StopReason.PROVEN
    published = new_front(most, length)
    rows = np.argsort(front.costs[: front.size[0]])
    offer_all(shop, published, front.schedules[[rows[0], rows[-1], *rows[1:-1]]])
    cheapest_first = np.argsort(published.costs[: published.size[0]])
    return Alternatives(list(published.schedules[cheapest_first]), reason, clock.elapsed())


def with_kept(shop: Shop, schedules: Sequence[Ints], kept: Ints) -> list[Ints]:
    """The schedules that `kept` does not match or beat, and `kept` itself; cheapest first."""
    scratch = new_scratch(shop)
    scored = [(*evaluate(shop, schedule, *scratch), schedule) for schedule in (kept, *schedules)]
    cost, utility, _ = scored[0]
    others = [s for s in scored[1:] if s[0] < cost - 1e-9 or s[1] > utility + 1e-9]
    return [s[2] for s in sorted([scored[0], *others], key=lambda s: s[0])]


def offer_all(shop: Shop, front: Front, schedules: Iterable[Ints]) -> None:
    scratch = new_scratch(shop)
    for schedule in schedules:
        offer(front, schedule, *evaluate(shop, schedule, *scratch))


def _search(shop: Shop, front: Front, clock: Clock) -> StopReason:
    length = len(shop.weight)
    dispatch_seconds = _SECONDS_A_PLACING * len(shop.options) * len(shop.due)
    for thrift in THRIFTS:
        if 2 * dispatch_seconds < clock.remaining() and not clock.interruption():
            offer_all(shop, front, [dispatch(shop, thrift)])

    share = TREE_SHARE * clock.budget.seconds
    width = int(min(share / (8 * dispatch_seconds), TREE_WIDTH))
    levels = grow_tree(shop, width)
    try:
        while width and clock.elapsed() < 2 * share and not clock.interruption():
            next(levels)
    except StopIteration as end:
        offer_all(shop, front, end.value)

    walk, moves = new_walk(shop), max(min(MOVES, 50_000 // length), 1)
    rounds = last_gain = 0
    while not (interruption := clock.interruption()):
        rounds += 1
        if polish(shop, front, walk, moves):
            last_gain = rounds
        if rounds > 3 * last_gain + 120 * len(shop.options) and not clock.budget.exhaustive:
            return StopReason.STALLED
    return interruption


def _use_every_kernel() -> None:
    shop = new_shop(WorkshopProblem([Job([{0: 1}], 0), Job([{0: 2}], 0)], [Machine()]))
    front = new_front(2, 2)
    offer_all(shop, front, [dispatch(shop, 0.0)])
    list(grow_tree(shop, 2))
    polish(shop, front, new_walk(shop), 1)
    timetable(shop, front.schedules[0])
    completions_if_next(shop)
