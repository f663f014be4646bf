"""Steps a second beside CartPole, measured in turns: `python -m benchmarks.environments`."""

import time
from typing import Any

import gymnasium
import numpy as np

from boarding_env import cli

ENVIRONMENTS = ("CartPole-v1", "boarding_env:Boarding-v0", "boarding_env:CheckIn-v0")
ROUNDS, NUM_ENVS = 5, 1024


def single_speed(env: Any, steps: int = 50_000) -> float:
    actions = np.random.default_rng(0).integers(env.action_space.n, size=steps).tolist()
    env.reset(seed=0)
    start = time.perf_counter()
    for action in actions:
        if env.step(action)[2]:
            env.reset()
    return steps / (time.perf_counter() - start)


def vector_speed(env: Any, steps: int) -> float:
    actions = np.random.default_rng(0).integers(env.single_action_space.n, size=(steps, NUM_ENVS))
    env.reset(seed=0)
    start = time.perf_counter()
    for batch in actions:
        env.step(batch)
    return actions.size / (time.perf_counter() - start)


def main() -> None:
    speeds = np.zeros((ROUNDS, len(ENVIRONMENTS), 2))
    for turn in speeds:
        for row, name in zip(turn, ENVIRONMENTS, strict=True):
            steps = 130 if "CheckIn" in name else 1570  # whole episodes, their ends included
            row[0] = single_speed(gymnasium.make(name).unwrapped)
            row[1] = vector_speed(gymnasium.make_vec(name, NUM_ENVS), steps)
    medians = np.median(speeds, axis=0)
    table = cli.table(
        "Steps a second", "Single", "Of CartPole", f"Vector of {NUM_ENVS}", "Of CartPole"
    )
    for name, (single, vector), ratios in zip(
        ENVIRONMENTS, medians, medians / medians[0], strict=True
    ):
        table.add_row(
            name, f"{single:,.0f}", f"{ratios[0]:.2f}", f"{vector:,.0f}", f"{ratios[1]:.2f}"
        )
    cli.console().print(table)


if __name__ == "__main__":
    main()
