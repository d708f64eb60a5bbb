"""The orders as the kernels see them, and the one step that times an order.

Kernels let an order that skips machine 1 wait for that machine's clock all the same. No optimum
is lost: such an order can be moved ahead of the orders just before it that skip machine 2,
which changes neither machine's queue and leaves it nothing to wait for.
"""

from typing import NamedTuple

import numpy as np

from dueline.solver.compiling import Ints, kernel

NEVER = 1 << 62  # above every time and cost


class Orders(NamedTuple):
    """Columns in Johnson's order. Total weight x total work fits 60 bits; no due is negative."""

    m1: Ints
    m2: Ints
    due: Ints
    weight: Ints

    def subset(self, indices: Ints) -> "Orders":
        """Keep `indices`, which must rise so that Johnson's order holds."""
        return Orders(*(column[indices] for column in self))


def johnson_order(m1: Ints, m2: Ints, due: Ints) -> Ints:
    """The order of least makespan, for the whole book and for each of its subsets."""
    builds_lead = m1 < m2
    return np.lexsort((due, np.where(builds_lead, m1, -m2), ~builds_lead))


@kernel
def cost_at(orders: Orders, order: int, completion: int) -> int:
    cost: int = orders.weight[order] * max(completion - orders.due[order], 0)
    return cost


@kernel
def run_next(orders: Orders, order: int, free1: int, free2: int) -> tuple[int, int, int]:
    """When each machine is free again, and what the order costs."""
    free1 += orders.m1[order]
    free2 = max(free1, free2) + orders.m2[order]
    return free1, free2, cost_at(orders, order, free2 if orders.m2[order] else free1)


@kernel
def sequence_cost(orders: Orders, sequence: Ints) -> int:
    free1 = free2 = total = 0
    for order in sequence:
        free1, free2, cost = run_next(orders, order, free1, free2)
        total += cost
    return total


@kernel
def find_completions(orders: Orders, sequence: Ints, completions: Ints) -> None:
    """Write each order's completion, by order."""
    free1 = free2 = 0
    for order in sequence:
        free1, free2, _ = run_next(orders, order, free1, free2)
        completions[order] = free2 if orders.m2[order] else free1
