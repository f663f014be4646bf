"""The settings of the grid network on a track. They were chosen on `standard`'s validation set."""

from typing import Any

from boarding_env.instances.sets import TRACKS

GRID_BUDGET = 1_000_000  # after 300,000 steps, some seeds are still close to the reverse pyramid
SETTINGS: dict[str, Any] = {
    "timesteps": GRID_BUDGET,
    "observation": "grid",
    "policy": "groups",
    "hidden": 32,
    "critic": 32,
    "num_envs": 128,
    "rollout": 16,
    "batch_size": 256,
    "epochs": 2,
    "clip": 0.2,
    "learning_rate": 1e-2,
    "entropy": 0.03,
    # The centred reward pays most of an action's cost within a few steps.
    "gamma": 0.97,
    "gae_lambda": 0.8,
    "evaluations": 8,
}
# Seconds are paid at the end alone, and must reach the first step.
WHEN_TIMED: dict[str, Any] = {"rollout": 128, "gamma": 1.0, "gae_lambda": 1.0}


def grid_settings(track: str) -> dict[str, Any]:
    """The changes to the defaults of `Settings`."""
    return SETTINGS | WHEN_TIMED if TRACKS[track].timed else dict(SETTINGS)
