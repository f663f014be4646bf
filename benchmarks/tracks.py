"""A stock MLP on a track: `python -m benchmarks.tracks TRACK [featured|raw] [SPLIT]`."""

import sys
import time

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import TRACKS, Score, score

STEPS, SEEDS = 300_000, (0, 1, 2)


def train(track: str, observation: str, seed: int) -> MaskablePPO:
    """SB3's default network, two layers of 64, with its rewards scaled by `VecNormalize`."""
    rules = TRACKS[track]
    # Seconds are paid at the end alone, so they must reach the first step undiscounted.
    gamma, gae_lambda, reward = (1.0, 1.0, "sparse") if rules.timed else (0.99, 0.5, "centred")
    envs = make_vec_env(rules.environment, 64, track=track, observation=observation, reward=reward)
    model = MaskablePPO(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False, gamma=gamma, clip_reward=np.inf),
        learning_rate=lambda remaining: 6e-3 * remaining,
        n_steps=128 if rules.timed else 16,
        batch_size=512,
        n_epochs=3,
        gamma=gamma,
        gae_lambda=gae_lambda,
        seed=seed,
        device="cpu",
    )
    return model.learn(STEPS)


def run(track: str, observation: str, seed: int, split: str) -> Score:
    start = time.process_time()
    model = train(track, observation, seed)
    trained = time.process_time()
    result = score(model, track, split, observation=observation)
    seconds = f"trained in {trained - start:.0f}, scored in {time.process_time() - trained:.1f}"
    print(f"{observation}, seed {seed}: {result}; {seconds} CPU-seconds", flush=True)
    return result


def main(track: str, kind: str = "featured", split: str = "test") -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # a sharp policy's gradients are full of them
    torch.distributions.Distribution.set_default_validate_args(False)
    observation = TRACKS[track].observation if kind == "featured" else kind
    results = [run(track, observation, seed, split) for seed in SEEDS]
    mean = np.mean([each.mean_gap for each in results])
    relative = np.mean([each.relative_gaps.mean() for each in results])
    print(f"{observation}, all seeds: mean gap {mean:.3f}, or {relative:.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
