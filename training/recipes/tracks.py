"""Our method on a track, inside its protocol: the settings that suit a budget of steps.

They were chosen on validation at the protocol's two budgets. Any other takes those of the nearer
one, and the learning rate and the entropy bonus always fall over the budget that is given.
"""

from typing import Any

from boarding_env.instances.sets import TRACKS

SHORT_BUDGET = 300_000
LONG_BUDGET = 10_000_000
LONG_FROM = 2_000_000

# A short run needs many updates from few episodes: a narrow network, and small rollouts.
SHORT: dict[str, dict[str, Any]] = {
    "interferences": {
        "observation": "rules",
        "rivals": 8,
        "num_envs": 16,
        "hidden": 32,
        "batch_size": 512,
        "epochs": 1,
        "learning_rate": 1.5e-2,
        "entropy": 0.05,
    },
    "time": {
        "observation": "time",
        "rivals": 16,
        "num_envs": 16,
        "hidden": 32,
        "batch_size": 1024,
        "epochs": 3,
        "clip": 0.6,
        "learning_rate": 1e-2,
        "entropy": 0.02,
    },
    "check-in": {
        "observation": "traffic",
        "num_envs": 32,
        "rollout": 16,
        "hidden": 32,
        "batch_size": 512,
        "epochs": 2,
        "clip": 0.2,
        "learning_rate": 5e-3,
        "entropy": 0.2,
    },
}
# What changes in a long run.
LONG: dict[str, dict[str, Any]] = {
    "interferences": {
        "num_envs": 128,
        "hidden": 64,
        "batch_size": 2048,
        "learning_rate": 8e-3,
        "entropy": 0.08,
    },
    "time": {
        "num_envs": 128,
        "hidden": 64,
        "batch_size": 4096,
        "epochs": 1,
        "clip": 0.3,
        "learning_rate": 1.5e-2,
    },
    "check-in": {"num_envs": 256, "hidden": 64, "batch_size": 2048, "epochs": 1, "entropy": 0.15},
}


def track_settings(name: str, budget: int) -> dict[str, Any]:
    """The changes to the defaults of `Settings`, for a track and a budget of steps."""
    track = TRACKS[name]
    settings = {"timesteps": budget, "policy": "groups", "evaluations": 4}
    if track.checks_in:
        kind = "check-in"
        settings["runs"] = track.runs or 8
        settings["gamma"] = 0.0  # for A2C and DQN: a reward holds the step's whole effect already
    else:
        kind = "time" if track.timed else "interferences"
    settings |= SHORT[kind]
    if budget >= LONG_FROM:
        settings |= LONG[kind]
    return settings
