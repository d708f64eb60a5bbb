"""The order scheduling problem of Wu et al. (2018), on a line as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from dueline.solver.calendar import Pauses


class Method(StrEnum):
    BRANCH_AND_BOUND = "branch_and_bound"  # beside annealing
    ITERATED_GREEDY = "iterated_greedy"
    PARTICLE_SWARM = "particle_swarm"
    CONSTRUCTIVE = "constructive"


@dataclass(frozen=True, slots=True)
class KitProblem:
    """Least flow_weight x total completion time + late_weight x largest tardiness.

    Some optimal plan runs the orders in one order on all machines, so a sequence is a plan.
    """

    times: Sequence[Sequence[int]]  # by order and machine; 0 skips it
    due: Sequence[int | None]
    flow_weight: int
    late_weight: int
    not_before: Sequence[int]  # the end of each order's parts that have begun
    free: Sequence[int]  # by machine
    pauses: Sequence[Pauses]

    def __len__(self) -> int:
        return len(self.times)
