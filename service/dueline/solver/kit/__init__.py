"""Orders with one part on each of several machines. Importing this does not load Numba."""

from dueline.solver.kit.problem import KitProblem, Method

__all__ = ["KitProblem", "Method"]
