"""The sequence of least delay cost: the entry points of the compiled search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dueline.solver.budget import Budget
from dueline.solver.compiling import prepare_once
from dueline.solver.driver import Clock, drive
from dueline.solver.flow.annealing import anneal
from dueline.solver.flow.dispatch import with_new_orders
from dueline.solver.flow.orders import sequence_cost
from dueline.solver.flow.problem import FlowProblem, delay_cost
from dueline.solver.flow.proof import Proof
from dueline.solver.flow.scaling import Scaled
from dueline.solver.solution import Solution, StopReason, WarmStart
from dueline.solver.standing import Standing


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Load or compile the kernels, calling `on_compile` first if they have to be compiled."""
    prepare_once(_use_every_kernel, on_compile)


def solve(problem: FlowProblem, budget: Budget, warm: WarmStart | None = None) -> Solution:
    """The best sequence found within the budget, with a true lower bound."""
    prepare()
    return _solve(problem, budget, warm or WarmStart())


def _solve(problem: FlowProblem, budget: Budget, warm: WarmStart) -> Solution:
    clock = Clock(budget)
    scaled = Scaled(problem)
    if not scaled.exact:
        clock.reserve(2 * clock.elapsed())  # to time the answer in plain Python
    orders = scaled.orders
    start = with_new_orders(orders, scaled.kernel_sequence(warm.sequence))
    standing = Standing(partial(sequence_cost, orders), start)
    proof = Proof(orders, clock, scaled.kernel_multipliers(warm.multipliers))
    provers, patience = (proof.backward, proof.forward), min(40_000 * len(start) ** 2, 2 * 10**9)
    reason = drive(standing, provers, partial(anneal, orders), patience, clock, scaled.true_cost)

    sequence = scaled.full_sequence(standing.sequence)
    cost = scaled.true_cost(standing.cost) if scaled.exact else delay_cost(problem, sequence)
    bound = scaled.true_cost(standing.lower_bound)
    if cost == bound:
        reason = StopReason.PROVEN
    elif reason is StopReason.PROVEN:
        reason = StopReason.PRECISION
    multipliers = scaled.full_multipliers(standing.prices.unrounded) if standing.prices else ()
    return Solution(sequence, cost, bound, reason, clock.elapsed(), multipliers)


def _use_every_kernel() -> None:
    """Run each search by itself on a book that is too tight to settle without a table."""
    problem = FlowProblem(*np.random.default_rng(0).integers(1, 10, (4, 12)).tolist())
    orders = Scaled(problem).orders
    proof = Proof(orders, Clock(Budget(seconds=3600, exhaustive=True)), None)
    standing = Standing(partial(sequence_cost, orders), np.arange(len(problem)))
    next(anneal(orders, standing, 1))
    for search in (proof.backward, proof.forward):
        standing.lower_bound = 0
        for _ in search(standing):
            pass
