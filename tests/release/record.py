"""Pins the release that is checked out: `python -m tests.release.record COMMIT`.

It writes `pinned/COMMIT/`, and `test_pinned.py` holds the code to every folder there. Run it once,
on the release itself, and never again to make a test pass. For a later release, add cases to
`interface.py`, `behaviour.py` and `inputs/`, and leave those that are there as they are.
"""

import json
import os
import shutil
import signal
import sys
import tempfile
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np

from boarding_env import Problem, load_profile, score
from boarding_env.envs.features import FEATURES
from boarding_env.tracks import score_patterns
from solvers import load_agent, strategy
from tests.release import behaviour, interface, reference
from tests.release.commands import run
from training import learn

HERE = Path(__file__).resolve().parent
TINY = {"timesteps": 1200, "hidden": 8, "critic": 4, "num_envs": 4, "evaluations": 3}
RECIPE = TINY | {"num_envs": 8, "evaluations": 1}
KEPT = ("run.json", "agent.safetensors", "checkpoint.safetensors", "curve.csv")


def stop_part_way(update):
    if update.stage == "training" and update.run.curve[-1].step > 0:
        signal.raise_signal(signal.SIGINT)  # as Ctrl-C, on which a checkpoint is written


def train():
    problem = Problem("cabin.toml", 4)
    ruled = Problem("cabin.toml", 4, weights={"seat": 2}, pins={"3A": 2})
    learn(ruled, out="runs/ppo", **TINY)
    learn(problem, algo="a2c", out="runs/a2c", **TINY)
    learn(problem, algo="dqn", out="runs/dqn", **TINY)
    learn(problem, env="check-in", prior="reverse-pyramid", out="runs/desk", **TINY)
    # These three read the observations of the shipped agents, which may be trained again.
    learn("general", rivals=4, out="runs/general", **RECIPE)
    learn("time", rivals=4, runs=2, out="runs/time", **RECIPE)
    learn("check-in", runs=2, out="runs/check-in", **RECIPE)
    learn(track="standard", out="runs/track", timesteps=8000, hidden=8, evaluations=1)
    learn(track="standard", observation="grid", out="runs/grid", timesteps=3000, evaluations=1)
    learn(problem, objective="time", runs=2, out="runs/timed", **TINY)
    learn(problem, backend="sb3", out="runs/stock", **TINY)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with suppress(KeyboardInterrupt):
        learn(problem, out="runs/stopped", progress=stop_part_way, **TINY)
    run(interface.SWEEP)


def write_files():
    """Result files of each kind, and a fitted profile."""
    Path("results").mkdir()
    agent = score(load_agent("runs/track"), "standard", "validation")
    agent.save("results/agent.json", name="mine", training_seed=0, steps=8000, notes="A note.")
    timed = score(lambda observations, masks: masks.argmax(1), "time-v2", "validation")
    timed.save("results/timed.json", name="first", training_seed=1, extra_boardings=12)
    blocks = score_patterns(
        lambda each: strategy(each.problem, "steffen"), "rules-v2", "validation"
    )
    blocks.save("results/patterns.json", name="breaks the rules")
    Path("profiles").mkdir()
    run("evaluation.calibrate --aircraft cabin.toml --flights flights.csv --out profiles/ours.toml")


def keep_runs(target):
    for folder in ("results", "profiles"):
        shutil.copytree(folder, target / folder, ignore=shutil.ignore_patterns("*.png"))
    for record in Path().glob("*/*/run.json"):
        (target / record.parent).mkdir(parents=True)
        for name in KEPT:
            shutil.copy(record.parent / name, target / record.parent)


def measure():
    tracks = behaviour.TRACKS
    folders = sorted(path.parent.as_posix() for path in Path().glob("*/*/run.json"))
    return {
        "answers": {folder: behaviour.answer(folder) for folder in folders},
        "features": {" ".join(key): list(map(" ".join, FEATURES[key])) for key in FEATURES},
        "options": {name: behaviour.options(name) for name in sorted(set(tracks.values()))},
        "draws": {
            f"{track} {form}": behaviour.draws(track, form)
            for track in tracks
            for form in behaviour.FORMS
        },
        "scores": {track: behaviour.scores(track) for track in tracks},
        "sets": {
            f"{track} {split}": behaviour.frozen_set(track, split)
            for track in tracks
            for split in ("validation", "test")
        },
        "profiles": {name: load_profile(name).to_dict() for name in behaviour.PROFILES},
        "flights": {name: behaviour.flights(name) for name in behaviour.PROFILES},
        "results": {str(path): behaviour.result_file(path) for path in Path().glob("results/*")},
        "fitted": {
            str(path): behaviour.fitted_profile(path) for path in Path().glob("profiles/*.toml")
        },
        "reference": reference.documented(),
        "names": interface.names(),
        "members": interface.members(),
        "flags": {command: interface.flags(command) for command in interface.COMMANDS},
        "keys": {case: interface.json_keys(case) for case in interface.JSON_COMMANDS},
    }


def write_cases(path, cases):
    """JSON with a line for each case."""
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in cases.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main(commit):
    target = HERE / "pinned" / commit
    target.mkdir(parents=True)  # refuses a release that is pinned already
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["BOARDING_CACHE"] = str(Path(scratch, "cache"))
        shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
        (target / "episodes").mkdir()
        for case in behaviour.OBSERVATIONS:
            np.savez_compressed(target / "episodes" / case, **behaviour.episodes(case))
        (target / "grids").mkdir()
        for case in behaviour.GRIDS:
            np.savez_compressed(target / "grids" / case, **behaviour.grids(case))
        train()
        write_files()
        keep_runs(target)
        for topic, cases in measure().items():
            write_cases(target / f"{topic}.json", cases)


if __name__ == "__main__":
    main(*sys.argv[1:])
