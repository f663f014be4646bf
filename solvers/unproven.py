"""The methods that give a pattern and no bound."""

from dataclasses import replace

from boarding_env.stopping import Clock
from solvers.heuristics.pins import as_boarded
from solvers.request import Request
from solvers.solution import Solution
from solvers.strategies import strategy


def scored(request: Request, pattern: dict[str, int], clock: Clock) -> Solution:
    """The pattern with its interferences, or its mean seconds where there is a simulator."""
    if simulator := request.simulator:
        pattern = as_boarded(request.problem, simulator, pattern)
        objective = simulator.run(pattern, seed=request.seed, threads=request.threads).time.mean
    else:
        objective = request.problem.score(pattern)
    return Solution(
        request.method, pattern, objective, None, clock.elapsed, interrupted=clock.interrupted
    )


def by_strategy(request: Request) -> Solution:
    clock = Clock()
    return scored(request, strategy(request.problem, request.method), clock)


def by_search(request: Request) -> Solution:
    from boarding_env import Simulator
    from solvers.heuristics.search import search

    clock, simulator = Clock(request.time_limit), request.simulator
    simulator = simulator or Simulator(request.problem.aircraft)
    return scored(replace(request, simulator=simulator), search(request, simulator, clock), clock)


def by_agent(request: Request) -> Solution:
    from solvers.agents.agent import Agent

    clock, agent = Clock(), Agent.load(request.agent)
    pattern = agent.answer(request.problem, request.simulator, request.decoding, request.seed)
    return replace(scored(request, pattern, clock), method=f"agent ({request.decoding})")
