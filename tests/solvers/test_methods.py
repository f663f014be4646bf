import math
import subprocess
import sys
from pathlib import Path

import pytest

from boarding_env import InputError, Problem
from solvers import solve
from solvers.solve import METHODS
from tests.cases import aircraft, cabin

TINY = Problem(aircraft(cabin("1-3", "AB CD")), 3)
NEW_SOLVER = """
import numpy as np
from solvers.optimiser import optimise

def shuffles(request):
    def improve(incumbent):
        rng = np.random.default_rng(request.seed)
        for _ in range(20):
            incumbent.offer(rng.permutation(incumbent.choices))

    return optimise(request, improve)
"""


def test_a_new_solver_is_one_file_and_one_line(monkeypatch):
    Path("shuffling.py").write_text(NEW_SOLVER, "utf-8")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setitem(METHODS, "shuffles", "shuffling:shuffles")
    found = solve(TINY, "shuffles", cache=False)
    assert found.method == "shuffles" and TINY.admits(found.pattern)
    assert found.bound <= found.objective == TINY.score(found.pattern)


def test_no_method_is_imported_before_it_is_asked_for():
    code = (
        "import sys, boarding_env, solvers; solvers.solve(boarding_env.Problem(), 'outside-in');"
        "sys.exit(any(name in sys.modules for name in ('numba', 'pulp', 'torch')))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_huge_limits_are_no_limits(method):
    huge = {"max_memory": 1e300, "time_limit": 1e300, "threads": 10**30}
    assert solve(TINY, method, cache=False, **huge).status == "optimal"


@pytest.mark.parametrize("name", ["max_memory", "time_limit", "threads"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1, 0, "2"])
def test_a_limit_that_is_no_positive_number_is_refused(name, value):
    with pytest.raises(InputError, match=name.replace("_", "-")):
        solve(TINY, **{name: value})
