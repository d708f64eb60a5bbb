"""Which alternative a workshop runs."""

from collections.abc import Sequence

from dueline.shop.changes import Choose
from dueline.shop.floor import Choice
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Alternative
from dueline.shop.refusal import ChangeRefusedError, Problem


def planners_choice(change: Choose, revision: int, memory: PlanMemory) -> Choice:
    """It takes a copy of the schedule, so a plan that is being made meanwhile cannot undo it."""
    offered = memory.alternatives
    if not offered:
        raise ChangeRefusedError([Problem("alternative", "the line's plan has no alternatives")])
    if change.revision != revision:
        message = f"is not the line's current plan, which is revision {revision}"
        raise ChangeRefusedError([Problem("revision", message)])
    if change.alternative > len(offered):
        raise ChangeRefusedError([Problem("alternative", f"must be from 1 to {len(offered)}")])
    lean = _shares([cost for _, cost in offered])[change.alternative - 1]
    return Choice(offered[change.alternative - 1][0], lean if len(offered) > 1 else 0.5)


def default_pick(alternatives: Sequence[Alternative]) -> int:
    """The nearest to the best of both criteria, each scaled to the front. Service wins a tie."""
    costs = _shares([each.relative_cost for each in alternatives])
    losses = _shares([-each.average_utility for each in alternatives])
    return min(range(len(costs)), key=lambda k: (costs[k] ** 2 + losses[k] ** 2, losses[k]))


def leaning_pick(alternatives: Sequence[Alternative], lean: float) -> int:
    costs = _shares([each.relative_cost for each in alternatives])
    return min(range(len(costs)), key=lambda k: abs(costs[k] - lean))


def _shares(values: Sequence[float]) -> list[float]:
    least, most = min(values), max(values)
    return [(value - least) / (most - least or 1) for value in values]
