"""A kit line as the kernels see it. A machine's load is its working time used so far."""

from math import gcd
from typing import NamedTuple

import numpy as np

from dueline.solver.calendar import Calendars
from dueline.solver.compiling import Ints, kernel
from dueline.solver.kit.problem import KitProblem
from dueline.solver.working_time import calendar_of, ends_at

NEVER = 1 << 61


class Kit(NamedTuple):
    times: Ints
    due: Ints
    not_before: Ints
    first_loads: Ints
    calendars: Calendars
    flow_weight: int
    late_weight: int


def new_kit(problem: KitProblem) -> tuple[Kit, int]:
    """The kit and its cost unit. Weights are rounded down if costs would not fit 61 bits."""
    calendars = Calendars.of(problem.pauses)
    times = np.array(problem.times, np.int64).reshape(len(problem), len(problem.free))
    due = np.array([NEVER if due is None else due for due in problem.due], np.int64)
    loads = [calendars.row(k).worked_by(np.array(free)) for k, free in enumerate(problem.free)]
    end = max([0, *problem.free, *problem.not_before]) + int(times.sum(0).max(initial=0))
    end += int(calendars.paused.max(initial=0))
    weights = problem.flow_weight, problem.late_weight
    unit = gcd(*weights)
    most = weights[0] * len(problem) * end + weights[1] * (end - int(due.min(initial=0)))
    unit *= most // unit // NEVER + 1
    not_before, first_loads = np.array(problem.not_before, np.int64), np.array(loads, np.int64)
    return Kit(times, due, not_before, first_loads, calendars, *(w // unit for w in weights)), unit


def part_ends(kit: Kit, sequence: Ints) -> tuple[Ints, Ints]:
    """The start and end of every part, by position and machine; 0 for a part that is skipped."""
    times = kit.times[sequence]
    loads = kit.first_loads + times.cumsum(0)
    starts, ends = np.zeros((2, *times.shape), np.int64)
    for machine in range(times.shape[1]):
        calendar, used = kit.calendars.row(machine), times[:, machine] > 0
        starts[used, machine] = (
            calendar.ends_at(loads[used, machine] - times[used, machine] + 1) - 1
        )
        ends[used, machine] = calendar.ends_at(loads[used, machine])
    return starts, ends


def completions(kit: Kit, sequence: Ints) -> Ints:
    ends: Ints = part_ends(kit, sequence)[1].max(1, initial=0)
    return np.maximum(ends, kit.not_before[sequence])


def completions_if_next(kit: Kit) -> Ints:
    """By order, had it been run before all others."""
    ends = kit.not_before.copy()
    for machine, times in enumerate(kit.times.T):
        done = kit.calendars.row(machine).ends_at(kit.first_loads[machine] + times)
        ends = np.maximum(ends, done * (times > 0))
    return ends


def totals(kit: Kit, sequence: Ints) -> tuple[int, int]:
    """Total completion time and largest tardiness."""
    ends = completions(kit, sequence)
    return int(ends.sum()), int((ends - kit.due[sequence]).max(initial=0))


def sequence_cost(kit: Kit, sequence: Ints) -> int:
    flow, late = totals(kit, sequence)
    return kit.flow_weight * flow + kit.late_weight * late


@kernel
def wall_time(kit: Kit, machine: int, load: int) -> int:
    return ends_at(calendar_of(kit.calendars, machine), load)


@kernel
def completion(kit: Kit, order: int, loads: Ints, ahead: Ints, sign: int) -> int:
    """When the order is done, after `loads` with `sign` times the work in `ahead` added."""
    end, times = kit.not_before[order], kit.times[order]
    if kit.calendars.starts.shape[1]:
        for machine in range(len(loads)):
            if times[machine]:
                load = loads[machine] + sign * ahead[machine] + times[machine]
                end = max(end, wall_time(kit, machine, load))
    else:
        for machine in range(len(loads)):
            load = loads[machine] + sign * ahead[machine] + times[machine]
            end = max(end, load if times[machine] else 0)
    return int(end)


@kernel
def run_next(kit: Kit, order: int, before: Ints, after: Ints) -> int:
    """Write the loads after the order, and return its completion. The two may be one array."""
    end = completion(kit, order, before, before, 0)
    for machine in range(len(before)):
        after[machine] = before[machine] + kit.times[order, machine]
    return end
