"""A sequence with its times, so that a move is priced from the stretch that it changes."""

from typing import NamedTuple

import numpy as np

from dueline.solver.compiling import Ints, kernel
from dueline.solver.kit.kit import Kit, completion, run_next
from dueline.solver.randomness import RandomState, seeded

COST, FLOW, STEPS_LEFT, KEPT_COST, CENTRE = range(5)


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


def new_walk(kit: Kit, start: Ints, seed: int) -> Walk:
    loads = np.tile(kit.first_loads, (len(start) + 1, 1))
    ends, before, after = np.zeros((3, len(start) + 1), np.int64)
    sequence, kept, best = np.tile(start, (3, 1))
    spare, counters = loads[0].copy(), np.zeros(5, np.int64)
    return Walk(sequence, loads, ends, before, after, spare, kept, best, counters, seeded(seed))


def operation_cost(kit: Kit) -> float:
    """What a delay of one mean operation costs: the unit of temperature."""
    return float(kit.times.mean()) * (kit.flow_weight + kit.late_weight)


@kernel
def swap_change(kit: Kit, walk: Walk, first: int, last: int) -> int:
    sequence, shift = walk.sequence, walk.spare
    early, later = sequence[first], sequence[last]
    for machine in range(len(shift)):
        shift[machine] = kit.times[later, machine] - kit.times[early, machine]
    flow = late = 0
    for place in range(first, last + 1):
        order = later if place == first else early if place == last else sequence[place]
        end = completion(kit, order, walk.loads[place], shift, int(place > first))
        flow, late = flow + end - walk.ends[place], max(late, end - kit.due[order])
    return cost_change(kit, walk, (first, last), flow, late)


@kernel
def swap(kit: Kit, walk: Walk, first: int, last: int) -> None:
    walk.sequence[first], walk.sequence[last] = walk.sequence[last], walk.sequence[first]
    retime(kit, walk, first, last)


@kernel
def move_change(kit: Kit, walk: Walk, source: int, target: int) -> int:
    order, sign = walk.sequence[source], 1 if target < source else -1
    times = kit.times[order]
    own = completion(kit, order, walk.loads[target + (sign < 0)], times, min(sign, 0))
    flow, late = own - walk.ends[source], own - kit.due[order]
    for place in range(target, source, sign):
        passed = walk.sequence[place]
        end = completion(kit, passed, walk.loads[place], times, sign)
        flow, late = flow + end - walk.ends[place], max(late, end - kit.due[passed])
    return cost_change(kit, walk, (min(source, target), max(source, target)), flow, late)


@kernel
def cost_change(kit: Kit, walk: Walk, window: tuple[int, int], flow_change: int, late: int) -> int:
    late = max(late, walk.late_before[window[0]], walk.late_from[window[1] + 1])
    return int(kit.flow_weight * flow_change + kit.late_weight * (late - walk.late_from[0]))


@kernel
def retime(kit: Kit, walk: Walk, first: int, last: int) -> None:
    sequence, count, flow = walk.sequence, len(walk.sequence), walk.counters[FLOW]
    for place in range(first, last + 1):
        end = run_next(kit, sequence[place], walk.loads[place], walk.loads[place + 1])
        flow, walk.ends[place] = flow + end - walk.ends[place], end
    walk.counters[FLOW] = flow
    for place in range(count if kit.late_weight else 0):
        back = count - 1 - place
        late, late_back = (
            walk.ends[place] - kit.due[sequence[place]],
            walk.ends[back] - kit.due[sequence[back]],
        )
        walk.late_before[place + 1] = max(walk.late_before[place], late)
        walk.late_from[back] = max(walk.late_from[back + 1], late_back)
    walk.counters[COST] = kit.flow_weight * flow + kit.late_weight * walk.late_from[0]
