"""From a problem in integers of any size to 64-bit orders, and back."""

from collections.abc import Sequence
from math import gcd

import numpy as np

from dueline.solver.compiling import Floats, Ints
from dueline.solver.flow.orders import Orders, johnson_order
from dueline.solver.flow.problem import FlowProblem

COST_ROOM = 1 << 60


class Scaled:
    """A problem reduced for the kernels: true cost >= fixed_cost + cost_unit x kernel cost.

    The two sides are equal unless weights had to be rounded down to fit.
    """

    def __init__(self, problem: FlowProblem) -> None:
        self._count, horizon = len(problem), sum(problem.m1) + sum(problem.m2)
        if horizon >= COST_ROOM // max(len(problem), 1):
            raise ValueError("the total processing time is too large to plan")
        # Time already overdue costs the same in every sequence.
        pairs = zip(problem.weight, problem.due, strict=True)
        self.fixed_cost = sum(weight * -due for weight, due in pairs if due < 0)
        m1, m2, due = np.array([problem.m1, problem.m2, problem.due], np.int64)
        weight = np.array(problem.weight, object)
        empty = m1 + m2 == 0
        free = ~empty & ((weight == 0) | (due >= horizon))  # of cost anywhere, so harmless last
        searched = np.flatnonzero(~empty & ~free)
        self._first = np.flatnonzero(empty)
        self._last = np.flatnonzero(free)[np.argsort(due[free], kind="stable")]

        times = np.array([m1, m2, np.maximum(due, 0)])[:, searched]
        time_unit = max(int(np.gcd.reduce(times, axis=None)), 1)
        first, second, due = times // time_unit
        if not first.any():  # one machine is one machine, and the search is quicker on the first
            first, second = second, first
        weight = weight[searched]
        common = gcd(*weight) or 1
        rounding = weight.sum() // common * (horizon // time_unit) // COST_ROOM + 1
        reduced = (weight // (common * rounding)).astype(np.int64)

        ranking = johnson_order(first, second, due)
        self.orders = Orders(first, second, due, reduced).subset(ranking)
        self.original = searched[ranking]
        self.cost_unit: int = time_unit * common * rounding
        # Then kernel costs need no second look; see orders.py on skipping machine 1.
        self.exact = rounding == 1 and bool(first.all())

    def full_sequence(self, sequence: Ints) -> tuple[int, ...]:
        return tuple(np.concatenate([self._first, self.original[sequence], self._last]).tolist())

    def kernel_sequence(self, sequence: Sequence[int]) -> Ints:
        """The searched orders among `sequence`, which repeats none."""
        index = np.full(self._count, -1)
        index[self.original] = np.arange(len(self.original))
        found: Ints = index[np.array(sequence, np.int64)]
        return found[found >= 0]

    def kernel_multipliers(self, multipliers: Sequence[float | None]) -> Floats | None:
        """NaN for a new order, and None when too few are known to be of use."""
        if not multipliers:
            return None
        known = np.array(multipliers, np.float64)[self.original] / float(self.cost_unit)
        return known if np.isnan(known).sum() <= len(known) // 4 else None

    def full_multipliers(self, multipliers: Floats) -> tuple[float, ...]:
        full = np.zeros(self._count)
        full[self.original] = multipliers * float(self.cost_unit)
        return tuple(full.tolist())

    def true_cost(self, cost: int) -> int:
        return self.fixed_cost + self.cost_unit * cost
