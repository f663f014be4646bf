"""A program written against release d460e51: every name, option, flag and JSON key it documents.

These tests pass on that release, and must pass unchanged on every later one.
"""

import csv
import json
import re
import shutil
from pathlib import Path

import gymnasium
import numpy as np
import pytest

from boarding_env import (
    Aircraft,
    InputError,
    Problem,
    ProblemGenerator,
    Simulator,
    interferences,
    load_aircraft,
    load_profile,
    read_pattern,
    write_pattern,
)
from evaluation.instances import held_out_keys, load_instances
from solvers import Solution, solve, strategy
from tests.release.commands import STORED, run

BOARDING, CHECK_IN = "boarding_env:Boarding-v0", "boarding_env:CheckIn-v0"
SMALL = "--aircraft cabin.toml --groups 4"
RULES = "--weight seat=2 --pin 3A=2 --seed 1"
TRAFFIC = (
    "--profile mixed --load-factor 0.9 --compliance 0.9 --gate-interval 5 --gate-agents 2 --doors 2"
)
STRATEGIES = (
    "random back-to-front outside-in reverse-pyramid greedy steffen half-row rotating-block"
)
KINDS = (
    "within_same_side within_other_side within_rows "
    "between_same_side between_other_side between_rows"
)
RELEASED = json.loads((STORED / "released.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _inputs():
    for name in ("cabin.toml", "profile.toml", "pattern.csv", "flight.csv"):
        shutil.copy(STORED / name, name)


def has(document, keys):
    return set(keys.split()) <= set(document)


def played(env):
    """An episode of fixed actions, masked ones too: its observations, rewards and last info."""
    observations, rewards, ended = [env.reset(seed=0)[0]], [], False
    while not ended:
        observation, reward, ended, _, info = env.step(len(rewards) ** 2 % 7 % env.action_space.n)
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), rewards, info


EPISODES = {
    "plain": (BOARDING, {"aircraft": "cabin.toml", "groups": 4}),
    "sizes": (BOARDING, {"aircraft": "cabin.toml", "groups": 3, "sizes": [9, 14],
                         "reward": "sparse"}),
    "rules": (BOARDING, {"aircraft": "cabin.toml", "groups": 4, "min_size": 5, "max_size": 10,
                         "weights": {"between": 3}, "pins": {"4": 3}, "reward": "centred"}),
    "generated": (BOARDING, {"generator": ProblemGenerator((8, 8), (3, 4), 1.0, 0.5)}),
    "check-in": (CHECK_IN, {"aircraft": "cabin.toml", "groups": 4, "manifest": "flight.csv",
                            "profile": "field", "passenger_weight": 0.5, "runs": 2}),
    "party": (CHECK_IN, {"aircraft": "cabin.toml", "groups": 4, "manifest": "flight.csv",
                         "observation": "party"}),
}  # fmt: skip


@pytest.mark.parametrize("case", EPISODES)
def test_the_observations_are_the_released_ones(case):
    name, options = EPISODES[case]
    observations, rewards, info = played(gymnasium.make(name, **options))
    with np.load(STORED / "episodes.npz") as released:
        np.testing.assert_allclose(observations, released[case], atol=1e-6)
        if name == BOARDING:  # simulated seconds may be corrected
            np.testing.assert_allclose(rewards, released[f"{case} rewards"], atol=1e-9)
    assert has(info, "pattern objective invalid_action")
    assert case == "rules" or sum(rewards) == pytest.approx(-info["objective"])


def test_the_environments_other_options():
    problem = Problem("cabin.toml", groups=4)
    timed = {"objective": "time", "profile": "paper", "runs": 4, "render_mode": "ansi"}
    env = gymnasium.make(BOARDING, problem=problem, **timed)
    _, rewards, info = played(env)
    assert rewards[-1] == -info["objective"] < -60 and "4" in env.render()

    prior = strategy(problem, "reverse-pyramid")
    for reward in ("dense", "centred"):
        shaped = {"reward": reward, "prior": prior, "render_mode": "rgb_array"}
        env = gymnasium.make(CHECK_IN, aircraft="cabin.toml", groups=4, **shaped)
        assert np.count_nonzero(played(env)[1]) > 1 and env.render().shape[2] == 3

    env = gymnasium.make(BOARDING, aircraft="cabin.toml", pins={"2A": 3}, on_masked="raise")
    env.reset()
    assert env.get_wrapper_attr("action_masks")().tolist() == [False, True, False, False, False]
    with pytest.raises(InputError):
        env.step(0)


@pytest.mark.parametrize("name", [BOARDING, CHECK_IN])
def test_the_three_forms_give_the_same_numbers(name):
    from boarding_env.sb3 import make_vec_env

    options = {"aircraft": "cabin.toml", "groups": 4}
    single, vector = gymnasium.make(name, **options), gymnasium.make_vec(name, 2, **options)
    for_sb3 = make_vec_env(name.removeprefix("boarding_env:"), num_envs=2, **options)
    for_sb3.seed(0)
    first = single.reset(seed=1)[0]
    assert (first == vector.reset(seed=0)[0][1]).all() and (first == for_sb3.reset()[1]).all()
    assert vector.action_masks().shape == for_sb3.action_masks().shape == (2, 3)
    ended, actions = False, np.zeros(2, int)
    while not ended:
        _, reward, ended, _, last = single.step(0)
        _, rewards, _, _, info = vector.step(actions)
        _, scaled, _, infos = for_sb3.step(actions)
        assert rewards[1] == reward == pytest.approx(scaled[1], rel=1e-6)
    assert info["_pattern"][1] and info["pattern"]["3A"][1] == last["pattern"]["3A"]
    assert infos[1]["pattern"] == last["pattern"] and info["objective"][1] == last["objective"]


def test_the_model():
    for name, seats in RELEASED["presets"].items():
        assert len(load_aircraft(name).seats) == seats
    problem = Problem("a320", groups=4)
    assert isinstance(problem.aircraft, Aircraft)
    found = interferences(problem.aircraft, strategy(problem, "outside-in"))
    assert (found.seat, round(found.aisle, 2), round(found.total, 2)) == (3, 78.04, 81.04)
    for kind in f"seat aisle within between {KINDS}".split():
        small = Problem("cabin.toml", 4, weights={kind: 2}, pins={"4A": 2, "7": 3})
        assert small.score(strategy(small, "greedy")) == pytest.approx(RELEASED["weights"][kind])
    write_pattern("out.csv", pattern := strategy(problem, "reverse-pyramid"))
    assert read_pattern("out.csv", problem.aircraft) == pattern
    assert issubclass(InputError, ValueError)


def test_the_frozen_sets_and_the_generator():
    for name, count in {"validation": 48, "test": 128}.items():
        problems, optima = zip(*load_instances(name), strict=True)
        assert len(problems) == count and sum(optima) == pytest.approx(RELEASED["optima"][name])
        assert all(problem.key in held_out_keys() for problem in problems)
    assert problems[0].key == RELEASED["first test key"]
    generator = ProblemGenerator(
        rows=(12, 34), groups=(3, 6), twin_aisle=0.0, rear_gaps=0.0, exclude=held_out_keys()
    )
    assert generator(np.random.default_rng(2005)).key not in held_out_keys()


def test_the_simulator():
    problem = Problem("cabin.toml", 4)
    simulator = Simulator("cabin.toml", load_profile("field", load_factor=0.85))
    pyramid, blocks = (strategy(problem, name) for name in ("reverse-pyramid", "back-to-front"))
    ours, theirs = simulator.run(pyramid, runs=200), simulator.run(blocks, runs=200, seed=0)
    assert re.fullmatch(r"\d+ ± \d+ -?\d+ ± \d+", f"{ours.time:.0f} {ours.saving(theirs):.0f}")
    assert ours.p95 > ours.time.mean > ours.time.ci95
    assert max(times[-1] for times in simulator.trace(pyramid, run=0).times) == ours.times[0]
    flight = Simulator(problem.aircraft, "mixed", manifest="flight.csv")
    assert len(flight.trace(pyramid).seats) == 9


@pytest.mark.parametrize("method", ["auto", "exact", "milp", "textbook", "anneal"])
def test_the_optimisers(method):
    Path("tiny.toml").write_text('[[cabin]]\nrows = "1-2"\nseats = "AB CD"\n', encoding="utf-8")
    options = {"seed": 1, "cache": False, "max_memory": 1, "backend": "HiGHS"}
    found = solve(Problem("tiny.toml", 2), method, time_limit=None, **options)
    assert isinstance(found, Solution) and found.objective == pytest.approx(4.75)
    assert found.pattern["1A"] == 1 and found.bound <= found.objective and found.seconds > 0
    assert found.status == "optimal" or method == "anneal"


def test_the_other_methods():
    problem = Problem("cabin.toml", 4)
    for name in STRATEGIES.split():
        assert solve(problem, name).pattern == strategy(problem, name)
        assert list(strategy(problem, name).values()) == RELEASED["strategies"][name]
    for decoding in ("greedy", "best-of-4", "beam-4"):
        assert problem.admits(solve(problem, "agent", agent="general", decoding=decoding).pattern)
    seen = []
    found = solve(
        problem,
        "search",
        simulator=Simulator("cabin.toml"),
        simple=True,
        time_limit=0.2,
        progress=lambda objective, bound: seen.append(objective),
    )
    assert (found.status, found.bound) == ("feasible", None) and found.objective > 60
    assert all(objective > 60 for objective in seen)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_is_still_there(command):
    assert set(RELEASED["flags"][command]) <= set(re.findall("--[a-z-]+", run(f"{command} --help")))


SOLVE_KEYS = (
    "status objective objective_kind bound gap seconds method cached interrupted same_sizes pattern"
)


@pytest.mark.parametrize(
    "flags",
    [
        f"{RULES} --sizes 7,8,8 --method exact --max-memory 1 --no-cache",
        "--min-size 7 --max-size 9 --method milp --backend cbc --time-limit 60 --cache",
        "--agent general --decoding beam-4",
        f"--objective time --simple --time-limit 0.2 {TRAFFIC}",
        "--manifest flight.csv --time-limit 0.2",
        "--manifest flight.csv --method agent",
    ],
)
def test_solve(flags):
    found = run(f"solvers.solve {SMALL} {flags} --out out.csv --json")
    assert has(found, SOLVE_KEYS) and Path("out.csv").read_text(encoding="utf-8").startswith(
        "seat,group\n1A,1\n"
    )
    if found["objective_kind"] == "time":
        assert has(found["savings"]["back-to-front"], "mean ci95")


def test_solve_exports_and_the_presets_make_a_template():
    for name in ("model.lp", "model.mps"):
        assert run(f"solvers.solve {SMALL} --method milp --export {name} --json") == {"model": name}
        assert Path(name).stat().st_size
    assert "737" in run("boarding_env")
    run("boarding_env --aircraft cabin.toml --pattern pattern.csv --out template.csv")
    assert Path("template.csv").read_text(encoding="utf-8") == Path("pattern.csv").read_text(
        encoding="utf-8"
    )
    run("solvers.solve --aircraft nowhere", code=2)


def check_comparison(found, names):
    assert has(found, "aircraft groups profile runs seed reference baseline results")
    assert has(found["reference"], "method status objective bound")
    assert has(found["profile"], " ".join(RELEASED["profiles"]["field"]))
    rows = {row["name"]: row for row in found["results"]}
    assert has(rows, "optimum random back-to-front outside-in reverse-pyramid greedy")
    assert set(names) <= set(rows)
    row = rows["greedy"]
    assert has(row, "gap same_sizes groups time_per_passenger")
    assert has(row["interferences"], f"total seat aisle {KINDS}")
    assert has(row["boarding_time"], "mean ci95 p95") and has(row["saving"], "mean ci95")
    assert has(row["simulated_interferences"], "seat aisle")


def test_evaluate():
    found = run(
        f"evaluation.evaluate {SMALL} {RULES} {TRAFFIC} --pattern pattern.csv --agent general "
        "--decoding best-of-4 --strategy steffen --search 0.2 --reference milp --baseline random "
        "--runs 20 --report r.html --csv r.csv --gif r.gif --race pattern random --json"
    )
    check_comparison(found, ["pattern", "agent", "agent (best-of-4)", "steffen", "search"])
    assert (found["groups"], found["runs"], found["seed"]) == (4, 20, 1)
    assert found["baseline"] == "random" and found["reference"]["method"] == "milp"
    with Path("r.csv").open(encoding="utf-8") as file:
        assert has(next(csv.reader(file)), "name gap boarding_time_mean saving_ci95")
    assert Path("r.html").stat().st_size and Path("r.gif").stat().st_size


def test_evaluates_defaults_and_nulls():
    found = run("evaluation.evaluate --aircraft cabin.toml --json")
    assert (found["groups"], found["runs"], found["seed"]) == (6, 1000, 0)
    assert found["baseline"] == "back-to-front" and found["profile"]["load_factor"] == 1
    flags = "--manifest flight.csv --agent check-in --reference none --runs 1 --json"
    row = run(f"evaluation.evaluate {SMALL} {flags}")["results"][0]
    assert row["gap"] is row["interferences"] is row["boarding_time"]["ci95"] is None


def test_train():
    settings = " ".join(f"--set {key}={value}" for key, value in RELEASED["settings"].items())
    flags = f"{SMALL} {RULES} --algo a2c --timesteps 200 --device cpu {settings}"
    found = run(f"training.train {flags} --objective interferences --env boarding --json")
    check_comparison(found, ["agent"])
    files = (
        "run.json agent.safetensors checkpoint.safetensors pattern.csv seat_map.png curve.csv "
        "learning_curve.png tensorboard results.csv report.html"
    )
    assert found["timesteps"] >= 200 and has([p.name for p in Path(found["run"]).iterdir()], files)
    record = json.loads(Path(found["run"], "run.json").read_text(encoding="utf-8"))
    assert has(record, "format environment network task settings reference versions")


def test_sweep():
    flags = "--algo ppo --seeds 0 --timesteps 100 --set num_envs=2 --workers 1 --out sweep --json"
    (row,) = run(f"training.sweep {SMALL} {flags}")["results"]
    keys = "aircraft groups algo seed objective reference gap timesteps seconds folder error"
    assert has(row, keys) and row["status"] == "done"
    assert has([p.name for p in Path("sweep").iterdir()], "results.csv curves.csv curves.png")


def test_paper():
    found = run("evaluation.paper --out figures --runs 2 --seed 1 --json")
    assert has(found, "patterns table_1 table_2 optima figure_2 savings")
    assert has([path.name for path in Path("figures").iterdir()], "figure-1.png figure-2.png")
