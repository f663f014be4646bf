"""The textbook model of this cabin would keep any back end busy for hours."""

import json
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from boarding_env import InputWarning, Problem
from solvers import solve, strategy
from tests.commands import start, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")
HARD = "-m solvers.solve --aircraft hard.toml --groups 6 --method textbook --backend cbc --json"


@pytest.fixture(autouse=True)
def _hard_cabin(tmp_path, monkeypatch):
    Path("hard.toml").write_text('[[cabin]]\nrows = "1-8"\nseats = "ABC DEF"\n', "utf-8")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))


def running_here():
    """The names of the other processes that work in this test's folder."""
    found = {}
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink() == Path.cwd() and int(process.name) != os.getpid():
                found[int(process.name)] = (process / "comm").read_text("utf-8").strip()
    return found


def nothing_is_left():
    deadline = time.monotonic() + 30
    while running_here() and time.monotonic() < deadline:
        time.sleep(0.05)
    return not running_here() and not list(Path("scratch").iterdir())


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_cbc_ends_with_its_command(name):
    command = start(*HARD.split())
    try:
        wait_for(lambda: "cbc" in running_here().values(), command)
        command.send_signal(getattr(signal, name))
        output, _ = command.communicate(timeout=120)
    finally:
        command.kill()
    assert nothing_is_left()
    assert name == "SIGKILL" or json.loads(output)["interrupted"]


@pytest.mark.parametrize("backend", ["cbc", "HiGHS"])
def test_a_back_end_is_stopped_at_the_time_limit(backend):
    problem = Problem("hard.toml", 16)
    found = solve(problem, "textbook", backend=backend, time_limit=1)
    assert found.status == "feasible" and problem.admits(found.pattern)
    assert found.seconds < 10 and nothing_is_left()


def test_the_best_pattern_so_far_outlives_a_back_end_that_dies():
    def kill_the_worker(*_):
        for pid in running_here():
            os.kill(pid, signal.SIGKILL)

    problem = Problem("hard.toml", 6)
    with pytest.warns(InputWarning, match="HiGHS did not finish: its process died.*best pattern"):
        found = solve(problem, "textbook", progress=kill_the_worker, time_limit=60)
    assert found.status == "feasible" and problem.admits(found.pattern)
    assert found.objective < problem.score(strategy(problem, "reverse-pyramid"))
