"""Times every shipped baseline in one sitting: `python -m benchmarks.baselines RUNS`.

A baseline that has result files keeps their gaps, and gets a new time and machine. One that has
none is scored too, as `python -m training.baselines --runs RUNS` would. Files are written as the
work goes on, by a process for each core. Nothing else should run meanwhile.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from boarding_env._runtime.processes import usable_cores
from boarding_env.envs.playing import decode
from boarding_env.policy import random_policy
from boarding_env.tracks import (
    CURRENT_TRACKS,
    SPLITS,
    TRACKS,
    Score,
    instances,
    load_result,
    score,
    score_patterns,
)
from boarding_env.tracks.results import BASELINES as SHIPPED
from boarding_env.tracks.timing import Stopwatch
from solvers import load_agent, strategy
from solvers.agents.folder import RESULT
from solvers.strategies import STRATEGIES
from training import learn
from training.baselines import BASELINES, Training, write_results

SEEDS = (0, 1, 2)
# The time of one pass depends on a network's shape and not on its weights, which are not shipped.
STAND_IN_STEPS = 8192
LONG_RUN_HIDDEN = 64
STAND_IN_NOTE = "; timed with other weights of the same shape"
SLOWEST = (
    "search-200",
    "exact",
    "grid",
    "ours-300k-beam",
)  # they go first, so the cores end together


def files_of(name: str, track: str, split: str) -> list[Path]:
    """The shipped result files of a method."""
    return sorted((SHIPPED / track).glob(f"{name}-{split}*.json"))


def seeds_of(name: str, track: str, runs: Path) -> list[int]:
    """A grid network takes too long to train in the sitting, so only its finished runs count."""
    if name.startswith("grid"):
        return [seed for seed in SEEDS if (runs / track / f"{name}-{seed}" / RESULT).exists()]
    return list(SEEDS) if BASELINES[name].timesteps else [0]


def stand_in(name: str, track: str, runs: Path) -> Any:
    """What is timed for all the seeds of a baseline."""
    baseline = BASELINES[name]
    if name == "ours-10m":
        folder = runs / track / "ours-10m-shape"
        if not folder.exists():
            learn(track=track, timesteps=STAND_IN_STEPS, hidden=LONG_RUN_HIDDEN, out=folder)
        return load_agent(folder)
    steps = STAND_IN_STEPS if name.startswith("mlp") else baseline.timesteps
    return baseline.make(Training(TRACKS[track], steps, 0, runs / track))


def play_strategy(name: str, track: str, split: str) -> Score:
    """A strategy's time does not depend on the flights that judge it, so one will do."""
    if name == "random":
        return score(random_policy(0), track, split)
    return score_patterns(lambda each: strategy(each.problem, name), track, split, flights=1)


@cache
def warm_up(track: str, split: str) -> None:
    """Read the set and load the libraries, so that the first method does not pay for that."""
    play_strategy("reverse-pyramid", track, split)
    score(random_policy(0), track, split, flights=1)


def measure(runs: Path, splits: list[str], job: tuple[str, str]) -> None:
    """Time one method on one track, and score it where it has no results."""
    name, track = job
    start = time.process_time()
    for split in splits:
        warm_up(track, split)
    scored_before = [split for split in splits if files_of(name, track, split)]
    if new_splits := [split for split in splits if split not in scored_before]:
        for seed in seeds_of(name, track, runs):
            list(write_results(name, track, seed, new_splits, SHIPPED, runs))
    if scored_before:
        retime(name, track, scored_before, runs)
    print(f"{track}, {name}: took {time.process_time() - start:.0f} s", flush=True)


def retime(name: str, track: str, splits: list[str], runs: Path) -> None:
    """Play the method again, and change only the time in its files."""
    if name in STRATEGIES:
        play = partial(play_strategy, name)
    else:
        play = partial(BASELINES[name].score, stand_in(name, track, runs))
    for split in splits:
        played = play(track, split)
        for path in files_of(name, track, split):
            result = load_result(path)
            if result.steps and not result.notes.endswith(STAND_IN_NOTE):
                result = replace(result, notes=result.notes + STAND_IN_NOTE)
            result = replace(result, seconds_per_instance=played.seconds_per_instance)
            replace(result, machine=played.machine).save(path)


def print_time_alone(name: str, track: str, split: str, runs: Path) -> None:
    """`score` plays a set as one batch. This times every fourth instance on its own."""
    agent = stand_in(name, track, runs)
    asked = {"observation": agent.observation}
    options = TRACKS[track].environment_options(agent.environment, asked)
    cases = [each.case for each in instances(track, split)][::4]
    stopwatch = Stopwatch()
    with stopwatch.running():
        for case in cases:
            decode(agent, case, **options)
    print(f"{track}, {name}: {1000 * stopwatch.seconds / len(cases):.1f} ms alone", flush=True)


def main() -> None:
    """Share the methods and tracks among the cores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, help="as --runs of training.baselines")
    parser.add_argument("--names", nargs="+", default=[*BASELINES, *STRATEGIES])
    parser.add_argument("--splits", nargs="+", default=list(SPLITS))
    parser.add_argument("--cores", type=int, default=usable_cores())
    given = parser.parse_args()

    names = sorted(given.names, key=lambda name: name not in SLOWEST)
    jobs = [
        (name, track)
        for name in names
        for track in (BASELINES[name].tracks if name in BASELINES else CURRENT_TRACKS)
    ]
    with ProcessPoolExecutor(given.cores) as pool:
        pending = [pool.submit(measure, given.runs, given.splits, job) for job in jobs]
        for name, track in jobs:
            if name in ("ours-300k", "ours-10m") and not TRACKS[track].checks_in:
                pending.append(
                    pool.submit(print_time_alone, name, track, given.splits[-1], given.runs)
                )
    for each in pending:
        each.result()  # raises what went wrong


if __name__ == "__main__":
    main()
