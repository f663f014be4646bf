"""Anything that turns a problem into a pattern."""

from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import strategy

__all__ = ["Solution", "solve", "strategy"]
