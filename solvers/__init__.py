"""Anything that turns a problem into a pattern."""

from pathlib import Path
from typing import TYPE_CHECKING

from solvers.expert import expert_actions
from solvers.search.words import in_words
from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import strategy

if TYPE_CHECKING:
    from solvers.agents.agent import Agent

__all__ = ["Solution", "expert_actions", "in_words", "load_agent", "solve", "strategy"]


def load_agent(source: "str | Path | Agent") -> "Agent":
    """Open a trained agent.

    Args:
        source: A run folder, or the name of a shipped agent, such as `general`, `time` or
            `check-in`. For a folder of your own with one of those three names, write `./general`.
            An agent that is already open is returned as it is.

    Returns:
        The agent, on the CPU.

    Raises:
        InputError: If a file is missing or damaged, or comes from a later release.
    """
    from solvers.agents.agent import Agent  # torch, which the other solvers do without

    return source if isinstance(source, Agent) else Agent.load(source)
