"""The shipped `check-in`: one policy for the desk, on any cabin and under any traffic."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from stable_baselines3.common.vec_env import VecEnv

from boarding_env.instances.traffic import CHECK_IN
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import held_out_keys
from training.algorithms.counterfactual import CounterfactualEpisodes, CounterfactualPPO
from training.recipes import Recipe
from training.recipes.traffic import Widened, percent_over_reference

if TYPE_CHECKING:
    from training.settings import Settings

GENERATOR = Widened(CHECK_IN, share=0.2)


def make_env(settings: "Settings") -> VecEnv:
    env = make_vec_env(
        "CheckIn-v0",
        settings.num_envs,
        generator=replace(GENERATOR, exclude=held_out_keys()),
        observation="traffic",
        runs=settings.runs,
        passenger_weight=settings.passenger_weight,
    )
    return CounterfactualEpisodes(env)


RECIPE = Recipe(
    environment="CheckIn-v0",
    objective="time",
    observation="traffic",
    generator=GENERATOR,
    settings={
        "timesteps": 20_000_000,
        "policy": "groups",
        "critic": 1,
        "gamma": 0.0,  # a reward already holds the step's whole effect
        "num_envs": 256,
        "rollout": 32,
        "epochs": 1,
        "runs": 6,
        "entropy": 0.1,
        "learning_rate": 3e-3,
        "clip": 0.2,
        "evaluations": 8,
    },
    make_env=make_env,
    validate=partial(percent_over_reference, "check-in"),
    ppo=CounterfactualPPO,
)
