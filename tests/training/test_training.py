import csv
import json
import os
import signal
from importlib import metadata
from pathlib import Path

import psutil
import pytest
import safetensors.torch
import torch

from tests.commands import TINY, document, invoke, refusal, results, start, wait_for

TRAIN = "training.train --aircraft tiny.toml --groups 3 --set num_envs=32 --set batch_size=256"
SWEEP = "training.sweep --aircraft tiny.toml --groups 3 --set num_envs=32 --out sweep"


@pytest.fixture(autouse=True)
def _tiny():
    Path("tiny.toml").write_text(TINY)


@pytest.fixture
def _no_report(monkeypatch):
    monkeypatch.setattr("training.outputs.write_report", lambda *_, **__: None)


def table(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def learned(folder):
    tensors = safetensors.torch.load_file(f"{folder}/checkpoint.safetensors")
    return {name: tensor for name, tensor in tensors.items() if name != "curve"}


def steps_saved(folder):
    return int(learned(folder)["steps"]) if Path(folder, "checkpoint.safetensors").exists() else 0


def test_the_agent_learns_and_the_run_folder_holds_it_all():
    trained = results(f"{TRAIN} --timesteps 50000 --out run")
    untrained = float(table("run/curve.csv")[0]["objective"])
    agent, optimum = trained["agent"], trained["optimum"]["interferences"]["total"]
    assert agent["gap"] < 0.15 < trained["greedy"]["gap"] and untrained > optimum + 1
    assert {"random", "back-to-front", "outside-in", "reverse-pyramid"} < trained.keys()

    files = {path.name for path in Path("run").iterdir()}
    assert {"learning_curve.png", "seat_map.png", "report.html", "results.csv"} < files
    assert list(Path("run/tensorboard").glob("events*"))
    record = json.loads(Path("run/run.json").read_text())
    assert record["format"] == 1 and record["versions"]["torch"] == metadata.version("torch")

    evaluate = "evaluation.evaluate --aircraft tiny.toml --agent run"
    again = results(f"{evaluate} --groups 3 --pattern run/pattern.csv")
    assert again["agent"] == agent == again["pattern"] | {"name": "agent"}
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
        "--min-size 4 --weight seat=2 --max-size 12 --set policy=groups",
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
    monkeypatch.setattr("training.learning.TRIAL_FLIGHTS", 20)
    invoke(f"{TRAIN} --timesteps 1500 --out run {flags}")
    before = learned("run")
    some = " ".join(flags.split()[:4])  # a part of the same flags is no conflict
    assert "agent" in invoke(f"training.train --out run --resume --timesteps 4500 {some}").stdout
    assert learned("run")["adam0/step"] > before["adam0/step"] > 0


def test_a_killed_and_an_interrupted_run_end_as_an_unbroken_one_does(_no_report):
    line = f"{TRAIN} --timesteps 30000"
    # Slowed between updates, so that the signals come mid-run on any machine.
    slowed = (
        "import time, training.learning as l, training.train as t; l.CHECKPOINT_SECONDS = 0;"
        "t._describe = lambda *_: str(time.sleep(0.3)); t.main()"
    )
    saved = 0
    for sign, more in ((signal.SIGKILL, []), (signal.SIGINT, ["--resume"])):
        process = start("-c", slowed, *line.split()[1:], "--out", "broken", *more)
        wait_for(lambda: steps_saved("broken") > saved, process)  # noqa: B023
        process.send_signal(sign)
        _, errors = process.communicate()
        saved = steps_saved("broken")
        assert 0 < saved < 30000
    assert process.returncode == 130 and "--resume" in errors and "Traceback" not in errors
    invoke(f"{line} --out broken --resume")
    invoke(f"{line} --out unbroken")
    torch.testing.assert_close(learned("broken"), learned("unbroken"), rtol=0, atol=0)


def test_a_killed_sweep_worker_fails_one_job_and_a_rerun_does_only_that():
    line = f"{SWEEP} --seeds 0,1 --timesteps 8000 --workers 2"
    process = start("-m", *line.split())

    def workers():
        children = psutil.Process(process.pid).children()
        return [child for child in children if "spawn_main" in " ".join(child.cmdline())]

    wait_for(workers, process)[0].kill()
    process.communicate()
    rows = {row["status"]: row for row in table("sweep/results.csv")}
    assert process.returncode == 1 and rows.keys() == {"done", "failed"}
    finished = Path("sweep", rows["done"]["folder"], "checkpoint.safetensors")
    stamp = finished.stat().st_mtime_ns

    assert "1 of 2 jobs to do" in invoke(line).stderr
    assert [row["status"] for row in table("sweep/results.csv")] == ["done", "done"]
    assert finished.stat().st_mtime_ns == stamp and Path("sweep/curves.png").exists()
    assert {row["seed"] for row in table("sweep/curves.csv")} == {"0", "1"}
    assert "other settings" in refusal(f"{line} --set epochs=1")


def test_a_sweep_on_a_cluster_needs_no_shared_disk(tmp_path_factory):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        with Client(cluster) as client:  # there, neither tiny.toml nor sweep/ exists
            client.run(os.chdir, elsewhere := tmp_path_factory.mktemp("worker"))
        line = f"{SWEEP} --seeds 0 --algo ppo,a2c --timesteps 2000"
        rows = document(f"{line} --scheduler {cluster.scheduler_address}")["results"]
    assert [row["status"] for row in rows] == ["done", "done"] and not list(elsewhere.iterdir())
    assert all(row["gap"] >= 0 and steps_saved(f"sweep/{row['folder']}") >= 2000 for row in rows)
