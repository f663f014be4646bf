import math
import sys
import threading
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from boarding_env import Problem
from boarding_env._runtime.stopping import Deadline
from solvers import solve
from solvers.dynamic import branch_and_bound, method
from solvers.dynamic.budget import MemoryBudget
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.passes import run_pass
from solvers.dynamic.relaxation import Relaxation
from solvers.incumbent import Incumbent
from solvers.sizes import all_sizes
from tests.cases import aircraft, cabin
from tests.solvers.exhaustive import enumerated

SEEDS = range(40)


def unhurried():
    pass


def holds(domain, sizes):
    pairs = zip(domain.pairs, pairwise([*sizes, 1]), strict=True)
    return all(list(pair) in each.tolist() for each, pair in pairs)


def test_the_random_problems_have_every_rule():
    problems = [enumerated(seed)[0] for seed in SEEDS]
    ranges = [problem for problem in problems if len(all_sizes(problem)) > 5]
    assert sum(problem.aircraft.aisles == 2 and bool(problem.pins) for problem in ranges) >= 2
    assert sum(0 in vars(problem.weights).values() for problem in ranges) >= 2


@pytest.mark.parametrize("seed", SEEDS)
def test_a_domain_never_loses_sizes_that_beat_the_cutoff(seed):
    """At any multipliers, down a random line of halves, with the fewest nodes to interpolate."""
    problem, _, sizes, costs = enumerated(seed)
    best = {
        tuple(each): costs[(sizes == each).all(1)].min() for each in all_sizes(problem).tolist()
    }
    rng, cutoff = np.random.default_rng(seed), np.median(list(best.values())) + 1e-6
    domain, tuning = SizeDomain.between(problem.lower, problem.upper, len(problem.free_seats)), None
    assert all(holds(domain, each) for each in best)
    while best := {
        each: cost for each, cost in best.items() if cost < cutoff and holds(domain, each)
    }:
        relaxation = Relaxation(problem, domain, unhurried, tuning, rng.random() < 0.7, nodes=2)
        inner = slice(*relaxation.chains.first_nodes[[1, -2]])  # where two chains meet
        for numbers in (relaxation.tuning.multipliers, relaxation.tuning.links[:, inner]):
            numbers += rng.normal(0, 0.05, numbers.shape)
        for temperature in (0.1, 0.01, 0.001, 1e-4):
            assert relaxation.prune(cutoff) <= min(best.values()) + 1e-9
            assert all(holds(relaxation.survivors, each) for each in best)
            relaxation.improve(temperature, 3)
        if domain.single:
            break
        halves, tuning = domain.halves(relaxation.best_sizes), relaxation.tuning
        assert all(sum(holds(half, each) for half in halves) == 1 for each in best)
        domain = halves[rng.integers(len(halves))]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pass_finds_the_optimum_or_knows_what_it_dropped(seed):
    problem, _, sizes, costs = enumerated(seed)
    vector = sizes[seed * 7 % len(sizes)]
    optimum = costs[(sizes == vector).all(1)].min()
    relaxation = Relaxation(
        problem, SizeDomain.of(tuple(vector.tolist())), unhurried, None, seed % 3 > 0
    )
    relaxation.prune(math.inf)
    for width in (1, 2, 1000):
        least_dropped, choices = run_pass(relaxation, width, math.inf)
        found = math.inf if choices is None else problem.score(problem.pattern(choices))
        assert min(least_dropped, found) <= optimum + 1e-9
    assert least_dropped == math.inf and found == pytest.approx(optimum, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("budget", [MemoryBudget(10**5, 10**4, 1, 100), MemoryBudget(1, 1, 1, 0)])
def test_every_bound_is_valid_wherever_the_solve_is_cut_short(seed, budget, monkeypatch):
    problem, choices, _, costs = enumerated(seed)
    monkeypatch.setattr(branch_and_bound, "LEAST_WIDTH", min(budget.width, 64))
    bounds = []
    incumbent = Incumbent(problem, Deadline(), lambda _, bound: bounds.append(bound))
    incumbent.offer(choices[costs.argmax()])
    proof = branch_and_bound.BranchAndBound(incumbent, budget)
    with incumbent.deadline.running():
        while proof.step():
            pass
    assert min(np.diff(bounds)) > -1e-12 and bounds[-1] <= costs.min() + 1e-6
    assert budget.width == 1 or incumbent.proven


def test_a_subproblem_that_is_given_up_still_holds_the_bound_down(monkeypatch):
    problem, choices, _, costs = enumerated(SEEDS[0])
    found_nothing = SimpleNamespace(least_dropped=-math.inf, choices=None)
    monkeypatch.setattr(branch_and_bound, "run_pass", lambda *_: found_nothing)
    incumbent = Incumbent(problem, Deadline())
    incumbent.offer(choices[costs.argmax()])
    proof = branch_and_bound.BranchAndBound(incumbent, MemoryBudget(10**5, 1, 1, 100))
    while proof.step():
        pass
    assert incumbent.bound <= costs.min() + 1e-6 < incumbent.objective


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (Problem("a320", 5, min_size=31, max_size=38), 80.680256),  # proven size by size
        (Problem("737", 6, min_size=24, max_size=39), 92.076923),  # these two by the MILP too
        (Problem("737", 9), 91.196551),
    ],
    ids=["range", "wide range", "many groups"],
)
def test_full_cabins_are_proven(problem, optimum):
    found = solve(problem, "exact", cache=False, threads=1)
    assert found.status == "optimal" and found.objective == pytest.approx(optimum, abs=1e-6)


def test_sixteen_groups_get_a_close_bound_in_little_memory():
    problem = Problem(aircraft(cabin("1-12", "AB CD")), 16)
    found = solve(problem, "exact", cache=False, max_memory=0.006, threads=1)
    assert found.gap < 0.5 and problem.admits(found.pattern)


@pytest.mark.parametrize("seats", ["AB CD", "ABCDEF GHJKLM"], ids=["out of memory", "too wide"])
def test_auto_spends_all_of_its_time_and_threads_on_an_open_gap(seats, monkeypatch):
    workers, reporters, check = set(), set(), Incumbent.check

    def watched(incumbent):
        workers.add(threading.current_thread())
        check(incumbent)

    monkeypatch.setattr(Incumbent, "check", watched)
    monkeypatch.setattr(method, "HEAD_START", 0)
    monkeypatch.setattr(sys.modules["solvers.solve"], "usable_cores", lambda: 2)
    found = solve(
        Problem(aircraft(cabin("1-30", seats)), 16),
        time_limit=0.7,
        max_memory=0.005,
        progress=lambda *_: reporters.add(threading.current_thread()),
    )
    assert found.status == "feasible" and found.seconds >= 0.7 and len(workers) == 2
    assert reporters == {threading.current_thread()} and sum(t.is_alive() for t in workers) == 1


def test_two_threads_prove_the_same_optimum(monkeypatch):
    problem = Problem("e175", 4, min_size=1)
    alone = solve(problem, "exact", cache=False, threads=1)
    monkeypatch.setattr(method, "HEAD_START", 0)
    both = solve(problem, "exact", cache=False, threads=2)
    assert both.status == "optimal" and both.objective == pytest.approx(alone.objective)
