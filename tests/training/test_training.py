import json
import shutil
import signal
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil
import pytest
import torch

from boarding_env import Problem, load_profile
from tests.commands import TINY, document, invoke, refusal, results, start, wait_for
from tests.training.runs import FORMER_AIRLINE, learned, steps_saved, table
from training import learn

TRAIN = "training.train --aircraft tiny.toml --groups 3 --set num_envs=32 --set batch_size=256"


@pytest.fixture(autouse=True)
def _tiny():
    Path("tiny.toml").write_text(TINY, encoding="utf-8")


@pytest.fixture
def _no_report(monkeypatch):
    """Nor a second process: the reference solver then does its work in this one."""
    monkeypatch.setattr("sys.executable", shutil.which("true"))
    monkeypatch.setattr("evaluation.Comparison.write_report", lambda *_: None)


def test_the_agent_learns_and_the_run_folder_holds_it_all():
    found = document(f"{TRAIN} --set policy=flat --set patience=3 --out run")
    assert (found["reference"]["method"], found["reference"]["status"]) == ("milp", "optimal")
    trained = {row["name"]: row for row in found["results"]}
    untrained = float(table("run/curve.csv")[0]["objective"])
    agent = trained["agent"]
    optimum = trained["optimum"]["interferences"]["total"]
    assert agent["gap"] < 1e-9 and trained["greedy"]["gap"] > 0.15 and untrained > optimum + 1
    assert {"random", "back-to-front", "outside-in", "reverse-pyramid"} < trained.keys()

    assert trained["search"]["boarding_time"]["mean"] < trained["random"]["boarding_time"]["mean"]

    files = {path.name for path in Path("run").iterdir()}
    assert {"learning_curve.png", "seat_map.png", "report.html", "results.csv"} < files
    assert list(Path("run/tensorboard").glob("events*"))
    record = json.loads(Path("run/run.json").read_text(encoding="utf-8"))
    assert record["format"] == 3 and record["versions"]["torch"] == metadata.version("torch")

    evaluate = "evaluation.evaluate --aircraft tiny.toml --agent run"
    again = results(f"{evaluate} --groups 3 --pattern run/pattern.csv")
    assert again["agent"] == agent == again["pattern"] | {"name": "agent", "label": "agent"}
    assert "knows 3 free groups, and this problem has 4. Use --groups 3" in refusal(
        f"{evaluate} --groups 4"
    )


@pytest.mark.usefixtures("_no_report")
def test_a_seed_gives_one_result_and_no_run_is_overwritten():
    folders = [document(f"{TRAIN} --timesteps 3000 --seed {seed}")["run"] for seed in (1, 1, 2)]
    assert len(set(folders)) == 3
    torch.testing.assert_close(learned(folders[0]), learned(folders[1]), rtol=0, atol=0)
    with pytest.raises(AssertionError):
        torch.testing.assert_close(learned(folders[0]), learned(folders[2]))
    assert "is in use. Add --resume" in refusal(f"{TRAIN} --out {folders[0]}")
    assert "--groups differs" in refusal(f"training.train --out {folders[0]} --resume --groups 4")
    longer = document(f"{TRAIN} --timesteps 6000 --seed 2 --resume")
    assert longer["run"] == folders[2] and longer["timesteps"] >= 6000
    Path(folders[0], "checkpoint.safetensors").write_bytes(b"junk")
    assert "checkpoint.safetensors: is damaged" in refusal(
        f"training.train --out {folders[0]} --resume"
    )


@pytest.mark.usefixtures("_no_report")
@pytest.mark.parametrize(
    "flags",
    [
        "--algo a2c",
        "--algo dqn --pin 2A=3",
        "--min-size 4 --weight seat=2 --max-size 12 --set beam=0",
        "--objective time --profile paper --doors 2",
        "--env check-in --set prior=reverse-pyramid --set evaluations=1",
    ],
)
def test_every_kind_of_run_trains_on_valid_actions_and_resumes(flags, monkeypatch):
    from boarding_env.envs.core import Core

    step = Core.step

    def strict_step(core, actions):
        observations = step(core, actions)
        assert not core.redirected.any()
        return observations

    monkeypatch.setattr(Core, "step", strict_step)
    monkeypatch.setattr("training.loop.TRIAL_FLIGHTS", 20)
    invoke(f"{TRAIN} --timesteps 1500 --out run {flags}")
    before = learned("run")
    some = " ".join(flags.split()[:4])  # a part of the same flags is no conflict
    assert "agent" in invoke(f"training.train --out run --resume --timesteps 4500 {some}").stdout
    assert learned("run")["adam0/step"] > before["adam0/step"] > 0


@pytest.mark.usefixtures("_no_report")
def test_the_command_that_began_a_run_under_a_former_airline_resumes_it():
    former = load_profile(FORMER_AIRLINE, doors=2)
    learn(Problem("tiny.toml", 3), profile=former, timesteps=100, out="run")
    line = "training.train --aircraft tiny.toml --groups 3 --doors 2 --out run --resume --profile"
    assert invoke(f"{line} airline").stderr.count("the profile airline has changed") == 1
    assert "differs from the run to resume" in refusal(f"{line} mixed")


def test_a_run_stopped_in_every_way_ends_as_an_unbroken_one_does():
    """Its rollouts end in mid-episode. Each stop frees the folder, and leaves no child."""
    line = f"{TRAIN} --timesteps 40000 --set rollout=50 --out broken".split()[1:]
    # Slowed between updates, so that the signals come mid-run on any machine.
    slowed = (
        "import time, training.loop as c, training.train as t; c.CHECKPOINT_SECONDS = 0;"
        "t._describe = lambda *_: (str(time.sleep(0.5)), None); t.main()"
    )
    saved = 0
    for sign in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        process = start("-c", slowed, *line, *["--resume"] * (saved > 0))
        wait_for(lambda saved=saved: steps_saved("broken") > saved, process)
        assert "another process is training there" in refusal(
            "training.train --out broken --resume"
        )
        children = psutil.Process(process.pid).children()
        process.send_signal(sign)
        _, errors = process.communicate()
        assert sign == signal.SIGKILL or (process.returncode == 130 and "--resume" in errors)
        assert "Traceback" not in errors and all_end(children)
        saved = steps_saved("broken")
        assert 0 < saved < 40000
    learn(out="broken", resume=True)
    settings = {"num_envs": 32, "batch_size": 256, "rollout": 50}
    learn(Problem("tiny.toml", 3), timesteps=40000, out="unbroken", **settings)
    torch.testing.assert_close(learned("broken"), learned("unbroken"), rtol=0, atol=0)


def all_end(processes):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60
    while any(map(runs, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(runs, processes))


def test_resuming_never_overwrites_an_agent_that_has_no_checkpoint():
    learn(Problem("tiny.toml", 3), timesteps=100, out="run")
    Path("run/checkpoint.safetensors").unlink()
    before = {path: path.read_bytes() for path in Path("run").glob("*.*")}
    assert "has an agent but no checkpoint" in refusal("training.train --out run --resume")
    assert before == {path: path.read_bytes() for path in Path("run").glob("*.*")}


def test_a_place_that_cannot_be_written_is_refused_before_the_work():
    assert "tiny.toml/run cannot be written" in refusal(f"{TRAIN} --out tiny.toml/run")
    Path("runs").touch()
    assert "Name a folder with --out" in refusal(TRAIN)
