"""From a problem in integers of any size to 64-bit orders, and back."""

from collections.abc import Iterable
from math import gcd

import numpy as np

from dueline.solver.compiling import Ints
from dueline.solver.flow.orders import Orders, johnson_order
from dueline.solver.flow.problem import FlowProblem

COST_ROOM = 1 << 60


class Scaled:
    """A problem reduced for the kernels: true cost >= fixed_cost + cost_unit x kernel cost.

    The two sides are equal unless weights had to be rounded down to fit.
    """

    def __init__(self, problem: FlowProblem) -> None:
        m1, m2, weight = problem.m1, problem.m2, problem.weight
        horizon = sum(m1) + sum(m2)
        if horizon >= COST_ROOM // max(len(problem), 1):
            raise ValueError("the total processing time is too large to plan")
        # Time already overdue costs the same in every sequence.
        self.fixed_cost = sum(w * -d for w, d in zip(weight, problem.due, strict=True) if d < 0)
        self._first, self._last, searched = [], [], []
        for order in range(len(problem)):
            if not m1[order] and not m2[order]:
                self._first.append(order)
            elif not weight[order] or problem.due[order] >= horizon:
                self._last.append(order)  # free of cost anywhere, and harmless at the end
            else:
                searched.append(order)
        self._last.sort(key=problem.due.__getitem__)

        times = np.array(
            [(m1[order], m2[order], max(problem.due[order], 0)) for order in searched], np.int64
        ).reshape(-1, 3)
        time_unit = max(int(np.gcd.reduce(times, axis=None)), 1)
        first, second, due = (times // time_unit).T
        if not first.any():  # one machine is one machine, and the search is quicker on the first
            first, second = second, first
        weights = [weight[order] for order in searched]
        weight_unit = gcd(*weights) or 1
        weight_unit *= sum(weights) // weight_unit * (horizon // time_unit) // COST_ROOM + 1
        reduced = np.array([w // weight_unit for w in weights], np.int64)

        ranking = johnson_order(first, second, due)
        self.orders = Orders(first, second, due, reduced).subset(ranking)
        self.original = np.array(searched, np.int64)[ranking]
        self.cost_unit = time_unit * weight_unit

    def full_sequence(self, sequence: Ints) -> tuple[int, ...]:
        return (*self._first, *self.original[sequence].tolist(), *self._last)

    def kernel_sequence(self, sequence: Iterable[int]) -> Ints:
        """The searched orders among `sequence`, each once."""
        index = {order: position for position, order in enumerate(self.original.tolist())}
        return np.array([index.pop(order) for order in sequence if order in index], np.int64)

    def true_cost(self, cost: int) -> int:
        return self.fixed_cost + self.cost_unit * cost
