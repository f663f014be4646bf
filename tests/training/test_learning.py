"""Training from Python."""

import random
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch

from boarding_env import InputError, InputWarning, Problem, load_profile
from evaluation import compare
from solvers import load_agent, strategy
from tests.cases import aircraft, cabin
from tests.commands import document
from tests.training.runs import FORMER_AIRLINE, learned
from training import learn

TINY = Problem(aircraft(cabin("1-6", "AB CD")), 3)


def test_the_library_gives_the_numbers_of_the_commands(capsys):
    problem = Problem("e175", groups=4)
    pattern = strategy(problem, "half-row")
    run = learn(problem, algo="ppo", timesteps=10_000, seed=0, out="runs/mine")
    agent = load_agent(run.folder)
    envs = gymnasium.make_vec("boarding_env:Boarding-v0", 2, problem=problem)
    observations, _ = envs.reset()
    masks = envs.action_masks()
    actions, _ = agent.predict(observations, action_masks=masks)
    comparison = compare(problem, {"mine": agent, "ours": pattern}, profile="field", runs=1000)
    comparison.write_report("report.html")
    assert capsys.readouterr() == ("", "") and Path("report.html").stat().st_size
    assert (actions == problem.choices(comparison["mine"].pattern)[0]).all()

    flags = "--aircraft e175 --groups 4"
    trained = document(f"training.train {flags} --timesteps 10000 --out runs/theirs")
    torch.testing.assert_close(learned("runs/mine"), learned("runs/theirs"), rtol=0, atol=0)
    evaluated = document(f"evaluation.evaluate {flags} --agent runs/mine --strategy half-row")
    ours = comparison.to_dict()
    rows = {row["name"]: row for row in ours["results"]}
    rows |= {"agent": rows["mine"], "half-row": rows["ours"]}
    assert ours.keys() == evaluated.keys() and ours["reference"] == evaluated["reference"]
    for row in evaluated["results"]:
        assert row == rows[row["name"]] | {"name": row["name"], "label": row["label"]}
    assert trained["results"][0]["boarding_time"] == rows["mine"]["boarding_time"]


def settings():
    return (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        torch.get_rng_state().tolist(),
        torch.get_num_threads(),
        torch.distributions.Distribution._validate_args,
        5e-324 * len("1"),  # 0 where denormals are flushed
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
    )


@pytest.mark.parametrize("algo", ["ppo", "dqn"])
def test_the_callers_settings_are_left_alone_and_a_thread_learns_the_same(algo):
    threads = torch.get_num_threads()
    stages = []
    torch.set_num_threads(2)
    before = settings()
    learn(TINY, algo=algo, timesteps=2000, out="main", progress=lambda u: stages.append(u.stage))
    load_agent("main")
    assert settings() == before and stages[:2] == ["starting", "training"]
    torch.set_num_threads(threads)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(learn, TINY, algo=algo, timesteps=2000, out="thread").result()
    torch.testing.assert_close(learned("main"), learned("thread"), rtol=0, atol=0)


def test_seeds_and_resumed_runs_share_no_episodes(monkeypatch):
    from boarding_env.envs.core import Core

    reset = Core.reset
    given = []

    def noting(core):
        given.extend(str(rng.bit_generator.state) for rng in core.rngs if core.num_envs == 8)
        return reset(core)

    monkeypatch.setattr(Core, "reset", noting)
    monkeypatch.setattr("training.loop.TRIAL_FLIGHTS", 2)
    options = {"env": "check-in", "prior": "reverse-pyramid", "num_envs": 8, "rollout": 4}
    for number in range(3):
        learn(TINY, seed=number, timesteps=32, out=f"run-{number}", **options)
    learn(out="run-0", resume=True, timesteps=64)
    assert len(given) == len(set(given)) == 4 * 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"problem": "737"}, "Give a Problem, or a recipe"),
        ({"algo": "sac"}, "unknown algo"),
        ({"timesteps": 0}, "timesteps must be"),
        ({"lr": 1}, "unknown setting 'lr'"),
        ({"env": "gate"}, "unknown env"),
        ({"out": "nowhere", "resume": True}, "nowhere has no run.json"),
    ],
)
def test_bad_input_raises_and_writes_nothing(options, cause):
    with pytest.raises(InputError, match=cause):
        learn(**options)
    assert not list(Path().iterdir())


def test_a_resumed_run_refuses_what_it_was_not_started_with():
    learn(TINY, timesteps=100, seed=3, out="run")
    assert learn(TINY, seed=3, out="run", resume=True).finished
    for name, value in {
        "problem": Problem(TINY.aircraft, 2),
        "seed": 0,
        "profile": "mixed",
    }.items():
        with pytest.raises(InputError, match=f"{name} differs"):
            learn(out="run", resume=True, **{name: value})


@pytest.mark.parametrize("profile", ["airline", "ours.toml"])
def test_a_run_carries_on_under_the_airline_that_it_stored(profile):
    Path("ours.toml").write_text('base = "airline"', encoding="utf-8")
    begun = learn(TINY, profile=FORMER_AIRLINE, timesteps=100, out="run")
    with pytest.warns(InputWarning, match="airline has changed.*stored: interval = 3.5, "):
        resumed = learn(TINY, profile=profile, out="run", resume=True)
    assert resumed.task.profile == begun.task.profile
    with pytest.raises(InputError, match="profile differs"):
        learn(profile=load_profile(profile, doors=2), out="run", resume=True)


def test_where_the_milp_cannot_finish_the_reference_is_from_auto(monkeypatch):
    monkeypatch.setattr("training.reference.MILP_SECONDS", 0)
    run = learn(Problem("787"), timesteps=100, num_envs=2, out="run", report=True)
    reference = run.comparison.reference
    assert (reference.method, reference.status) == ("exact", "optimal")
    assert run.reference == reference.objective
    assert "The MILP did not finish" in Path("run/report.html").read_text(encoding="utf-8")
