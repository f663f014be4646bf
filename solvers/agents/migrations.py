"""The versions of the run folder's format, and how a record of each becomes one of the next."""

from collections.abc import Callable
from typing import Any

from boarding_env.instances.generators import ProblemGenerator
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers.agents import experience

FORMAT = 3

RunRecord = dict[str, Any]  # what `run.json` holds


def migrated(record: RunRecord) -> RunRecord:
    """The record in the current format."""
    for version in range(record["format"], FORMAT):
        record = MIGRATIONS[version](record) | {"format": version + 1}
    return record


def _from_1(record: RunRecord) -> RunRecord:
    """Format 2 names the observation, the recipe and the range that the agent was trained on."""
    task = record["task"]
    if task["problem"]:
        recipe = None
        problem = Problem.from_dict(task["problem"])
        profile = Profile(**task["profile"]) if task["objective"] == "time" else None
        trained_on = experience.of_one(problem, profile, task["check_in"])
    else:
        recipe = "standard"
        trained_on = experience.of_generator(ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4))
    return record | {
        "observation": record["settings"]["observation"] if task["check_in"] else "full",
        "task": task | {"recipe": recipe},
        "trained_on": trained_on,
    }


def _from_2(record: RunRecord) -> RunRecord:
    """Format 3 adds checksums, tracks and settings. An older run does without, or has defaults."""
    return record


# Each takes a record of its format to the next.
MIGRATIONS: dict[int, Callable[[RunRecord], RunRecord]] = {1: _from_1, 2: _from_2}
