"""Lower bounds on what the unplaced orders add."""

from typing import NamedTuple

import numpy as np

from dueline.solver.compiling import Floats, Ints, kernel
from dueline.solver.kit.kit import Kit, run_next, wall_time

_BLENDING_STEPS = 60
WHOLE = 1024  # what the machines' weights add up to, at most


class Rankings(NamedTuple):
    shortest_first: Ints  # a row a machine
    due_first: Ints
    blend: Ints  # each order's time on the blended machine, times WHOLE
    blend_first: Ints
    load_weights: Ints  # 0 for a machine that some order skips, whose load may then delay nobody


def rankings(kit: Kit) -> Rankings:
    weights = np.floor(_blending_weights(kit) * WHOLE).astype(np.int64)
    blend = kit.times @ weights
    return Rankings(
        np.argsort(kit.times, 0, "stable").T.copy(),
        np.argsort(kit.due, kind="stable"),
        blend,
        np.argsort(blend, kind="stable"),
        weights * (kit.times > 0).all(0),
    )


@kernel
def least_flow(kit: Kit, ranked: Rankings, unplaced: Ints, loads: Ints, ends: Ints) -> int:
    """When i orders are done, every machine has done at least its i shortest parts.

    So has the blended machine. `unplaced` is 1 or 0 by order, and `ends` has room for one time
    for each unplaced order.
    """
    work = done = 0
    for machine in range(len(loads)):
        work += ranked.load_weights[machine] * loads[machine]
    for order in ranked.blend_first:
        if unplaced[order]:
            work += ranked.blend[order]
            ends[done] = (work + WHOLE - 1) // WHOLE
            done += 1
    for machine in range(len(loads)):
        work = done = 0
        for order in ranked.shortest_first[machine]:
            if unplaced[order]:
                work += kit.times[order, machine]
                if work:  # Otherwise those orders may all skip this machine.
                    ends[done] = max(ends[done], wall_time(kit, machine, loads[machine] + work))
                done += 1
    total = 0
    for end in ends:
        total += end
    return total


@kernel
def least_tardiness(kit: Kit, ranked: Rankings, unplaced: Ints, loads: Ints) -> int:
    """Earliest due date first is the best order on every machine at once. Uses up `loads`."""
    late = 0
    for order in ranked.due_first:
        if unplaced[order]:
            late = max(late, run_next(kit, order, loads, loads) - kit.due[order])
    return late


def _blending_weights(kit: Kit) -> Floats:
    """The blended machine is an imagined one, a weighted mean of the real ones.

    The busiest machine has done at least the mean, whatever the weights. So shortest first on
    that machine bounds the total completion time, and the weights are chosen to make that high.
    """
    count, machines = kit.times.shape
    times, weights = kit.times.astype(np.float64), np.ones(machines) / machines
    best, best_total = weights, 0.0
    for step in range(_BLENDING_STEPS if count * machines < 50_000 else 1):
        by_machine = np.arange(count, 0, -1) @ times[np.argsort(times @ weights)]
        if (total := float(by_machine @ weights)) > best_total:
            best, best_total = weights, total
        slope = (by_machine - by_machine.max()) / max(np.ptp(by_machine), 1)
        weights = weights * np.exp(slope / (1 + step / 4))
        weights /= weights.sum()
    return np.asarray(best, np.float64)


def root_bound(kit: Kit, ranked: Rankings) -> tuple[int, int]:
    """Least total completion time and least largest tardiness, each by itself."""
    everyone, ends = np.ones(len(kit.due), np.int64), np.zeros(len(kit.due), np.int64)
    least_flow(kit, ranked, everyone, kit.first_loads, ends)
    ends = np.maximum(ends, np.sort(kit.not_before))
    return int(ends.sum()), least_tardiness(kit, ranked, everyone, kit.first_loads.copy())
