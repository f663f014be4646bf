"""Trained agents: their networks, their run folders, and those that we ship.

Nothing here imports torch until an agent is opened, since the other solvers do without it.
"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env._runtime.stopping import Deadline
from boarding_env.errors import InputError

if TYPE_CHECKING:
    from solvers.agents.agent import Agent
    from solvers.agents.network import NetworkSource
    from solvers.solution import Request, Solution


def load_agent(source: "str | Path | Agent", network: "NetworkSource | None" = None) -> "Agent":
    """Open a trained agent. It never imports or runs code that a run folder names.

    Args:
        source: A run folder, or the name of a shipped agent, such as `general`, `time` or
            `check-in`. For a folder of your own with one of those three names, write `./general`.
            An agent that is already open is returned as it is.
        network: If the run trained a network of your own: that torch module again, or a class or
            function that makes it. The weights go into a copy, which is the agent's `scorer`.

    Returns:
        The agent, on the CPU.

    Raises:
        InputError: If a file is missing or damaged, or comes from a later release, or if the
            network is not that of the run.
    """
    from solvers.agents.agent import Agent

    if not isinstance(source, Agent):
        return Agent.load(source, network)
    if network is not None:
        raise InputError("an agent that is open has its network already. Give its folder.")
    return source


def solve_by_agent(request: "Request") -> "Solution":
    """The method `agent`: the pattern that a trained agent gives."""
    agent = load_agent(request.agent)
    deadline = Deadline()
    pattern = agent.answer(request.problem, request.simulator, request.decoding, request.seed)
    return replace(request.answer(pattern, deadline), method=f"agent ({request.decoding})")
