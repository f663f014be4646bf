"""Anything that turns a problem into a pattern."""

from solvers.expert import expert_actions
from solvers.heuristics.words import in_words
from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import strategy

__all__ = ["Solution", "expert_actions", "in_words", "solve", "strategy"]
