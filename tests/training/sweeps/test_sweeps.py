import os
import shutil
from pathlib import Path

import psutil
import pytest

from solvers.agents.folder import SHIPPED
from tests.commands import TINY, document, invoke, refusal, start, wait_for
from tests.training.runs import steps_saved, table

SWEEP = "training.sweep --aircraft tiny.toml --groups 3 --set num_envs=32 --out sweep"


@pytest.fixture(autouse=True)
def _tiny():
    Path("tiny.toml").write_text(TINY)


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


def test_a_sweep_leaves_an_agent_without_a_checkpoint_alone():
    shutil.copytree(SHIPPED / "general", folder := Path("sweep/tiny-g3-ppo-seed0"))
    before = (folder / "agent.safetensors").read_bytes()
    assert "has an agent but no checkpoint" in invoke(f"{SWEEP} --seeds 0", 1).stderr
    assert (folder / "agent.safetensors").read_bytes() == before


def test_a_sweep_begun_with_the_defaults_of_format_1_carries_on():
    line = f"{SWEEP} --seeds 0 --timesteps 1000"
    invoke(f"{line} --set entropy=0.02")
    assert "0 of 1 jobs to do" in invoke(line).stderr
    assert "other settings" in refusal(f"{line} --set entropy=0.05")
