"""Anything that turns a problem into a pattern."""

from typing import TYPE_CHECKING, Any

from solvers.agents import load_agent
from solvers.expert import expert_actions
from solvers.search.words import in_words
from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import strategy

if TYPE_CHECKING:
    from solvers.agents.agent import Agent

__all__ = ["Agent", "Solution", "expert_actions", "in_words", "load_agent", "solve", "strategy"]


def __getattr__(name: str) -> Any:
    if name != "Agent":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from solvers.agents.agent import Agent  # torch, which the other solvers do without

    return Agent
