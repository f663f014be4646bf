"""The settings that suit each task and algorithm, and a user's changes to them."""

from typing import Any

from boarding_env.errors import check_choice, check_keys, check_whole
from training.effects import tell_of_rounding, without_unused
from training.plan import TrainingPlan
from training.recipes.catalogue import RECIPES
from training.recipes.grid import grid_settings
from training.recipes.tracks import SHORT_BUDGET, track_settings
from training.settings import ALGORITHMS, RANGES, SETTING_NAMES, Settings
from training.task import Task

# Each table gives changes to the defaults of `Settings`, and a later one overrides an earlier.
ON_ONE_PROBLEM: dict[str, dict[str, Any]] = {
    "interferences": {},
    "time": {"policy": "groups", "hidden": 48, "gae_lambda": 1.0, "evaluations": 100},
    "check-in": {
        "timesteps": 1_500_000,
        "policy": "groups",
        "num_envs": 128,
        "rollout": 64,
        "runs": 6,
        "gae_lambda": 0.5,
        "learning_rate": 2e-3,
        "clip": 0.2,
        "evaluations": 12,
    },
}
BY_ALGORITHM: dict[str, dict[str, Any]] = {
    "ppo": {},
    "a2c": {"num_envs": 16, "learning_rate": 5e-3},
    "dqn": {"rollout": 2, "batch_size": 256, "learning_rate": 1e-3},
}
# Advantages are normalised, so a policy sharpens on mere noise unless the entropy bonus holds it
# open: most of all A2C's, which has no clip.
ON_ONE_PROBLEMS_INTERFERENCES: dict[str, dict[str, Any]] = {
    "ppo": {"entropy": 0.05},
    "a2c": {"policy": "groups", "hidden": 32, "learning_rate": 6e-3, "entropy": 0.3},
    "dqn": {
        "policy": "groups",
        "hidden": 32,
        "learning_rate": 3e-3,
        "rollout": 4,
        "exploration": 0.1,
    },
}


def tuned(task: Task, algo: str = "ppo", **changes: Any) -> Settings:
    """The settings for a new run. A change that would have no effect is left out, with a warning.

    Raises:
        InputError: If a setting is unknown, out of range, or does not suit the task.
    """
    check_choice("algo", algo, ALGORITHMS)
    check_keys("setting", changes, SETTING_NAMES)
    defaults = _defaults(task, algo, changes)
    asked = TrainingPlan(task, Settings(algo, **defaults | changes))
    asked.check()
    changes = without_unused(asked, changes)
    plan = TrainingPlan(task, Settings(algo, **defaults | changes))
    tell_of_rounding(plan, changes)
    return plan.settings


def _defaults(task: Task, algo: str, changes: dict[str, Any]) -> dict[str, Any]:
    if task.track and changes.get("observation") == "grid":
        return grid_settings(task.track)
    if task.track:
        budget = changes.get("timesteps", SHORT_BUDGET)
        check_whole("timesteps", budget, *RANGES["timesteps"])
        return track_settings(task.track, budget) | BY_ALGORITHM[algo]
    if task.recipe:
        return RECIPES[task.recipe].settings | BY_ALGORITHM[algo]
    defaults = ON_ONE_PROBLEM[task.kind] | BY_ALGORITHM[algo]
    if task.kind == "interferences":
        defaults |= ON_ONE_PROBLEMS_INTERFERENCES[algo]
    return defaults
