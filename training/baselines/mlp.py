"""The baseline `mlp`: Stable-Baselines3's MaskablePPO with its default two layers of 64."""

from typing import Literal

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import Track
from training.loop import isolated

NUM_ENVS = 64


def train_mlp(
    track: Track, timesteps: int, seed: int, observation: str | None = None
) -> MaskablePPO:
    """Train for as many whole rollouts as `timesteps` allows."""
    observation = observation or track.observation
    reward: Literal["sparse", "centred"]
    if track.timed:  # seconds are paid at the end, and must reach the first step undiscounted
        reward = "sparse"
        gamma = 1.0
        gae_lambda = 1.0
        rollout = 128
    else:
        reward = "centred"
        gamma = 0.99
        gae_lambda = 0.5
        rollout = 16
    envs = make_vec_env(
        track.environment, NUM_ENVS, track=track.name, reward=reward, observation=observation
    )
    with isolated("cpu"):
        model = MaskablePPO(
            "MlpPolicy",
            VecNormalize(envs, norm_obs=False, gamma=gamma, clip_reward=np.inf),
            learning_rate=lambda remaining: 6e-3 * remaining,
            n_steps=rollout,
            batch_size=512,
            n_epochs=3,
            gamma=gamma,
            gae_lambda=gae_lambda,
            seed=seed,
            device="cpu",
        )
        model.observation = observation  # type: ignore[attr-defined]  # `score` reads it
        return model.learn(timesteps - timesteps % (rollout * NUM_ENVS))
