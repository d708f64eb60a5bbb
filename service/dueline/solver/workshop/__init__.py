"""Cost against service in a workshop. Importing this does not load Numba."""

from dueline.solver.workshop.problem import Criteria, Job, Machine, Setup, WorkshopProblem

__all__ = ["Criteria", "Job", "Machine", "Setup", "WorkshopProblem"]
