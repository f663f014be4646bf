"""Steps a second beside CartPole, measured in turns: `python -m benchmarks.environments`."""

import time
from typing import Any

import gymnasium
import numpy as np

from boarding_env import cli
from boarding_env.tracks import TRACKS

CASES: dict[str, tuple[str, dict[str, str]]] = {
    "CartPole-v1": ("CartPole-v1", {}),
    **{name: (f"boarding_env:{name}", {}) for name in ("Boarding-v0", "CheckIn-v0")},
    **{
        f"track {name}": (f"boarding_env:{track.environment}", {"track": name})
        for name, track in TRACKS.items()
    },
}
ROUNDS, NUM_ENVS = 3, 1024
SINGLE_STEPS, VECTOR_STEPS = 10_000, 314  # two whole episodes of the 737, their ends included


def single_speed(env: Any) -> float:
    actions = np.random.default_rng(0).integers(env.action_space.n, size=SINGLE_STEPS).tolist()
    start = time.perf_counter()
    for action in actions:
        if env.step(action)[2]:
            env.reset()
    return SINGLE_STEPS / (time.perf_counter() - start)


def vector_speed(env: Any) -> float:
    rng = np.random.default_rng(0)
    actions = rng.integers(env.single_action_space.n, size=(VECTOR_STEPS, NUM_ENVS))
    start = time.perf_counter()
    for batch in actions:
        env.step(batch)
    return actions.size / (time.perf_counter() - start)


def main() -> None:
    pairs = [
        (gymnasium.make(name, **options).unwrapped, gymnasium.make_vec(name, NUM_ENVS, **options))  # type: ignore[arg-type]
        for name, options in CASES.values()
    ]
    for single, vector in pairs:
        single.reset(seed=0)
        vector.reset(seed=0)
    speeds = [[(single_speed(s), vector_speed(v)) for s, v in pairs] for _ in range(ROUNDS)]
    medians = np.median(speeds, axis=0)
    table = cli.table(
        "Steps a second", "Single", "Of CartPole", f"Vector of {NUM_ENVS}", "Of CartPole"
    )
    for name, (one, many), ratios in zip(CASES, medians, medians / medians[0], strict=True):
        table.add_row(name, f"{one:,.0f}", f"{ratios[0]:.2f}", f"{many:,.0f}", f"{ratios[1]:.2f}")
    cli.console().print(table)


if __name__ == "__main__":
    main()
