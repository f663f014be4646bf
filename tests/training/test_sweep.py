import os
import shutil
from pathlib import Path

import numpy as np
import psutil
import pytest

from boarding_env.tracks import load_result
from solvers.agents.folder import SHIPPED, RunFolder
from tests.commands import TINY, document, invoke, refusal, start, wait_for
from tests.training.runs import FORMER_AIRLINE, steps_saved, table
from training import learn
from training.defaults import DEFAULTS
from training.run import Run
from training.sweep.jobs import SweepJob

SWEEP = "training.sweep --aircraft tiny.toml --groups 3 --set num_envs=32 --out sweep"
TRACK_SWEEP = "training.sweep --track standard --timesteps 3000 --out tracks"


def run_here(folders, train, workers):
    for folder in folders:
        train(folder)
        yield folder, None


@pytest.fixture(scope="module", autouse=True)
def _no_workers():
    """Each takes seconds to import torch, so only a sweep in a process of its own starts any."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("training.sweep.workers.run_locally", run_here)
        yield


@pytest.fixture(autouse=True)
def _tiny():
    Path("tiny.toml").write_text(TINY, "utf-8")


def test_a_killed_sweep_worker_fails_one_job_and_a_rerun_does_only_that():
    line = f"{SWEEP} --seeds 0,1 --timesteps 8000 --workers 2"
    process = start("-m", *line.split())

    def workers():
        children = psutil.Process(process.pid).children()
        return [
            child
            for child in children
            if "boarding_env._runtime.processes" in " ".join(child.cmdline())
        ]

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
    assert "other settings" in refusal(f"{line} --set epochs=2")


def test_a_sweep_on_a_cluster_needs_no_shared_disk(tmp_path_factory):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        with Client(cluster) as client:  # there, neither tiny.toml nor sweep/ exists
            client.run(os.chdir, elsewhere := tmp_path_factory.mktemp("worker"))
        line = f"{SWEEP} --seeds 0 --algo ppo,a2c --timesteps 2000"
        scheduler = f"--scheduler {cluster.scheduler_address}"
        rows = document(f"{line} {scheduler}")["results"]
        on_track = document(f"{TRACK_SWEEP} --seeds 0 {scheduler}")
    assert on_track["results"][0]["status"] == "done"
    assert load_result("tracks/standard-ppo-seed0/validation.json").training_seed == 0
    assert [row["status"] for row in rows] == ["done", "done"] and not list(elsewhere.iterdir())
    assert all(row["gap"] >= 0 and steps_saved(f"sweep/{row['folder']}") >= 2000 for row in rows)


def test_a_sweep_leaves_an_agent_without_a_checkpoint_alone():
    shutil.copytree(SHIPPED / "general", folder := Path("sweep/tiny-g3-ppo-seed0"))
    before = (folder / "agent.safetensors").read_bytes()
    assert "has an agent but no checkpoint" in invoke(f"{SWEEP} --seeds 0", 1).stderr
    assert (folder / "agent.safetensors").read_bytes() == before


def test_a_sweep_keeps_its_own_method_when_the_defaults_change(monkeypatch):
    line = f"{SWEEP} --timesteps 1000"
    with monkeypatch.context() as former:
        former.setattr("training.defaults.DEFAULTS", [*DEFAULTS, ({}, {"entropy": 0.0123})])
        invoke(f"{line} --seeds 0 --set epochs=2")

    again = invoke(f"{line} --seeds 0,1 --set epochs=2").stderr
    assert "1 of 2 jobs to do" in again
    assert "carries on with those that it stored: entropy=0.0123" in again
    assert Run.open(Path("sweep/tiny-g3-ppo-seed1")).settings.entropy == 0.0123
    assert "other settings" in refusal(f"{line} --seeds 0 --set epochs=2 --set entropy=0.05")
    assert "other settings" in refusal(f"{line} --seeds 0")


def test_a_sweep_carries_on_under_the_airline_that_it_stored():
    line = f"{SWEEP} --seeds 0 --timesteps 1000 --profile"
    invoke([*line.split(), FORMER_AIRLINE])
    assert "the profile airline has changed" in invoke(f"{line} airline").stderr
    assert "other settings" in refusal(f"{line} mixed")


@pytest.fixture(scope="module")
def finished_track_sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "tracks"
    line = TRACK_SWEEP.replace("tracks", folder.as_posix())
    return folder, document(f"{line} --seeds 0,1")


@pytest.fixture
def track_sweep(finished_track_sweep):
    """A copy of it as `tracks`, and what it printed."""
    folder, found = finished_track_sweep
    shutil.copytree(folder, "tracks")
    return found


@pytest.mark.usefixtures("track_sweep")
@pytest.mark.parametrize("name", ["agent.safetensors", "validation.json", "curve.csv"])
def test_a_truncated_file_is_written_again_and_stops_no_other_job(name):
    path = Path("tracks/standard-ppo-seed1", name)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert "1 of 2 jobs to do" in invoke(f"{TRACK_SWEEP} --seeds 0,1").stderr
    assert not any(SweepJob(Run.open(run)).is_due for run in Path("tracks").glob("*-seed*"))


@pytest.mark.usefixtures("track_sweep")
def test_a_run_that_was_extended_and_killed_while_it_was_scored_is_scored_again():
    def kill(update):
        if update.stage == "judging":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        learn(out="tracks/standard-ppo-seed0", resume=True, timesteps=9000, progress=kill)
    found = document(f"{TRACK_SWEEP.replace('3000', '9000')} --seeds 0")
    names = {row["name"] for row in found["comparisons"][0]["results"]}
    assert "ppo-9k" in names and "ppo-3k" not in names


def test_a_sweep_of_a_track_ends_with_the_comparison_of_its_pooled_seeds(track_sweep):
    line = f"{TRACK_SWEEP} --seeds 0,1"
    found = track_sweep
    assert [(row["track"], row["seed"]) for row in found["results"]] == [
        ("standard", 0),
        ("standard", 1),
    ]
    (comparison,) = found["comparisons"]
    (ours,) = (row for row in comparison["results"] if row["name"] == "ppo-3k")
    seeds = [load_result(f"tracks/standard-ppo-seed{seed}/validation.json") for seed in (0, 1)]
    assert ours["seeds"] == 2
    assert ours["mean_gap"] == pytest.approx(np.mean([each.gaps for each in seeds]))
    assert {"linear", "reverse-pyramid"} <= ours["versus"].keys()

    again = invoke(line)
    assert "0 of 2 jobs to do" in again.stderr
    assert "ppo-3k" in again.stdout
    Path("tracks/standard-ppo-seed1/validation.json").unlink()  # as if killed just before
    assert "1 of 2 jobs to do" in invoke(line).stderr
    assert load_result("tracks/standard-ppo-seed1/validation.json").gaps == seeds[1].gaps
    assert "Leave out --aircraft" in refusal(f"{line} --aircraft a320")


def test_a_sweep_starts_no_more_processes_than_it_may_use_cores(monkeypatch):
    started = []

    def run_nothing(folders, train, workers):
        started.append(workers)
        for folder in folders:
            yield folder, RuntimeError("not run")

    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {3, 5, 8}, raising=False)
    monkeypatch.setattr("training.sweep.workers.run_locally", run_nothing)
    invoke(f"{SWEEP} --seeds 0", 1)
    assert started == [3]


def test_a_folder_in_use_fails_only_its_own_job():
    line = f"{SWEEP} --seeds 0 --timesteps 1000"
    with RunFolder(Path("sweep/tiny-g3-ppo-seed0")).locked():
        assert "another process is training there" in invoke(line, 1).stderr


def test_a_sweep_trains_a_network_of_ones_own_and_keeps_to_it():
    line = f"{SWEEP} --seeds 0 --timesteps 1000"
    invoke(f"{line} --network tests.training.test_own_network:ByGroup")
    assert Run.open(Path("sweep/tiny-g3-ppo-seed0")).settings.network == "ByGroup"
    assert "other settings" in refusal(line)
