"""The best sequence of a kit line: the entry points of its compiled search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dueline.solver.budget import Budget
from dueline.solver.compiling import prepare_once
from dueline.solver.driver import Clock, drive
from dueline.solver.kit.annealing import anneal
from dueline.solver.kit.bounds import rankings, root_bound
from dueline.solver.kit.constructive import construct
from dueline.solver.kit.greedy import iterated_greedy
from dueline.solver.kit.kit import new_kit, sequence_cost, totals
from dueline.solver.kit.problem import KitProblem, Method
from dueline.solver.kit.proof import prove
from dueline.solver.kit.swarm import particle_swarm
from dueline.solver.solution import Solution, StopReason, WarmStart, stop_reason
from dueline.solver.standing import Standing, no_steps

_IMPROVERS = {
    Method.BRANCH_AND_BOUND: anneal,
    Method.ITERATED_GREEDY: iterated_greedy,
    Method.PARTICLE_SWARM: particle_swarm,
}


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    prepare_once(_use_every_kernel, on_compile)


def solve(
    problem: KitProblem,
    budget: Budget,
    warm: WarmStart | None = None,
    method: Method = Method.BRANCH_AND_BOUND,
) -> Solution:
    prepare()
    clock, count = Clock(budget), len(problem)
    kit, unit = new_kit(problem)
    last_first = dict.fromkeys([*(warm.sequence if warm else ()), *range(count)])
    standing = Standing(partial(sequence_cost, kit), np.array(list(last_first), np.int64))
    clock.reserve(clock.elapsed())
    ranked = rankings(kit)
    construct(kit, ranked.blend, standing)
    flow, late = root_bound(kit, ranked)
    standing.raise_bound(kit.flow_weight * flow + kit.late_weight * late)

    reason = StopReason.STALLED
    if method is not Method.CONSTRUCTIVE:
        exact = method is Method.BRANCH_AND_BOUND
        prover = partial(prove, kit, ranked, clock) if exact else no_steps
        improve = partial(_IMPROVERS[method], kit)
        patience = min(400_000 * count**2, 4 * 10**9)
        reason = drive(standing, [prover], improve, patience, clock, unit.__mul__)
    flow, late = totals(kit, standing.sequence)
    cost, bound = (
        problem.flow_weight * flow + problem.late_weight * late,
        unit * standing.lower_bound,
    )
    sequence = tuple(standing.sequence.tolist())
    return Solution(sequence, cost, bound, stop_reason(reason, cost, bound), clock.elapsed())


def _use_every_kernel() -> None:
    kit, _ = new_kit(
        KitProblem([[3, 1], [1, 2], [2, 2]], [1, 2, 3], 1, 1, [0] * 3, [0, 0], [(), ()])
    )
    standing, ranked = Standing(partial(sequence_cost, kit), np.arange(3)), rankings(kit)
    root_bound(kit, ranked)
    construct(kit, ranked.blend, standing)
    next(anneal(kit, standing, 1))
    next(iterated_greedy(kit, standing, 1))
    next(particle_swarm(kit, standing, 1))
    next(prove(kit, ranked, Clock(Budget()), standing))
