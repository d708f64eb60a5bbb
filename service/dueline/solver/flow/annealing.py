"""Simulated annealing over insert and swap moves: the source of good sequences."""

from typing import NamedTuple

import numpy as np

from dueline.solver.compiling import Ints, kernel
from dueline.solver.flow.orders import Orders, run_next
from dueline.solver.randomness import RandomState, random_bits, seeded
from dueline.solver.standing import STEP_WORK, Standing, Steps

# Temperatures are in costs of delaying a typical order by a typical operation.
HOT, COOL, QUENCH = 1.0, 0.03, (0.015, 0.007, 0.003, 0.001, 0.0)
STAGES = 24
FIRST_WORK = 8_000  # an order, for the first cooling
LATER, EARLIER, SWAP = 0, 1, 2
# Quantiles of the exponential distribution: times the temperature, the rise that a move may cause.
_TOLERANCES = -np.log((np.arange(1024) + 0.5) / 1024)


class Walk(NamedTuple):
    """The current sequence with its timing. Entry p + 1 of a timing column follows position p."""

    sequence: Ints
    free1: Ints
    free2: Ints
    cost: Ints
    late_weight: Ints  # of the late orders from a position on, as of the last refresh
    best: Ints
    random: RandomState


def anneal(orders: Orders, standing: Standing, seed: int) -> Steps:
    """Reheat the best sequence and cool it, again and again, each time more slowly."""
    count = len(orders.due)
    sequence, free1, free2, cost, late_weight, best = np.zeros((6, count + 1), np.int64)
    walk = Walk(sequence[:count], free1, free2, cost, late_weight, best[:count], seeded(seed))
    typical_cost = float(orders.weight.mean() * (orders.m1 + orders.m2).mean() / 2)
    # A large book needs more heat, to carry orders further.
    cooling = np.geomspace(HOT * max(count / 100, 1), COOL, STAGES - len(QUENCH))
    temperatures = np.concatenate([cooling, QUENCH]) * typical_cost
    stage_work = FIRST_WORK * count // STAGES
    while True:
        walk.sequence[:] = standing.sequence
        for temperature in temperatures:
            for done in range(0, stage_work, STEP_WORK):
                work = min(stage_work - done, STEP_WORK)
                if _wander(orders, walk, temperature, work, standing.cost):
                    standing.offer(walk.best)
                yield work + 5_000
        stage_work = min(stage_work * 2, 4_000 * count * count // STAGES)


@kernel
def _wander(orders: Orders, walk: Walk, temperature: float, work: int, record: int) -> bool:
    """Try moves until the work is spent. True if `walk.best` now costs less than `record`."""
    count = len(walk.sequence)
    total = _refresh(orders, walk)
    lowest, doublings = record, int(np.log2(count))
    while work > 0:
        bits = random_bits(walk.random)
        first = (bits & 0xFFFF) * count >> 16
        # Short moves are cheap and often pay; long ones are still needed now and then.
        reach = 4 << ((bits >> 16 & 0xFF) * doublings >> 8)
        last = first + 1 + ((bits >> 24 & 0xFFF) * min(reach, count - 1) >> 12)
        work -= 10
        if last >= count:
            continue
        move = (bits >> 36 & 0xFF) * 3 >> 8
        tolerance = int(temperature * _TOLERANCES[bits >> 44 & 0x3FF])
        tolerable, reached = _try(orders, walk, move, first, last, tolerance)
        work -= 15 + 2 * (reached - first)
        if tolerable:
            _rearrange(walk.sequence, move, first, last)
            change, retimed = _retime(orders, walk, first, last)
            total += change
            work -= 20 + 2 * retimed
            if total < lowest:
                lowest = total
                work -= count // 8
                for position in range(count):
                    walk.best[position] = walk.sequence[position]
    return lowest < record


@kernel
def _try(
    orders: Orders, walk: Walk, move: int, first: int, last: int, tolerance: int
) -> tuple[bool, int]:
    """Whether the move raises the cost by at most `tolerance`, and how far it had to look."""
    sequence = walk.sequence
    head = sequence[first + 1] if move == LATER else sequence[last]
    tail = sequence[last - 1] if move == EARLIER else sequence[first]
    shift = 1 if move == LATER else -1 if move == EARLIER else 0
    free1, free2, rise = run_next(orders, head, walk.free1[first], walk.free2[first])
    for position in range(first + 1, last):
        free1, free2, cost = run_next(orders, sequence[position + shift], free1, free2)
        rise += cost - walk.cost[position + 1]
    free1, free2, cost = run_next(orders, tail, free1, free2)
    rise += cost - walk.cost[first + 1] - walk.cost[last + 1]
    # Past the window only machine 2's clock differs, and it stays on one side of the old one.
    for position in range(last + 1, len(sequence)):
        gained = walk.free2[position] - free2
        if rise - max(gained, 0) * walk.late_weight[position] > tolerance:
            return False, position
        if gained >= 0 and rise <= tolerance:
            return True, position
        free1, free2, cost = run_next(orders, sequence[position], free1, free2)
        rise += cost - walk.cost[position + 1]
    return bool(rise <= tolerance), len(sequence)


@kernel
def _rearrange(sequence: Ints, move: int, first: int, last: int) -> None:
    head, tail = sequence[first], sequence[last]
    if move == LATER:
        for position in range(first, last):
            sequence[position] = sequence[position + 1]
    elif move == EARLIER:
        for position in range(last, first, -1):
            sequence[position] = sequence[position - 1]
    if move != EARLIER:
        sequence[last] = head
    if move != LATER:
        sequence[first] = tail


@kernel
def _retime(orders: Orders, walk: Walk, first: int, last: int) -> tuple[int, int]:
    """Update the timing until it rejoins the old one. Gives the cost change and the length."""
    free1, free2, change = walk.free1[first], walk.free2[first], 0
    for position in range(first, len(walk.sequence)):
        free1, free2, cost = run_next(orders, walk.sequence[position], free1, free2)
        rejoined = position >= last and free2 == walk.free2[position + 1]
        change += cost - walk.cost[position + 1]
        walk.free1[position + 1], walk.free2[position + 1] = free1, free2
        walk.cost[position + 1] = cost
        if rejoined:
            return change, position - first
    return change, len(walk.sequence) - first


@kernel
def _refresh(orders: Orders, walk: Walk) -> int:
    """Time the whole sequence and return its cost."""
    count = len(walk.sequence)
    _retime(orders, walk, 0, count)
    total = 0
    for position in range(count - 1, -1, -1):
        cost = walk.cost[position + 1]
        weight = orders.weight[walk.sequence[position]] if cost else 0
        walk.late_weight[position] = walk.late_weight[position + 1] + weight
        total += cost
    return total
