"""Iterated greedy: take a few orders out, put each back at its best place, and search locally."""

from math import log
from typing import NamedTuple

import numpy as np

from dueline.solver.arrays import copy_into, move
from dueline.solver.compiling import Ints, kernel
from dueline.solver.kit.kit import Kit, completion, run_next
from dueline.solver.randomness import RandomState, random_below, random_share, seeded
from dueline.solver.standing import STEP_WORK, Standing, Steps

TAKEN_OUT = 4
REACH = 24  # how many places an order may move at once
TEMPERATURE = 0.1  # in costs of one mean operation
COST, STEPS_LEFT, KEPT_COST, CENTRE = range(4)


class Walk(NamedTuple):
    sequence: Ints
    loads: Ints  # row p is before position p
    ends: Ints
    late_before: Ints  # the largest tardiness before each position,
    late_from: Ints  # and from it on
    spare: Ints  # a row of loads
    kept: Ints  # the sequence that was last accepted
    best: Ints
    counters: Ints
    random: RandomState


def iterated_greedy(kit: Kit, standing: Standing, seed: int) -> Steps:
    count = len(kit.times)
    loads = np.tile(kit.first_loads, (count + 1, 1))
    ends, before, after = np.zeros((3, count + 1), np.int64)
    sequence, kept, best = np.tile(standing.sequence, (3, 1))
    counters = np.zeros(4, np.int64)
    walk = Walk(
        sequence, loads, ends, before, after, loads[0].copy(), kept, best, counters, seeded(seed)
    )
    heat = TEMPERATURE * float(kit.times.mean()) * (kit.flow_weight + kit.late_weight)
    known = None
    while True:
        if known is None or standing.cost < known:  # Another search has done better.
            sequence[:] = kept[:] = standing.sequence
            counters[[STEPS_LEFT, KEPT_COST]] = 0, standing.cost
        if _wander(kit, walk, heat, STEP_WORK, standing.cost):
            standing.offer(best)
        known = standing.cost
        yield STEP_WORK


@kernel
def _wander(kit: Kit, walk: Walk, heat: float, work: int, record: int) -> bool:
    """True if `walk.best` now costs less than `record`."""
    count, counters, lowest = len(walk.sequence), walk.counters, record
    reach = min(REACH, count - 1)
    step_work = (
        reach * (30 + 3 * len(walk.spare)) * (8 if kit.calendars.starts.shape[1] else 1) + count
    )
    _retime(kit, walk, 0, count - 1)
    while work > 0:
        if not counters[STEPS_LEFT]:
            _accept_or_go_back(kit, walk, heat)
            _take_out_and_put_back(kit, walk, reach)
        position = _near(walk, counters[CENTRE], reach)
        before = counters[COST]
        _best_insertion(kit, walk, position, reach, True)
        _try_swaps(kit, walk, position, reach)
        counters[STEPS_LEFT] = reach if counters[COST] < before else counters[STEPS_LEFT] - 1
        if counters[COST] < lowest:
            lowest = counters[COST]
            copy_into(walk.best, walk.sequence)
        work -= step_work
    return lowest < record


@kernel
def _near(walk: Walk, centre: int, reach: int) -> int:
    first, last = max(centre - reach // 2, 0), min(centre + reach // 2 + 1, len(walk.sequence) - 1)
    return first + random_below(walk.random, last - first + 1)


@kernel
def _accept_or_go_back(kit: Kit, walk: Walk, heat: float) -> None:
    counters = walk.counters
    if counters[COST] - counters[KEPT_COST] <= -heat * log(random_share(walk.random)):
        counters[KEPT_COST] = counters[COST]
        copy_into(walk.kept, walk.sequence)
    else:
        copy_into(walk.sequence, walk.kept)
        _retime(kit, walk, 0, len(walk.sequence) - 1)


@kernel
def _take_out_and_put_back(kit: Kit, walk: Walk, reach: int) -> None:
    """The orders taken out wait behind the stretch that they came from."""
    count = len(walk.sequence)
    centre = random_below(walk.random, count)
    first, last = max(centre - reach // 2, 0), min(centre + reach // 2 + 1, count - 1)
    taken = min(TAKEN_OUT, last - first)
    for number in range(taken):
        move(walk.sequence, first + random_below(walk.random, last - first + 1 - number), last)
    _retime(kit, walk, first, last)
    for position in range(last - taken + 1, last + 1):
        _best_insertion(kit, walk, position, reach, False)
    walk.counters[CENTRE], walk.counters[STEPS_LEFT] = centre, reach


@kernel
def _best_insertion(kit: Kit, walk: Walk, source: int, reach: int, later_too: bool) -> None:
    """Move an order to its cheapest place. Only the orders that it passes change their times."""
    order, count = walk.sequence[source], len(walk.sequence)
    times, best, best_change = kit.times[order], source, 0
    for sign in (1, -1):  # earlier, which adds its work ahead of others, and then later
        flow, late = -walk.ends[source], 0
        stop = (
            max(source - reach, 0) - 1 if sign > 0 else min(source + reach * later_too + 1, count)
        )
        for target in range(source - sign, stop, -sign):
            passed = walk.sequence[target]
            end = completion(kit, passed, walk.loads[target], times, sign)
            flow, late = flow + end - walk.ends[target], max(late, end - kit.due[passed])
            own = completion(kit, order, walk.loads[target + (sign < 0)], times, min(sign, 0))
            window = min(source, target), max(source, target)
            change = _change(kit, walk, window, flow + own, max(late, own - kit.due[order]))
            if change < best_change:
                best, best_change = target, change
    if best != source:
        move(walk.sequence, source, best)
        _retime(kit, walk, min(source, best), max(source, best))


@kernel
def _try_swaps(kit: Kit, walk: Walk, position: int, reach: int) -> None:
    sequence, shift = walk.sequence, walk.spare
    for _ in range(3):
        other = _near(walk, position, reach)
        first, last = min(position, other), max(position, other)
        early, later = sequence[first], sequence[last]
        for machine in range(len(shift)):
            shift[machine] = kit.times[later, machine] - kit.times[early, machine]
        flow = late = 0
        for place in range(first, last + 1):
            order = later if place == first else early if place == last else sequence[place]
            end = completion(kit, order, walk.loads[place], shift, int(place > first))
            flow, late = flow + end - walk.ends[place], max(late, end - kit.due[order])
        if first < last and _change(kit, walk, (first, last), flow, late) <= 0:
            sequence[first], sequence[last] = later, early
            _retime(kit, walk, first, last)


@kernel
def _change(kit: Kit, walk: Walk, window: tuple[int, int], flow_change: int, late: int) -> int:
    late = max(late, walk.late_before[window[0]], walk.late_from[window[1] + 1])
    return int(kit.flow_weight * flow_change + kit.late_weight * (late - walk.late_from[0]))


@kernel
def _retime(kit: Kit, walk: Walk, first: int, last: int) -> None:
    sequence, count, flow = walk.sequence, len(walk.sequence), 0
    for place in range(first, last + 1):
        walk.ends[place] = run_next(kit, sequence[place], walk.loads[place], walk.loads[place + 1])
    for place in range(count):
        flow += walk.ends[place]
    for place in range(count if kit.late_weight else 0):
        back = count - 1 - place
        late, late_back = (
            walk.ends[place] - kit.due[sequence[place]],
            walk.ends[back] - kit.due[sequence[back]],
        )
        walk.late_before[place + 1] = max(walk.late_before[place], late)
        walk.late_from[back] = max(walk.late_from[back + 1], late_back)
    walk.counters[COST] = kit.flow_weight * flow + kit.late_weight * walk.late_from[0]
