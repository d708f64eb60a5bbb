"""The paper's MO-Greedy tree: one operation a level, keeping the nodes that none dominates."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dueline.solver.compiling import Floats, Ints, Records, kernel
from dueline.solver.workshop.branching import completed, list_branches
from dueline.solver.workshop.shop import JOB, OPERATION, Shop, advance, place, step_area, step_cost
from dueline.solver.workshop.utility import area

MOST_BRANCHES = 16  # of a node; the most urgent are taken
NODE = np.dtype(
    [(name, "f8") for name in ("cost", "area", "utility", "must_start")]
    + [(name, "i8") for name in ("parent", "option", "end", "clock")]
)


class Level(NamedTuple):
    nodes: Records
    states: Ints  # a row a node
    next_operations: Ints


def grow_tree(shop: Shop, width: int) -> Generator[None, None, list[Ints]]:
    """Yields after each level, and returns the schedules of the last."""
    level = Level(
        np.zeros(1, NODE), shop.start[None].copy(), shop.first_operation[None, :-1].copy()
    )
    children, branches = (
        np.zeros(width * MOST_BRANCHES, NODE),
        np.zeros(len(shop.options), np.int64),
    )
    urgency = shop.must_start[shop.options[:, OPERATION]]
    history: list[Records] = []
    machines = len(shop.setups)
    while len(history) < len(shop.weight) and level.states[:, :machines].min() < shop.horizon:
        count = _branch(shop, level, urgency, branches, children)
        nodes = _survivors(children[:count], width, is_last=len(history) + 1 == len(shop.weight))
        level = Level(nodes, level.states[nodes["parent"]], level.next_operations[nodes["parent"]])
        _step_down(shop, level)
        history.append(nodes)
        yield

    rows, paths = np.arange(len(level.nodes)), np.zeros((len(history), len(level.nodes)), np.int64)
    for depth in reversed(range(len(history))):
        paths[depth], rows = history[depth]["option"][rows], history[depth]["parent"][rows]
    return [completed(shop, path) for path in paths.T]


def _survivors(children: Records, width: int, *, is_last: bool) -> Records:
    """Formula 10: a node gives way only to one that is no worse and took a more urgent job.

    Of too many survivors, those are kept that spread evenly from the cheapest to the dearest.
    """
    cost, utility, must_start = children["cost"], children["utility"], children["must_start"]
    order = np.lexsort((must_start, -utility, cost))
    cost, utility, must_start = cost[order], utility[order], must_start[order]
    beats = np.triu(utility[:, None] >= utility, 1)
    if not is_last:
        same = (cost[:, None] == cost) & (utility[:, None] == utility)
        beats &= same | (must_start[:, None] < must_start)
    kept = order[~beats.any(0)]
    return children[kept[np.unique(np.linspace(0, len(kept) - 1, width).round().astype(int))]]


@kernel
def _branch(shop: Shop, level: Level, urgency: Floats, branches: Ints, children: Records) -> int:
    count = 0
    for row, node in enumerate(level.nodes):
        state, next_operations = level.states[row], level.next_operations[row]
        options = branches[: list_branches(shop, state, next_operations, branches)]
        for taken in range(min(len(options), MOST_BRANCHES)):
            for other in range(taken + 1, len(options)):
                if urgency[options[other]] < urgency[options[taken]]:
                    options[taken], options[other] = options[other], options[taken]
            option, child = options[taken], children[count]
            placed = place(shop, option, state)
            child.parent, child.option, child.must_start = row, option, urgency[option]
            child.end, child.clock = placed.end, max(node.clock, placed.end)
            child.cost = node.cost + step_cost(shop, placed)
            child.area = node.area + step_area(shop, option, placed)
            until = float(min(child.clock, shop.horizon))
            waiting = _waiting_area(shop, next_operations, shop.options[option, JOB], until)
            child.utility = (child.area + waiting) / until
            count += 1
    return count


@kernel
def _waiting_area(shop: Shop, next_operations: Ints, advanced_job: int, until: float) -> float:
    """Formula 7: the operations that are not placed yet have all been waiting."""
    total = 0.0
    for job in range(len(next_operations)):
        operation = next_operations[job] + (job == advanced_job)
        if operation < shop.first_operation[job + 1]:
            waited = area(shop.due[job], shop.scale, 0.0, until, 1.0, 0.0)
            total += shop.weight_left[operation] * waited
    return total


@kernel
def _step_down(shop: Shop, level: Level) -> None:
    for row, node in enumerate(level.nodes):
        advance(shop, node.option, node.end, level.states[row])
        level.next_operations[row, shop.options[node.option, JOB]] += 1
