"""The table of the tracks' baselines, and how one of them becomes its result files.

Each method's module is imported late, so that the command's `--help` needs neither numba nor torch.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from boarding_env.errors import InputError
from boarding_env.tracks import CURRENT_TRACKS, TRACKS, Score, Track, score, score_patterns
from solvers import load_agent
from solvers.agents.folder import RESULT
from training.defaults import GRID_BUDGET, LONG_BUDGET, SHORT_BUDGET
from training.learning import learn

TIMED = tuple(name for name in CURRENT_TRACKS if TRACKS[name].timed)
UNTIMED = tuple(name for name in CURRENT_TRACKS if name not in TIMED)
MLP_ENVS = 64


class Training(NamedTuple):
    """What a baseline is made for.

    Attributes:
        track: The track that it is to play.
        timesteps: The most steps that it may train for.
        seed: The seed of its training.
        runs: Where the run folders of our agents are kept, for this track.
    """

    track: Track
    timesteps: int
    seed: int
    runs: Path


class Baseline(NamedTuple):
    """One method that the tracks ship results for.

    Attributes:
        make: Gives a policy that `score` takes, or a method that `score_patterns` takes.
        timesteps: Its budget, or 0 if it is not trained.
        tracks: Those that it has results on.
        decoding: A policy's decoding. For a method that gives whole patterns it is `solver`, or
            None if that builds only one.
    """

    make: Callable[[Training], Any]
    timesteps: int
    tracks: tuple[str, ...] = CURRENT_TRACKS
    decoding: str | None = "greedy"

    def score(self, method: Any, track: str, split: str) -> Score:
        """Score what `make` gave."""
        if self.decoding in (None, "solver"):
            return score_patterns(method, track, split)
        return score(method, track, split, decoding=self.decoding)


def _patterns(function: str, training: Training, **arguments: Any) -> Any:
    from training.baselines import patterns

    return partial(getattr(patterns, function), **arguments)


def _rule(training: Training) -> Any:
    from training.baselines.policies import RulePolicy

    return RulePolicy(training.track)


def _linear(training: Training) -> Any:
    from training.baselines.policies import train_linear

    return train_linear(training.track, training.timesteps, training.seed)


def _mlp(training: Training, observation: str | None = None) -> Any:
    """Stable-Baselines3's MaskablePPO, for as many whole rollouts as the budget allows."""
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.vec_env import VecNormalize

    from boarding_env.sb3 import make_vec_env
    from training.loop import isolated

    track, timesteps, seed, _ = training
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
        track.environment, MLP_ENVS, track=track.name, reward=reward, observation=observation
    )
    with isolated("cpu"):
        model = MaskablePPO(
            "MlpPolicy",
            VecNormalize(envs, norm_obs=False, gamma=gamma, clip_reward=math.inf),
            learning_rate=lambda remaining: 6e-3 * remaining,
            n_steps=rollout,
            batch_size=512,
            n_epochs=3,
            gamma=gamma,
            gae_lambda=gae_lambda,
            seed=seed,
            device="cpu",
        )
        model.observation = observation  # `score` reads it
        return model.learn(timesteps - timesteps % (rollout * MLP_ENVS))


def _agent(name: str, training: Training, **settings: Any) -> Any:
    """Train one of our agents, unless its run has been finished before."""
    track, timesteps, seed, runs = training
    folder = runs / f"{name}-{seed}"
    if not (folder / RESULT).exists():
        settings |= {"timesteps": timesteps, "seed": seed}
        learn(track=track.name, out=folder, resume=folder.exists(), **settings)
    agent = load_agent(folder)
    found = agent.record["settings"]
    if (agent.record["task"]["track"], found["timesteps"], found["seed"]) != (
        track.name,
        timesteps,
        seed,
    ):
        raise InputError(f"{folder} holds another run than {name} with seed {seed}. Move it away.")
    return agent


def _search(generations: int) -> Baseline:
    return Baseline(partial(_patterns, "searched", generations=generations), 0, TIMED, "solver")


_ours_300k = partial(_agent, "ours-300k")

BASELINES = {
    "rule": Baseline(_rule, 0),
    "linear": Baseline(_linear, SHORT_BUDGET),
    "mlp": Baseline(_mlp, SHORT_BUDGET),
    "mlp-rules": Baseline(
        partial(_mlp, observation="rules"), SHORT_BUDGET, ("standard", "transfer-v2")
    ),
    "grid": Baseline(partial(_agent, "grid", observation="grid"), GRID_BUDGET),
    "grid-10m": Baseline(
        partial(_agent, "grid-10m", observation="grid"), LONG_BUDGET, ("standard",)
    ),
    "ours-300k": Baseline(_ours_300k, SHORT_BUDGET),
    "ours-10m": Baseline(partial(_agent, "ours-10m"), LONG_BUDGET),
    "ours-300k-beam": Baseline(_ours_300k, SHORT_BUDGET, UNTIMED, "beam-64"),
    "ours-300k-best-of": Baseline(_ours_300k, SHORT_BUDGET, ("time-v2",), "best-of-16"),
    "exact": Baseline(partial(_patterns, "exact"), 0, UNTIMED, "solver"),
    "anneal": Baseline(partial(_patterns, "annealed"), 0, UNTIMED, "solver"),
    "door-pyramid": Baseline(partial(_patterns, "door_pyramid"), 0, TIMED, None),
    "search-1": _search(1),
    "search-20": _search(20),
    "search-200": _search(200),
}


def write_results(
    name: str, track: str, seed: int, splits: Sequence[str], out: Path, runs: Path
) -> Iterator[Score]:
    """Make a baseline, and write its result on each set to `out/TRACK/`.

    Yields:
        Each score, once its file is written.
    """
    baseline = BASELINES[name]
    earlier_runs = set(runs.glob(f"{track}/*"))
    start = time.process_time()
    method = baseline.make(Training(TRACKS[track], baseline.timesteps, seed, runs / track))
    seconds = time.process_time() - start

    command = f"python -m training.baselines {name} --track {track}"
    description: dict[str, Any] = {"steps": baseline.timesteps, "decoding": baseline.decoding}
    suffix = ""
    if baseline.timesteps:
        description["training_seed"] = seed
        command += f" --seeds {seed}"
        suffix = f"-{seed}"
        if getattr(method, "folder", None) not in earlier_runs:
            description["training_seconds"] = seconds
    for split in splits:
        scored = baseline.score(method, track, split)
        path = out / track / f"{name}-{split}{suffix}.json"
        scored.save(path, name=name, notes=command, **description)
        yield scored
