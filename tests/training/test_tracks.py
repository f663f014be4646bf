"""Training inside a track's protocol."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, Problem, score
from boarding_env.envs.core import Core
from boarding_env.tracks import TRACKS, load_result
from solvers import load_agent
from tests.commands import document, invoke, refusal
from training import learn, loop


@pytest.mark.parametrize(
    ("track", "changes"),
    [("rules-v2", {}), ("time-v2", {}), ("check-in-v2", {}), ("standard", {"algo": "dqn"})],
)
def test_every_step_is_the_tracks_own_and_within_the_budget(track, changes, monkeypatch):
    make_model = loop.make_model
    cores = []
    steps = []

    def counting_steps(*args):
        model = make_model(*args)
        core = model.env.core
        cores.append(core)

        def step(actions):
            running = len(actions)
            if not TRACKS[track].checks_in:  # there a finished episode waits for the others
                running = np.sum(core.episodes["step"] < core.episodes["steps"])
            steps.append(running)
            return Core.step(core, actions)

        core.step = step
        return model

    monkeypatch.setattr(loop, "make_model", counting_steps)
    monkeypatch.setattr(loop, "greedy_objective", lambda *_: 0.0)
    monkeypatch.setattr("training.judging.write_result", lambda run: None)
    run = learn(track=track, timesteps=5003, out="run", **changes)

    assert 5003 - run.settings.num_envs < sum(steps) == run.steps <= 5003
    assert cores[0].generator == TRACKS[track].generator()
    assert TRACKS[track].runs in (None, cores[0].runs)
    assert run.extra_boardings == cores[0].extra_boardings
    assert (run.extra_boardings > 0) == TRACKS[track].checks_in
    resumed = learn(out="run", resume=True)
    assert resumed.curve == run.curve
    assert load_agent("run").record["extra_boardings"] == run.extra_boardings


def test_the_agent_is_the_best_checkpoint_and_its_result_is_saved():
    run = learn(track="transfer-v2", timesteps=20_000, seed=2)
    again = score(load_agent(run.folder), "transfer-v2", "validation")
    assert run.score.headline == again.headline == min(trial.objective for trial in run.curve)
    result = load_result(run.folder / "validation.json")
    assert (result.name, result.training_seed, result.steps) == ("ppo-20k", 2, 20_000)


def test_the_command_beats_the_reverse_pyramid_and_says_how_to_score_the_test_set():
    found = document("training.train --track standard --timesteps 100000 --out run")
    (ours,) = (row for row in found["results"] if row["name"] == found["name"])
    assert ours["versus"]["reverse-pyramid"]["high"] < 0

    printed = invoke("training.train --out run --resume").stdout
    assert "reverse-pyramid" in printed
    invoke(" ".join(shlex.split(printed.splitlines()[-1])[2:]))
    assert load_result("run/test.json").split == "test"
    assert "--track differs" in refusal("training.train --out run --resume --track rules-v2")
    assert "--doors differs" in refusal("training.train --out run --resume --doors 2")


@pytest.mark.parametrize("flag", ["--aircraft a320", "--groups 4", "--doors 2", "--recipe time"])
def test_a_flag_that_would_leave_the_protocol_is_refused(flag):
    assert f"Leave out {flag.split()[0]}" in refusal(f"training.train --track time-v2 {flag}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"track": "time-v3"}, "unknown track"),
        ({"track": "time-v2", "problem": Problem()}, "draws its own problems"),
        ({"track": "standard", "objective": "time"}, "learns interferences"),
        ({"track": "standard", "observation": "traffic"}, "unknown observation 'traffic'"),
        ({"track": "standard", "backend": "sb3"}, "Use backend=autograd"),
    ],
)
def test_bad_input_raises_and_writes_nothing(options, cause):
    with pytest.raises(InputError, match=cause):
        learn(**options)
    assert not list(Path().iterdir())
