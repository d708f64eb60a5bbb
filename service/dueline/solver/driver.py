"""Running an improving search beside a proving one, on two cores and within a budget.

The two advance in rounds of equal counted work and only exchange sequences between rounds.
The clock decides when they stop but never what they do, so a proven answer is repeatable.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy

from dueline.solver.budget import Budget, Progress
from dueline.solver.solution import StopReason
from dueline.solver.standing import STEP_WORK, Standing, Steps

ROUND_WORK = 8 * STEP_WORK


class Clock:
    """The time left of one search's budget."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._start = time.perf_counter()
        self._reserved = 0.0

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return self.budget.seconds - self._reserved - self.elapsed()

    def reserve(self, seconds: float) -> None:
        """Keep time back for the work that follows the search."""
        self._reserved += seconds

    def interruption(self) -> StopReason | None:
        if self.budget.cancelled and self.budget.cancelled():
            return StopReason.CANCELLED
        return StopReason.TIME_LIMIT if self.remaining() <= 0 else None


class OutOfRoomError(Exception):
    """The proof cannot go on within the memory cap."""


class Lane:
    """One search with its own standing, advanced a round at a time."""

    def __init__(self, search: Callable[[Standing], Steps], standing: Standing) -> None:
        self.standing = copy(standing)
        self._steps = search(self.standing)
        self._credit = 0
        self.ended: StopReason | None = None

    def advance(self, work: int, clock: Clock) -> None:
        self._credit += work
        try:
            while self._credit > 0 and not self.standing.proven and clock.remaining() > 0:
                self._credit -= next(self._steps)
        except StopIteration:
            self.ended = StopReason.STALLED
        except OutOfRoomError:
            self.ended = StopReason.MEMORY_LIMIT


def drive(
    standing: Standing,
    prove: Callable[[Standing], Steps],
    improve: Callable[[Standing, int], Steps],
    patience: int,
    clock: Clock,
    true_cost: Callable[[int], int] = int,
) -> StopReason:
    """Search until the standing is proven, the budget ends or nothing more is to be had.

    Improvement has stalled after no gain in `patience` work plus twice all the work before.
    """
    prover = Lane(prove, standing)
    improvers = [Lane(lambda own, seed=seed: improve(own, seed), standing) for seed in (1, 2)]  # type: ignore[misc]
    work = last_gain = 0
    with ThreadPoolExecutor(1, "dueline-search") as second_core:
        while not standing.proven:
            if interruption := clock.interruption():
                return interruption
            stalled = work > 3 * last_gain + patience and not clock.budget.exhaustive
            if stalled and prover.ended:
                return prover.ended
            lanes = [improvers[1] if prover.ended else prover, *([] if stalled else improvers[:1])]
            round_work = min(max(work // 2, STEP_WORK // 4), ROUND_WORK)  # easy books end early
            beside = [second_core.submit(lane.advance, round_work, clock) for lane in lanes[1:]]
            lanes[0].advance(round_work, clock)
            for future in beside:
                future.result()
            work += round_work
            if _exchange(standing, lanes, [prover, *improvers]):
                last_gain = work
            if report := clock.budget.on_progress:
                cost, bound = true_cost(standing.cost), true_cost(standing.lower_bound)
                report(Progress(clock.elapsed(), cost, bound))
    return StopReason.PROVEN


def _exchange(standing: Standing, advanced: list[Lane], everyone: list[Lane]) -> bool:
    """Pool what the lanes have found. True if the best sequence improved."""
    before = standing.cost
    for lane in advanced:
        standing.learn(lane.standing)
    for lane in everyone:
        lane.standing.learn(standing)
    return standing.cost < before
