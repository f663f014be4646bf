import os
import signal

import pytest

from boarding_env import InputError, Problem
from evaluation.paper import published
from solvers import solve, strategy
from solvers.sizes import all_sizes, count_sizes, floor_bound
from solvers.strategies import STRATEGIES
from tests.cases import aircraft, brute_force, cabin, random_problem

# Proven by other code than this project's, and re-scored in exact fractions.
OPTIMA = {
    ("a320", 3): 104.521739, ("a320", 4): 81.043478, ("a320", 5): 80.724642, ("a320", 6): 80.252229,
    ("737", 4): 93.038462, ("737", 5): 92.717949, ("737", 6): 92.237513,
}  # fmt: skip
SMALL = Problem(aircraft(cabin(1, "A B", boards_first=True), cabin("2-6", "ABC DEF")), 5)
WIDE, LONG = aircraft(cabin("1-6", "ABCDEF GHJKLM")), aircraft(cabin("1-400", "ABC DEF"))


@pytest.mark.parametrize("seed", range(12))
def test_every_method_agrees_with_brute_force(seed, monkeypatch):
    problem = random_problem(seed)
    best = brute_force(problem)
    assert floor_bound(problem) <= best + 1e-9
    assert count_sizes(problem) == len(all_sizes(problem))
    assert solve(problem, "anneal", cache=False).objective == pytest.approx(best)
    monkeypatch.setattr("solvers.dynamic.method.anneal", lambda *_: None)
    monkeypatch.setattr("solvers.milp.method.anneal", lambda *_: None)
    for method in ("exact", "milp", "textbook"):
        found = solve(problem, method, cache=False)
        assert found.status == "optimal" and problem.admits(found.pattern), method
        assert found.objective == pytest.approx(best, abs=1e-7), method


@pytest.mark.parametrize("seed", range(100, 104))
def test_the_methods_agree_beyond_brute_force(seed):
    drawn = random_problem(seed, free_seats=26, most_groups=5)
    sizes = all_sizes(drawn)[0].tolist()
    problem = Problem(
        drawn.aircraft, drawn.groups, sizes=sizes, weights=drawn.weights, pins=dict(drawn.pins)
    )
    proof = solve(problem, "exact", cache=False)
    assert proof.status == "optimal"
    for method in ("milp", "anneal"):
        assert solve(problem, method, cache=False).objective == pytest.approx(proof.objective)


@pytest.mark.parametrize(("case", "optimum"), OPTIMA.items())
def test_exact_proves_the_known_optima_and_anneal_comes_close(case, optimum):
    found = solve(Problem(*case), "exact", cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(optimum, abs=1e-6)
    assert solve(Problem(*case), "anneal", cache=False).objective < optimum + 0.005


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_a_known_optimum_with_free_sizes(method):
    found = solve(Problem("a320", 3, min_size=46, max_size=92), method, cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(104.521118, abs=1e-6)


@pytest.mark.parametrize("method", ["milp", "exact", "anneal"])
@pytest.mark.parametrize("limit", [1e-6, 0.4])
def test_a_time_limit_gives_a_feasible_pattern_and_an_honest_bound(method, limit):
    problem = Problem("a320", 5, min_size=1)
    found = solve(problem, method, time_limit=limit, cache=False)
    assert problem.admits(found.pattern) and found.objective == problem.score(found.pattern)
    assert found.status == "feasible" and 0 < found.bound <= 80.680256  # sizes of 31 to 38 reach it


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_ctrl_c_returns_the_best_so_far(method):
    problem, calls = Problem("737", 5), []

    def press(objective, bound):
        calls.append(bound)
        if len(calls) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    found = solve(problem, method, progress=press, cache=False)
    assert found.interrupted and found.status == "feasible" and problem.admits(found.pattern)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_cache_is_keyed_by_the_whole_problem_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("BOARDING_CACHE", str(tmp_path))
    plane = SMALL.aircraft
    others = {"weights": {"seat": 2}}, {"pins": {"2A": 5}}, {"min_size": 7}, {"sizes": [6, 8, 8, 8]}
    assert not any(solve(Problem(plane, 5, **options)).cached for options in ({}, *others))
    again = solve(SMALL)
    assert again.cached and again.status == "optimal" and not solve(SMALL, "milp").cached
    for entry in tmp_path.rglob("*.json"):
        entry.write_text('{"pattern": {"2A": 1}, "bound": 0}', "utf-8")
    assert not solve(SMALL).cached and solve(SMALL).objective == again.objective


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (Problem(WIDE, 14), {"method": "exact"}, "split among.*too many to search.*anneal"),
        (Problem("757", 8), {"method": "exact", "max_memory": 0.001}, "over the cap.*anneal"),
        (Problem(LONG, 6, min_size=1), {"method": "exact"}, "sizes.*too many to search.*anneal"),
        (Problem("757", 6, min_size=1), {"method": "milp"}, "sets of group sizes.*exact"),
        (Problem("757", 16), {"method": "milp"}, "variables.*anneal"),
        (Problem("757", 6), {"method": "textbook"}, "at most 48 free seats.*milp"),
        (SMALL, {"method": "milp", "backend": "nosuch"}, "back end 'nosuch'"),
        (SMALL, {"method": "exakt"}, "Did you mean exact"),
    ],
)
def test_what_a_method_cannot_do_is_refused_with_the_cure(problem, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(problem, **options)


@pytest.mark.parametrize(
    "problem", [Problem("787"), Problem("e175", 4, min_size=2)], ids=["twin", "free"]
)
def test_auto_beats_every_strategy_and_has_a_bound(problem):
    found = solve(problem)
    patterns = [strategy(problem, name) for name in STRATEGIES]
    rivals = [p for p in patterns if len(set(p.values())) <= problem.groups]
    assert 0 < found.bound <= found.objective < min(map(problem.score, rivals))


@pytest.mark.parametrize("seed", range(10))
def test_strategies_fit_any_cabin(seed):
    problem = random_problem(seed, free_seats=17, most_groups=9)
    for name in STRATEGIES:
        pattern = strategy(problem, name)
        assert set(pattern) == set(problem.aircraft.index)
        assert set(pattern.values()) == set(range(1, max(pattern.values()) + 1))
        assert name == "steffen" or max(pattern.values()) <= problem.groups
        assert name not in ("greedy", "reverse-pyramid") or problem.admits(pattern)


def test_strategies_are_what_the_field_calls_them():
    paper = published.patterns()
    for groups in range(3, 7):
        assert strategy(Problem("a320", groups), "back-to-front") == paper[f"BF{groups}"]
    for name in ("outside-in", "reverse-pyramid"):
        assert strategy(Problem("a320", 4), name) == paper["OI4"]
    problem = Problem("a320", 6)
    assert problem.score(strategy(problem, "reverse-pyramid")) == pytest.approx(81.68, abs=0.3)

    problem = Problem(aircraft(cabin("1-4", "AB CD")), 4)
    steffen = strategy(problem, "steffen")
    assert " ".join(sorted(steffen, key=steffen.get)).startswith("4A 2A 4D 2D 3A 1A 3D 1D 4B 2B")
    assert [strategy(problem, "rotating-block")[f"{row}A"] for row in (1, 2, 3, 4)] == [2, 4, 3, 1]
    assert [strategy(problem, "half-row")[seat] for seat in ("4B", "1A", "3C", "2D")] == [
        1,
        2,
        3,
        4,
    ]


def test_the_closed_form_bound_is_the_optimum_where_only_seats_count():
    problem = Problem(aircraft(cabin("1-2", "ABC D")), 2, weights={"seat": 3, "aisle": 0})
    assert floor_bound(problem) == pytest.approx(brute_force(problem)) == 3


def test_a_proof_must_be_as_fine_as_the_lightest_weight():
    problem = Problem("e175", 4, weights={"seat": 100, "between": 0.5})
    assert problem.tolerance == pytest.approx(0.5e-6)
