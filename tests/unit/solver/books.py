"""Seeded books of every awkward kind, and their optimum by full enumeration."""

import random
from functools import cache
from itertools import permutations

import numpy as np

from dueline.solver.flow import FlowProblem

KINDS = ("plain", "ties", "zeros", "overdue", "odd seconds", "uneven", "one machine", "huge")


def draw(seed, count=None, kind=None):
    rng = random.Random(seed)
    count = rng.randint(2, 7) if count is None else count
    kind = kind or KINDS[seed % len(KINDS)]
    top = {"ties": 2, "odd seconds": 43_200, "huge": 15_000_000}.get(kind, 20)

    def time():
        if kind == "zeros" and rng.random() < 0.3:
            return 0
        return rng.randint(1, top * rng.choice([1, 1, 300]) if kind == "uneven" else top)

    m1, m2 = [time() for _ in range(count)], [time() for _ in range(count)]
    if kind == "one machine":
        m1, m2 = rng.choice([(m1, [0] * count), ([0] * count, m2)])
    latest = int(max(sum(m1), sum(m2)) * rng.choice([0.3, 0.7, 1.1]))
    due = [rng.randint(-latest if kind == "overdue" else 0, latest) for _ in range(count)]
    heaviest = {"ties": 2, "huge": 10**8}.get(kind, 9)
    weight = [rng.randint(kind != "zeros", heaviest) for _ in range(count)]
    return FlowProblem(m1, m2, due, weight)


@cache
def _all_sequences(count):
    return np.array(list(permutations(range(count))), dtype=int).reshape(-1, count)


def least_cost(problem):
    """Times every sequence, sharing no code with the product."""
    m1, m2, due, weight = (
        np.array(column, dtype=object if max(problem.weight) > 10**9 else np.int64)
        for column in (problem.m1, problem.m2, problem.due, problem.weight)
    )
    free1 = free2 = total = 0
    for order in _all_sequences(len(problem)).T:
        free1 = free1 + m1[order]
        ready = np.where(m1[order] > 0, free1, 0)
        free2 = np.where(m2[order] > 0, np.maximum(free2, ready) + m2[order], free2)
        completion = np.where(m2[order] > 0, free2, ready)
        total = total + weight[order] * np.maximum(completion - due[order], 0)
    return int(total.min())


def least_cost_by_subsets(problem):
    """A plain forward search that keeps every undominated (machine-2 time, cost) of every set."""
    states = {0: (0, [(0, 0)])}
    for _ in range(len(problem)):
        following = {}
        for placed, (free1, labels) in states.items():
            for order in range(len(problem)):
                if placed >> order & 1:
                    continue
                first, second = problem.m1[order], problem.m2[order]
                ready = free1 + first if first else 0
                _, found = following.setdefault(placed | 1 << order, (free1 + first, []))
                for free2, cost in labels:
                    end = max(free2, ready) + second if second else ready
                    late = problem.weight[order] * max(end - problem.due[order], 0)
                    found.append((end if second else free2, cost + late))
        states = {key: (free1, _undominated(found)) for key, (free1, found) in following.items()}
    return min(cost for _, labels in states.values() for _, cost in labels)


def _undominated(labels):
    kept = []
    for label in sorted(labels):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept
