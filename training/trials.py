"""Trying the greedy policy during training: the figure on the learning curve."""

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputWarning
from boarding_env.limits import MAX_SEED
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import score
from solvers.agents.agent import Agent
from training.plan import TrainingPlan
from training.recipes.catalogue import RECIPES

TRIAL_FLIGHTS = 1024
TRIAL_SEED = MAX_SEED  # not a seed that results are reported on
# For each validation instance of a timed track. Every checkpoint meets the same ones.
TRACK_FLIGHTS = {"time": 100, "check-in": 4}


def greedy_objective(plan: TrainingPlan, agent: Agent) -> float:
    """How well the agent does now. Lower is better."""
    task = plan.task
    problem = task.problem
    if task.track:
        return score(agent, task.track, "validation", flights=TRACK_FLIGHTS.get(task.kind)).headline
    if problem is None:
        with ignoring(InputWarning):  # of validation instances at the edge of its range
            return float(RECIPES[str(task.recipe)].validate(agent))
    if task.objective == "interferences":
        return problem.score(agent.pattern(problem))

    simulator = Simulator(problem.aircraft, task.profile)
    if not task.check_in:
        pattern = agent.pattern(problem, profile=task.profile)
        return simulator.run(pattern, TRIAL_FLIGHTS, TRIAL_SEED, threads=1).time.mean
    groups = agent.check_in(problem, simulator, TRIAL_FLIGHTS, TRIAL_SEED)
    boardings = simulator.run_arrays(groups, TRIAL_FLIGHTS, TRIAL_SEED, threads=1)
    passenger_seconds = float(boardings.passenger_times.mean())
    return boardings.time.mean + plan.settings.passenger_weight * passenger_seconds
