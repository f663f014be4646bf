"""Steps a second beside CartPole, and the cost of a clone: `python -m benchmarks.environments`."""

import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from boarding_env import cli
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import CURRENT_TRACKS, TRACKS

NUM_ENVS = 1024
ROUNDS = 3
SINGLE_STEPS = 10_000
VECTOR_STEPS = 157  # one whole episode of the 737, with its end
CLONES = 300


def cases() -> dict[str, tuple[str, dict[str, Any]]]:
    """The id and the options of each row of the table."""
    found: dict[str, tuple[str, dict[str, Any]]] = {"CartPole-v1": ("CartPole-v1", {})}
    for env_id in ("Boarding-v0", "CheckIn-v0"):
        found[env_id] = (f"boarding_env:{env_id}", {})
    for track in CURRENT_TRACKS:
        found[f"Track {track}"] = (f"boarding_env:{TRACKS[track].environment}", {"track": track})
    return found


def median_seconds(work: Callable[[], None]) -> float:
    """Over a few rounds, after one that loads the kernels and spreads the episodes' ends."""
    work()
    seconds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def single_speed(env: Any) -> float:
    """Random steps a second, with the resets between episodes."""
    actions = np.random.default_rng(0).integers(env.action_space.n, size=SINGLE_STEPS).tolist()

    def play() -> None:
        for action in actions:
            if env.step(action)[2]:
                env.reset()

    env.reset(seed=0)
    return SINGLE_STEPS / median_seconds(play)


def vector_speed(envs: Any, groups: int) -> float:
    """Random steps a second, over all the environments of a vector."""
    actions = np.random.default_rng(0).integers(groups, size=(VECTOR_STEPS, NUM_ENVS))

    def play() -> None:
        for batch in actions:
            envs.step(batch)

    envs.reset()
    return actions.size / median_seconds(play)


def clone_microseconds(env: Any) -> float:
    """For one clone, twenty steps into an episode."""

    def clone_many() -> None:
        for seed in range(CLONES):
            env.clone(seed=seed)

    env.reset(seed=0)
    for _ in range(20):
        env.step(0)
    return 1e6 * median_seconds(clone_many) / CLONES


def main() -> None:
    """Print the table."""
    table = cli.table("Steps a second", "Single", "Gymnasium vector", "SB3 vector", "Clone (µs)")
    for name, (env_id, options) in cases().items():
        env = gymnasium.make(env_id, **options).unwrapped
        groups = int(env.action_space.n)  # type: ignore[attr-defined]
        single = single_speed(env)
        vector = vector_speed(gymnasium.make_vec(env_id, NUM_ENVS, **options), groups)
        cells = [name, f"{single:,.0f}", f"{vector:,.0f}"]
        if env_id.startswith("boarding_env"):
            for_sb3 = vector_speed(make_vec_env(env_id, NUM_ENVS, **options), groups)
            cells += [f"{for_sb3:,.0f}", f"{clone_microseconds(env):.0f}"]
        table.add_row(*cells)
    cli.console().print(table)


if __name__ == "__main__":
    main()
