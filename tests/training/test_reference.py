import time
from pathlib import Path

import pytest

from boarding_env import Problem
from boarding_env._runtime.processes import ChildProcess
from solvers import solve
from tests.commands import TINY
from training import learn
from training.reference import ReferenceSolver


@pytest.mark.parametrize("fault", [(time.sleep, 3600), (int, "not a number")], ids=["hang", "fail"])
def test_what_the_second_process_does_not_deliver_is_solved_here(monkeypatch, fault):
    Path("tiny.toml").write_text(TINY, "utf-8")
    problem = Problem("tiny.toml", 3)
    run = learn(problem, timesteps=100, num_envs=2, out="run")
    submit = ChildProcess.submit
    monkeypatch.setattr(ChildProcess, "submit", lambda child, work: submit(child, *fault))
    monkeypatch.setattr("training.reference.SEARCH_SECONDS", 1.0)

    with ReferenceSolver(run) as solver:
        assert solver.optimum() is None
        found = solver.findings()

    assert found.reference.objective == pytest.approx(solve(problem, "exact").objective)
    assert found.fastest.method == "search"
    assert "The MILP did not finish" in found.notes[0]
