"""Bounding a book by its core, when only its first orders are ever late.

Taking orders away never raises the least cost, so any bound for the orders that are due first
holds for the book. The rest would add nothing but countless harmless ways to arrange them.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dueline.solver.flow.orders import Orders, find_completions, sequence_cost
from dueline.solver.standing import Standing, Steps

LARGEST_SHARE = 0.8  # a larger core is hardly easier than the book


def bound_by_cores(
    orders: Orders, standing: Standing, prove: Callable[[Orders, Standing], Steps]
) -> Steps:
    """Prove ever larger cores, from the orders due before the last late one ends."""
    completions = np.empty_like(orders.due)
    find_completions(orders, standing.sequence, completions)
    size = int((orders.due <= completions[completions > orders.due].max()).sum())
    while size <= LARGEST_SHARE * len(orders.due):
        kept = np.sort(np.argsort(orders.due, kind="stable")[:size])
        core = orders.subset(kept)
        sequence = np.searchsorted(kept, standing.sequence[np.isin(standing.sequence, kept)])
        inner = Standing(partial(sequence_cost, core), sequence)
        for work in prove(core, inner):
            standing.raise_bound(inner.lower_bound)
            if inner.proven:
                break
            yield work
        standing.raise_bound(inner.lower_bound)
        if not inner.proven:
            return
        size += size // 5 + 1
