"""The table of baselines, and how one of them becomes its result files.

Each trainer imports its module late, so that the command's `--help` needs neither numba nor torch.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.tracks import CURRENT_TRACKS, SPLITS, TRACKS, Score, Track, score
from solvers import load_agent
from training.defaults import GRID_BUDGET, LONG_BUDGET, SHORT_BUDGET
from training.learning import learn


class Baseline(NamedTuple):
    """One method that the tracks ship results for.

    Attributes:
        train: From a track, the most steps and a seed, to a policy that `score` takes.
        timesteps: Its budget, or 0 if it is not trained.
        tracks: Those that it has results on.
    """

    train: Callable[[Track, int, int], Any]
    timesteps: int
    tracks: tuple[str, ...] = CURRENT_TRACKS


def _rule(track: Track, timesteps: int, seed: int) -> Any:
    from training.baselines.rule import RulePolicy

    return RulePolicy(track)


def _linear(track: Track, timesteps: int, seed: int) -> Any:
    from training.baselines.linear import train_linear

    return train_linear(track, timesteps, seed)


def _mlp(track: Track, timesteps: int, seed: int) -> Any:
    from training.baselines.mlp import train_mlp

    return train_mlp(track, timesteps, seed)


def _ours(track: Track, timesteps: int, seed: int, **settings: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        learn(track=track.name, timesteps=timesteps, seed=seed, out=folder, **settings)
        return load_agent(Path(folder))


def _grid(track: Track, timesteps: int, seed: int) -> Any:
    return _ours(track, timesteps, seed, observation="grid")


BASELINES = {
    "rule": Baseline(_rule, 0),
    "linear": Baseline(_linear, SHORT_BUDGET),
    "mlp": Baseline(_mlp, SHORT_BUDGET),
    "grid": Baseline(_grid, GRID_BUDGET, ("standard", "transfer-v2")),
    "ours-300k": Baseline(_ours, SHORT_BUDGET),
    "ours-10m": Baseline(_ours, LONG_BUDGET),
}


def write_results(name: str, track: str, seed: int, out: Path) -> dict[str, Score]:
    """Train a baseline once, and write its result on each set to `out/TRACK/`.

    Returns:
        Its score by split.
    """
    baseline = BASELINES[name]
    start = time.process_time()
    policy = baseline.train(TRACKS[track], baseline.timesteps, seed)
    seconds = time.process_time() - start

    command = f"python -m training.baselines {name} --track {track}"
    description: dict[str, Any] = {"steps": baseline.timesteps, "notes": command}
    suffix = ""
    if baseline.timesteps:
        description["training_seed"] = seed
        description["training_seconds"] = seconds
        description["notes"] = f"{command} --seeds {seed}"
        suffix = f"-{seed}"
    if hasattr(policy, "record"):  # an agent from `learn`
        description["extra_boardings"] = policy.record["extra_boardings"]
    scores = {split: score(policy, track, split) for split in SPLITS}
    for split, scored in scores.items():
        scored.save(out / track / f"{name}-{split}{suffix}.json", name=name, **description)
    return scores
