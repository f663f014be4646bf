"""What "optimal" means at the edges: odd weights, a damaged cache, and a machine that fails."""

import errno
import json
import os
import warnings
from dataclasses import asdict, replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, InputWarning, Problem, interferences
from boarding_env.objective import KINDS
from solvers import solve, strategy
from solvers.milp.method import export_model
from tests.cases import aircraft, cabin, random_problem
from tests.commands import invoke

SMALL = Problem(aircraft(cabin(1, "A B", boards_first=True), cabin("2-6", "ABC DEF")), 5)
OPTIMUM_OF_E175_IN_4_GROUPS = 41.619769


def reweighted(problem, weights):
    return Problem.from_dict(problem.to_dict() | {"weights": weights})


@pytest.mark.parametrize("method", ["auto", "exact", "milp", "anneal"])
@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e6])
def test_the_optimum_does_not_depend_on_the_scale_of_the_weights(method, scale):
    problem = Problem("e175", 4, weights={"seat": scale, "aisle": scale})
    found = solve(problem, method, cache=False, threads=1)
    unweighted = interferences(problem.aircraft, found.pattern).total
    assert unweighted == pytest.approx(OPTIMUM_OF_E175_IN_4_GROUPS, abs=1e-6)
    assert found.status == ("feasible" if method == "anneal" else "optimal")


def test_tiny_weights_prove_nothing_when_there_is_no_time():
    problem = Problem("737", weights={"seat": 1e-9, "aisle": 1e-9})
    assert solve(problem, time_limit=1e-9, cache=False).status == "feasible"


@pytest.mark.parametrize("scale", [1e-15, 1e6])
def test_greedy_does_not_depend_on_the_scale_of_the_weights(scale):
    scaled = reweighted(SMALL, {"seat": scale, "aisle": scale})
    assert strategy(scaled, "greedy") == strategy(SMALL, "greedy")


def exact_cost(problem, pattern):
    """In fractions, which no weight is too light for. Every count has a small denominator."""
    counts = interferences(problem.aircraft, pattern).kinds
    weights = asdict(problem.weights)
    return sum(Fraction(weights[k]) * Fraction(counts[k]).limit_denominator(10**5) for k in KINDS)


@pytest.mark.parametrize("seed", range(16))
def test_no_bound_is_false_under_very_uneven_weights(seed, monkeypatch):
    monkeypatch.setattr("solvers.dynamic.method.anneal", lambda *_: None)
    monkeypatch.setattr("solvers.milp.method.anneal", lambda *_: None)
    provable = seed % 2
    levels = [0, 1e-9, 1e-6, 1e-2] if provable else [1e-9, 1e-3, 1e6]
    drawn = np.random.default_rng(seed).permutation(np.resize(levels, len(KINDS))).tolist()
    problem = reweighted(random_problem(seed, 6), dict(zip(KINDS, drawn, strict=True)))
    choices = np.indices([problem.free_groups] * 6).reshape(6, -1).T
    patterns = filter(problem.admits, map(problem.pattern, choices))
    optimum = min(exact_cost(problem, pattern) for pattern in patterns)

    for method in ("exact", "milp", "textbook"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            found = solve(problem, method, cache=False)
        assert found.bound <= optimum + Fraction(problem.tolerance), method
        if provable:
            assert found.status == "optimal", method
            assert exact_cost(problem, found.pattern) - optimum < 1e-13, method
        else:
            assert found.status == "feasible", method
            assert "so far apart" in str(caught[0].message)


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BOARDING_CACHE", str(tmp_path))
    return tmp_path


def test_a_false_proof_that_an_earlier_release_cached_is_not_believed(cache_folder):
    problem = reweighted(SMALL, {"seat": 1e-9, "aisle": 1e-9})
    poor = strategy(problem, "reverse-pyramid")
    entry = cache_folder / "optima-2" / f"{problem.key}-exact.json"
    entry.parent.mkdir()
    entry.write_text(json.dumps({"pattern": poor, "bound": problem.score(poor)}), "utf-8")
    assert solve(problem).objective < problem.score(poor)
    assert solve(problem).cached


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: [entry],
        lambda entry: entry | {"pattern": list(entry["pattern"])},
        lambda entry: entry | {"pattern": dict.fromkeys(entry["pattern"], (2,))},
        lambda entry: entry | {"bound": 10**400},
        lambda entry: entry | {"bound": float("nan")},
        lambda entry: entry | {"bound": None},
        lambda entry: "[" * 100_000,
        lambda entry: "",
    ],
)
def test_a_malformed_cache_entry_is_a_miss(cache_folder, damage):
    first = solve(SMALL)
    [path] = cache_folder.rglob("*.json")
    damaged = damage(json.loads(path.read_bytes()))
    path.write_text(damaged if isinstance(damaged, str) else json.dumps(damaged), "utf-8")
    assert replace(solve(SMALL), seconds=first.seconds) == first


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_disk_costs_no_proof(cache_folder, monkeypatch):
    monkeypatch.setattr("tempfile.mkdtemp", no_space)
    monkeypatch.setattr("solvers.optimiser.write_atomically", no_space)
    monkeypatch.setattr("solvers.milp.backends.SMALL_MODEL", 0)
    assert solve(SMALL, "milp").status == "optimal"
    with pytest.raises(InputError, match=r"model\.lp was not written.*No space"):
        export_model(SMALL, "milp", Path("model.lp"))


def test_the_command_prints_a_pattern_that_it_cannot_save(monkeypatch):
    monkeypatch.setattr(import_module("solvers.solve.__main__"), "write_pattern", no_space)
    result = invoke("solvers.solve --aircraft e175 --groups 3 --out plan.csv --json", code=2)
    assert json.loads(result.stdout)["status"] == "optimal"


def test_the_best_pattern_so_far_outlives_a_want_of_memory(monkeypatch):
    def no_memory(*_):
        raise MemoryError

    monkeypatch.setattr("solvers.dynamic.relaxation.build_layers", no_memory)
    with pytest.warns(InputWarning, match="ran out of memory"):
        found = solve(SMALL, "exact", cache=False)
    assert found.status == "feasible" and SMALL.admits(found.pattern)
