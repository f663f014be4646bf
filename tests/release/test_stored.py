"""What users stored with release d460e51 opens whole. These tests must pass unchanged."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import safetensors.numpy

from boarding_env import Problem, load_aircraft, load_profile, read_pattern
from solvers import solve
from tests.release.commands import STORED, run

RELEASED = json.loads((STORED / "released.json").read_text(encoding="utf-8"))
RUNS = {
    "ppo": "--weight seat=2 --pin 3A=2",
    "dqn": "--min-size 5 --max-size 10",
    "check-in": "--manifest flight.csv",
    "all": "",
}


@pytest.fixture(autouse=True)
def _stored():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def curve(folder):
    with Path(folder, "curve.csv").open(encoding="utf-8") as file:
        return [(row["step"], row["objective"]) for row in csv.DictReader(file)]


def updates(folder):
    return safetensors.numpy.load_file(f"{folder}/checkpoint.safetensors")["adam0/step"]


def test_an_aircraft_and_its_pattern():
    aircraft = load_aircraft("cabin.toml")
    pattern = read_pattern("pattern.csv", aircraft)
    assert list(pattern.values()) == RELEASED["strategies"]["reverse-pyramid"]
    assert Problem(aircraft, 4).score(pattern) == pytest.approx(RELEASED["pattern's score"])


@pytest.mark.parametrize("name", RELEASED["profiles"])
def test_a_profile_keeps_its_values(name):
    found = json.loads(json.dumps(load_profile(name).to_dict()))
    assert {key: found[key] for key in RELEASED["profiles"][name]} == RELEASED["profiles"][name]


@pytest.mark.parametrize("name", RUNS)
def test_an_agent_gives_the_answer_that_it_gave(name):
    flags = f"--aircraft cabin.toml --groups 4 {RUNS[name]} --agent ./{name} --json"
    assert list(run(f"solvers.solve {flags}")["pattern"].values()) == RELEASED["answers"][name]
    assert run(f"evaluation.evaluate {flags} --runs 5")["results"][0]["name"] == "agent"


@pytest.mark.parametrize("name", ["ppo", "dqn", "check-in"])
def test_a_run_resumes_with_its_settings_curve_and_optimiser(name):
    record = json.loads(Path(name, "run.json").read_text(encoding="utf-8"))
    before, done = curve(name), updates(name)
    assert run(f"training.train --out {name} --resume --timesteps 1800 --json")["timesteps"] >= 1800
    assert curve(name)[: len(before)] == before != curve(name)
    assert done < updates(name) < 1.5 * done
    settings = json.loads(Path(name, "run.json").read_text(encoding="utf-8"))["settings"]
    assert settings.items() >= (record["settings"] | {"timesteps": 1800}).items()
    problem = Problem("cabin.toml", 4)
    assert name == "check-in" or problem.admits(solve(problem, "agent", agent=name).pattern)
