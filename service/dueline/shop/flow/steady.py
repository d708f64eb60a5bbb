"""The best sequence that the steadiness settings allow. Importing this module loads Numba."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from dueline.shop.flow.model import FlowModel
from dueline.shop.memory import PlanMemory
from dueline.solver import Budget, Solution, StopReason, WarmStart
from dueline.solver.driver import Clock
from dueline.solver.flow.ruled import LineProblem
from dueline.solver.solution import stop_reason

Solve = Callable[[LineProblem, Budget, WarmStart], Solution]


class Steady(NamedTuple):
    solution: Solution  # its bound holds for all sequences, steady or not
    held_back: Sequence[tuple[str, int]] = ()  # each setting with its extra cost


def frozen_orders(model: FlowModel, memory: PlanMemory) -> list[int]:
    """The last plan, up to its last order that was to start within the frozen time."""
    if not model.book.settings.frozen_seconds:
        return []
    until = model.start + model.book.settings.frozen_seconds
    planned = zip(memory.sequence, memory.starts, strict=False)
    soon = [k for k, (key, start) in enumerate(planned) if start < until and key in model.index]
    return model.feasible(model.known(memory.sequence[: soon[-1] + 1])) if soon else []


def warm_start(model: FlowModel, memory: PlanMemory) -> WarmStart:
    """Where it costs nothing, begun orders go on in turn, and the rest stay as planned."""
    begun = sorted(model.begun, key=lambda key: (min(model.begun[key].values()).end, key))
    return WarmStart(tuple(model.known(dict.fromkeys([*begun, *memory.sequence]))))


def steady_solve(solve: Solve, model: FlowModel, memory: PlanMemory, budget: Budget) -> Steady:
    """Solve freely, then again under each setting that the answer so far breaks."""
    clock, warm, scale = Clock(budget), warm_start(model, memory), model.scale
    min_saving = Fraction(model.book.settings.min_saving) * scale.units_per_cost
    pinned = frozen_orders(model, memory)
    chain = model.feasible(model.known(memory.sequence)) if min_saving else []
    chain = [*pinned, *(index for index in chain if index not in pinned)] if chain else []

    def search(problem: LineProblem, searches_left: int) -> Solution:
        return solve(problem, replace(budget, seconds=clock.remaining() / searches_left), warm)

    free = chosen = search(model.problem, 1 + bool(pinned) + bool(chain))
    held_back = []
    if list(chosen.sequence[: len(pinned)]) != pinned:
        chosen = search(replace(model.problem, pinned=pinned), 1 + bool(chain))
        held_back.append(("frozen_minutes", chosen.cost - free.cost))
    if not _follows(chosen.sequence, chain):
        kept = search(replace(model.problem, pinned=pinned, chain=chain), 1)
        if kept.cost - chosen.cost <= min_saving:
            held_back.append(("min_saving", kept.cost - chosen.cost))
            chosen = kept

    searched = StopReason.HELD_BACK if chosen.cost > free.cost else free.stop_reason
    reason = stop_reason(searched, chosen.cost, free.lower_bound)
    solution = Solution(chosen.sequence, chosen.cost, free.lower_bound, reason, clock.elapsed())
    return Steady(solution, [(name, extra) for name, extra in held_back if extra > 0])


def _follows(sequence: Sequence[int], chain: Sequence[int]) -> bool:
    linked = set(chain)
    return [index for index in sequence if index in linked] == list(chain)
