"""Carrying on with runs that an earlier release began, whose defaults may have been others."""

from collections.abc import Collection
from dataclasses import asdict, replace
from typing import Any

from training.effects import used_settings
from training.plan import TrainingPlan
from training.settings import Settings
from training.task import Task
from training.tuning import BY_ALGORITHM, ON_ONE_PROBLEMS_INTERFERENCES

# Those that have changed since run folders of format 2.
FORMER_RECIPE_SETTINGS: dict[str, dict[str, Any]] = {
    "general": {"timesteps": 96_000_000, "learning_rate": 4e-3, "revisits": 0.0},
    "time": {
        "timesteps": 48_000_000,
        "batch_size": 8192,
        "clip": 0.2,
        "entropy": 0.01,
        "evaluations": 12,
    },
    "check-in": {
        "timesteps": 20_000_000,
        "batch_size": 1024,
        "learning_rate": 3e-3,
        "entropy": 0.1,
    },
}


def is_same_job(task: Task, found: Settings, planned: Settings, given: Collection[str]) -> bool:
    """Whether a stored run is what these settings ask for, now or with an earlier release.

    Args:
        task: The task of both.
        found: The stored run's settings.
        planned: What `tuned` gives today.
        given: The names of the settings that the user chose.
    """
    former = {
        name: value
        for name, value in _former_defaults(task, planned.algo).items()
        if name not in given
    }
    accepted = [planned, replace(planned, **former)]
    in_use = used_settings(TrainingPlan(task, found))
    return any(in_use.items() <= asdict(each).items() for each in accepted)


def _former_defaults(task: Task, algo: str) -> dict[str, Any]:
    if task.recipe:
        return FORMER_RECIPE_SETTINGS.get(task.recipe, {}) | BY_ALGORITHM[algo]
    if task.problem and task.kind == "interferences":
        in_format_1 = asdict(Settings()) | BY_ALGORITHM[algo]
        return {name: in_format_1[name] for name in ON_ONE_PROBLEMS_INTERFERENCES[algo]}
    return {}
