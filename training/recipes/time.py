"""The shipped `time`: a fast seat map for any cabin and traffic."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from stable_baselines3.common.vec_env import VecEnv

from boarding_env.instances.traffic import TIME
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import held_out_keys
from training.algorithms.episodes import Episodes
from training.recipes import Recipe
from training.recipes.traffic import Widened, percent_over_reference

if TYPE_CHECKING:
    from training.settings import Settings

GENERATOR = Widened(TIME, share=0.45, rules=True)


def make_env(settings: "Settings") -> VecEnv:
    """Rivals board the same flights, which move the time far more than their choices do."""
    options: dict[str, Any] = {"objective": "time", "observation": "time", "runs": settings.runs}
    generator = replace(GENERATOR, exclude=held_out_keys())
    env = make_vec_env("Boarding-v0", settings.num_envs, generator=generator, **options)
    return Episodes(env, alike=settings.rivals)


RECIPE = Recipe(
    environment="Boarding-v0",
    objective="time",
    observation="time",
    generator=GENERATOR,
    settings={
        "timesteps": 48_000_000,
        "policy": "groups",
        "hidden": 64,
        "num_envs": 128,
        "rivals": 8,
        "batch_size": 8192,
        "epochs": 1,
        "clip": 0.2,
        "learning_rate": 1e-2,
        "entropy": 0.01,
        "evaluations": 12,
    },
    make_env=make_env,
    validate=partial(percent_over_reference, "time"),
)
