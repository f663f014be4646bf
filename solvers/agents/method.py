"""The method `agent`."""

from dataclasses import replace

from boarding_env._runtime.stopping import Deadline
from solvers.agents.agent import Agent
from solvers.request import Request
from solvers.solution import Solution


def solve_by_agent(request: Request) -> Solution:
    """The pattern that a trained agent gives."""
    deadline = Deadline()
    agent = Agent.load(request.agent)
    pattern = agent.answer(request.problem, request.simulator, request.decoding, request.seed)
    return replace(request.answer(pattern, deadline), method=f"agent ({request.decoding})")
