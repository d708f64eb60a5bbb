"""Integers in, a sequence and a bound out. Importing this package does not load Numba."""

from dueline.solver.budget import Budget, Progress
from dueline.solver.solution import Solution, StopReason, WarmStart

__all__ = ["Budget", "Progress", "Solution", "StopReason", "WarmStart"]
