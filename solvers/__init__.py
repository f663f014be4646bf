"""Anything that turns a problem into a pattern."""

from pathlib import Path
from typing import TYPE_CHECKING

from solvers.expert import expert_actions
from solvers.heuristics.words import in_words
from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import strategy

if TYPE_CHECKING:
    from solvers.agents.agent import Agent

__all__ = ["Solution", "expert_actions", "in_words", "load_agent", "solve", "strategy"]


def load_agent(source: "str | Path | Agent") -> "Agent":
    """The agent in a run folder, or the shipped `general`, `time` or `check-in`."""
    from solvers.agents.agent import Agent  # torch, which the other solvers do without

    return source if isinstance(source, Agent) else Agent.load(source)
