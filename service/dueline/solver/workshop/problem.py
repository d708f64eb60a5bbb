"""The shops of Mauergauz (2013) as one: jobs whose operations each have a choice of machines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dueline.solver.calendar import Pauses


class Job(NamedTuple):
    operations: Sequence[Mapping[int, int]]  # in order; each has its time by machine index
    due: int
    weight: float = 1.0
    ready: int = 0
    family: int = 0  # 0 has no setups


class Machine(NamedTuple):
    free: int = 0
    family: int = 0
    pauses: Pauses = ()


class Setup(NamedTuple):
    machines: Sequence[int]
    before: int | None  # None for any other family, unless a setup names it
    after: int
    time: int


class Criteria(NamedTuple):
    alpha: float = 0.5
    bucket: int = 28_800  # the paper's G
    setup_cost: float = 1.0  # against the cost of running
    idle_cost: float = 0.5
    horizon: int | None = None  # None: until the last job is done


@dataclass(frozen=True, slots=True)
class WorkshopProblem:
    jobs: Sequence[Job]  # each with at least one operation
    machines: Sequence[Machine]
    setups: Sequence[Setup] = ()
    criteria: Criteria = Criteria()  # noqa: RUF009
