"""A workshop as the kernels see it, and the one step that places an operation.

An option is one operation on one machine. A schedule is a list of options, one for each operation
and each after those before it in its job; every option starts as early as that order allows.
"""

from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.solver.arrays import copy_into
from dueline.solver.calendar import Calendars
from dueline.solver.compiling import Floats, Ints, kernel
from dueline.solver.working_time import calendar_of, ends_at, starts_at, worked_by
from dueline.solver.workshop.problem import WorkshopProblem
from dueline.solver.workshop.utility import intensity, operation_area

NO_HORIZON = 1 << 61
OPERATION, JOB, MACHINE, TIME, FAMILY = range(5)  # the columns of `Shop.options`


class Shop(NamedTuple):
    options: Ints
    first_option: Ints  # by operation, and one more
    first_operation: Ints  # by job, and one more
    due: Floats  # by job
    weight: Floats  # by operation: its job's weight x its mean time / G
    weight_left: Floats  # the same, with its job's later operations
    must_start: Floats  # by operation, for its job to be on time: the paper's g
    setups: NDArray[np.int32]  # by machine, from family, to family
    calendars: Calendars
    start: Ints  # a state: each machine's free time, each one's family, each job's ready time
    scale: float
    setup_cost: float  # a second, relative to the cost of a bucket
    idle_cost: float
    horizon: int
    period: float  # that utility is averaged over


class Placed(NamedTuple):
    start: int
    end: int
    setup: int
    idle: int  # working time


def new_shop(problem: WorkshopProblem) -> Shop:
    jobs, machines, criteria = problem.jobs, problem.machines, problem.criteria
    options: list[tuple[int, ...]] = []
    weight: list[float] = []
    first_option, weight_left, must_start = [0], [], []
    for number, job in enumerate(jobs):
        means = [sum(times.values()) / len(times) for times in job.operations]
        left = sum(means)
        for times, mean in zip(job.operations, means, strict=True):
            options += [
                (len(weight), number, *option, job.family) for option in sorted(times.items())
            ]
            first_option.append(len(options))
            weight.append(job.weight * mean / criteria.bucket)
            weight_left.append(job.weight * left / criteria.bucket)
            must_start.append(job.due - left)
            left -= mean
    start = [*(m.free for m in machines), *(m.family for m in machines), *(j.ready for j in jobs)]
    return Shop(
        np.array(options, np.int64).reshape(-1, FAMILY + 1),
        np.array(first_option, np.int64),
        np.cumsum([0, *(len(job.operations) for job in jobs)], dtype=np.int64),
        np.array([job.due for job in jobs], np.float64),
        np.array(weight, np.float64),
        np.array(weight_left, np.float64),
        np.array(must_start, np.float64),
        _setup_table(problem),
        Calendars.of([machine.pauses for machine in machines]),
        np.array(start, np.int64),
        float(criteria.alpha * criteria.bucket),
        criteria.setup_cost / criteria.bucket,
        criteria.idle_cost / criteria.bucket,
        criteria.horizon or NO_HORIZON,
        float(criteria.horizon or _work_span(problem)),
    )


def _work_span(problem: WorkshopProblem) -> float:
    """The longest job, or the work for each machine.

    A schedule's own length would not do: a late book would gain average utility by dawdling.
    """
    works = [sum(fmean(times.values()) for times in job.operations) for job in problem.jobs]
    return max([1.0, sum(works) / len(problem.machines), *works])


def _setup_table(problem: WorkshopProblem) -> NDArray[np.int32]:
    named = [family for setup in problem.setups for family in (setup.before or 0, setup.after)]
    size = 1 + max(
        [0, *named, *(j.family for j in problem.jobs), *(m.family for m in problem.machines)]
    )
    table = np.zeros((len(problem.machines), size, size), np.int32)
    for machines, before, after, time in sorted(problem.setups, key=lambda s: s.before is not None):
        if before is None:
            table[list(machines), :, after], table[list(machines), after, after] = time, 0
        else:
            table[list(machines), before, after] = time
    return table


@kernel
def place(shop: Shop, option: int, state: Ints) -> Placed:
    """A setup may run before the job is there."""
    row, count = shop.options[option], len(shop.setups)
    machine = row[MACHINE]
    free, ready = state[machine], state[2 * count + row[JOB]]
    setup = int(shop.setups[machine, state[count + machine], row[FAMILY]])
    if not shop.calendars.starts.shape[1]:
        start = max(free + setup, ready)
        return Placed(start, start + row[TIME], setup, start - free - setup)
    calendar = calendar_of(shop.calendars, machine)
    set_up = worked_by(calendar, free) + setup
    begin = max(set_up, worked_by(calendar, ready))
    end = ends_at(calendar, begin + row[TIME])
    return Placed(starts_at(calendar, begin), end, setup, begin - set_up)


@kernel
def soonest_option(shop: Shop, operation: int, state: Ints) -> tuple[int, int]:
    """The operation's option that ends first, and that end."""
    best, soonest = 0, NO_HORIZON
    for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
        end = place(shop, option, state).end
        if end < soonest:
            best, soonest = option, end
    return best, soonest


@kernel
def advance(shop: Shop, option: int, end: int, state: Ints) -> None:
    row, count = shop.options[option], len(shop.setups)
    state[row[MACHINE]] = state[2 * count + row[JOB]] = end
    state[count + row[MACHINE]] = row[FAMILY]


@kernel
def step_cost(shop: Shop, placed: Placed) -> float:
    """Formula 8, for an operation that starts within the horizon."""
    cost = shop.setup_cost * placed.setup + shop.idle_cost * placed.idle
    return cost if placed.start < shop.horizon else 0.0


@kernel
def step_area(shop: Shop, option: int, placed: Placed) -> float:
    row = shop.options[option]
    span = float(placed.start), float(placed.end), float(shop.horizon)
    return float(
        shop.weight[row[OPERATION]] * operation_area(shop.due[row[JOB]], shop.scale, *span)
    )


@kernel
def evaluate(
    shop: Shop, schedule: Ints, state: Ints, times: Ints, areas: Floats
) -> tuple[float, float]:
    """Relative cost and average utility (formula 6).

    `times` gets each option's Placed. With `areas` it also saves work between similar schedules.
    """
    copy_into(state, shop.start)
    cost, total = 0.0, 0.0
    for option in schedule:
        placed, known = place(shop, option, state), times[option]
        if known[0] != placed.start or known[1] != placed.end:
            areas[option] = step_area(shop, option, placed)
        known[0], known[1], known[2], known[3] = placed
        advance(shop, option, placed.end, state)
        cost, total = cost + step_cost(shop, placed), total + areas[option]
    return cost, total / shop.period


def total_intensity(shop: Shop) -> float:
    """Formula 1 at time 0, summed over the jobs."""
    weights = shop.weight_left[shop.first_operation[:-1]].tolist()
    pairs = zip(weights, shop.due.tolist(), strict=True)
    return float(sum(weight * intensity(due, shop.scale) for weight, due in pairs))


class Scratch(NamedTuple):
    state: Ints
    times: Ints
    areas: Floats


def new_scratch(shop: Shop) -> Scratch:
    count = len(shop.options)
    return Scratch(shop.start.copy(), np.zeros((count, 4), np.int64), np.zeros(count))
