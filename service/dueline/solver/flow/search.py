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
from dueline.solver.flow.proof import prove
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
    clock.reserve(clock.elapsed())  # translating the answer back takes about as long
    orders = scaled.orders
    start = with_new_orders(orders, scaled.kernel_sequence(warm.sequence))
    standing = Standing(partial(sequence_cost, orders), start)
    patience = 40_000 * len(start) ** 2
    reason = drive(
        standing,
        partial(prove, orders, clock),
        partial(anneal, orders),
        patience,
        clock,
        scaled.true_cost,
    )

    sequence = scaled.full_sequence(standing.sequence)
    cost, bound = delay_cost(problem, sequence), scaled.true_cost(standing.lower_bound)
    if cost == bound:
        reason = StopReason.PROVEN
    elif reason is StopReason.PROVEN:
        reason = StopReason.PRECISION
    return Solution(sequence, cost, bound, reason, clock.elapsed())


def _use_every_kernel() -> None:
    """Solve a book that is too tight for the search to settle without its table."""
    m1, m2, due, weight = np.random.default_rng(0).integers(1, 10, (4, 14)).tolist()
    _solve(FlowProblem(m1, m2, due, weight), Budget(seconds=3600), WarmStart())
