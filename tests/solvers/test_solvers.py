import os
import signal
from pathlib import Path

import highspy
import pytest

from boarding_env import InputError, Problem
from boarding_env.stopping import Clock
from evaluation.paper import published
from solvers import solve, strategy
from solvers.dynamic import exact
from solvers.dynamic.relaxation import Relaxation
from solvers.incumbent import Incumbent
from solvers.layers import build_layers
from solvers.milp import flows, highs
from solvers.milp.method import export_model
from solvers.sizes import all_sizes, count_sizes, floor_bound, prove_all_sizes
from solvers.strategies import STRATEGIES, reverse_pyramid
from tests.cases import aircraft, brute_force, cabin, random_problem

# Proven by other code than this project's, and re-scored in exact fractions.
OPTIMA = {
    ("a320", 3): 104.521739, ("a320", 4): 81.043478, ("a320", 5): 80.724642, ("a320", 6): 80.252229,
    ("737", 4): 93.038462, ("737", 5): 92.717949, ("737", 6): 92.237513,
}  # fmt: skip
SMALL = Problem(aircraft(cabin(1, "A B", boards_first=True), cabin("2-6", "ABC DEF")), 5)


def cold(problem):
    """An incumbent that annealing has not already made optimal, so a method must do the work."""
    incumbent = Incumbent(problem, Clock())
    incumbent.offer(reverse_pyramid(problem))
    return incumbent


@pytest.mark.parametrize("seed", range(24))
def test_every_method_agrees_with_brute_force(seed, monkeypatch):
    problem = random_problem(seed)
    best = brute_force(problem)
    assert floor_bound(problem) <= best + 1e-9
    assert count_sizes(problem) == len(list(all_sizes(problem)))
    assert solve(problem, "anneal", cache=False).objective == pytest.approx(best)
    monkeypatch.setattr("solvers.dynamic.method.anneal", lambda *_: None)
    monkeypatch.setattr("solvers.milp.method.anneal", lambda *_: None)
    for method in ("exact", "milp", "textbook"):
        found = solve(problem, method, cache=False)
        assert found.status == "optimal" and problem.admits(found.pattern), method
        assert found.objective == pytest.approx(best, abs=1e-7), method


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_methods_agree_beyond_brute_force(seed):
    drawn = random_problem(seed, free_seats=26, most_groups=5)
    sizes = list(next(all_sizes(drawn)))
    problem = Problem(
        drawn.aircraft, drawn.groups, sizes=sizes, weights=drawn.weights, pins=dict(drawn.pins)
    )
    exact.exact(incumbent := cold(problem), 1e9)
    assert incumbent.proven
    for method in ("milp", "anneal"):
        assert solve(problem, method, cache=False).objective == pytest.approx(incumbent.objective)


@pytest.mark.parametrize(("case", "optimum"), OPTIMA.items())
def test_exact_proves_the_known_optima_and_anneal_comes_close(case, optimum):
    exact.exact(incumbent := cold(Problem(*case)), 2e9)
    assert incumbent.proven and incumbent.objective == pytest.approx(optimum, abs=1e-6)
    assert solve(Problem(*case), "anneal", cache=False).objective < optimum + 0.005


def test_a_known_optimum_with_free_sizes():
    found = solve(Problem("a320", 3, min_size=46, max_size=92), "exact", cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(104.521118, abs=1e-6)


def test_the_milp_proves_a_full_cabin():
    found = solve(Problem("a320", 4), "milp", cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(81.043478, abs=1e-6)


def test_every_bound_on_the_way_is_valid_however_narrow_the_search():
    problem, optimum = Problem("a320", 5), OPTIMA["a320", 5]
    relaxation = Relaxation(build_layers(problem, problem.lower))
    for temperature in (1, 1e-2, 1e-3):
        relaxation.improve(temperature, 3)
        assert relaxation.bound() <= optimum
    incumbent = cold(problem)
    exact.exact(incumbent, exact.table_bytes(problem) + 5000)
    assert optimum - 0.05 < incumbent.bound < optimum - 1e-4 and not incumbent.proven


def test_the_warm_start_is_a_feasible_solution_that_highs_takes():
    incumbent, problem = cold(SMALL), SMALL
    model = flows.build(problem, problem.lower, incumbent.clock)
    model.start_from(incumbent.choices)
    assert model.lp.valid(1e-9) and model.lp.objective.value() <= incumbent.objective + 1e-9
    start = model.lp.objective.value()

    def prove(incumbent, _):
        return highs.run(model, incumbent, warm=True)

    with pytest.MonkeyPatch.context() as patch:  # no search at all: what it holds, it was given
        patch.setitem(highs.BRANCHING, "mip_max_nodes", 0)
        patch.setitem(highs.BRANCHING, "presolve", "off")
        prove_all_sizes(incumbent, prove)
    assert model.lp.solverModel.getInfo().objective_function_value == pytest.approx(start * 1e3)


@pytest.mark.parametrize("method", ["milp", "exact", "anneal"])
@pytest.mark.parametrize("limit", [1e-6, 0.4])
def test_a_time_limit_gives_a_feasible_pattern_and_an_honest_bound(method, limit):
    problem = Problem("a320", 5, min_size=31, max_size=38)
    found = solve(problem, method, time_limit=limit, cache=False)
    assert problem.admits(found.pattern) and found.objective == problem.score(found.pattern)
    assert found.status == "feasible" and 0 < found.bound <= 80.680256 <= found.objective + 1e-6


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_ctrl_c_returns_the_best_so_far(method):
    problem, calls = Problem("737", 5), []

    def press(objective, bound):
        calls.append(bound)
        if len(calls) == 6:
            os.kill(os.getpid(), signal.SIGINT)

    found = solve(problem, method, progress=press, cache=False)
    assert found.interrupted and found.status == "feasible" and problem.admits(found.pattern)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_another_back_end_and_exported_models_give_the_same_optimum():
    optimum = solve(SMALL, "exact").objective
    found = solve(SMALL, "milp", backend="cbc", cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(optimum)
    for name in ("model.lp", "model.mps"):
        export_model(SMALL, "milp", Path(name))
        reader = highspy.Highs()
        reader.silent()
        reader.readModel(name)
        reader.setOptionValue("mip_rel_gap", 0)
        reader.run()
        assert reader.getObjectiveValue() == pytest.approx(optimum)


def test_the_cache_is_keyed_by_the_whole_problem_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("BOARDING_CACHE", str(tmp_path))
    plane = SMALL.aircraft
    others = {"weights": {"seat": 2}}, {"pins": {"2A": 5}}, {"min_size": 7}, {"sizes": [6, 8, 8, 8]}
    assert not any(solve(Problem(plane, 5, **options)).cached for options in ({}, *others))
    again = solve(SMALL)
    assert again.cached and again.status == "optimal" and not solve(SMALL, "milp").cached
    for entry in tmp_path.rglob("*.json"):
        entry.write_text('{"pattern": {"2A": 1}, "bound": 0}')
    assert not solve(SMALL).cached and solve(SMALL).objective == again.objective


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (Problem("757", 14), {"method": "exact"}, "too many to search.*anneal"),
        (Problem("757", 8), {"method": "exact", "max_memory": 0.001}, "over the cap.*anneal"),
        (Problem("757", 6, min_size=1), {"method": "exact"}, "sets of group sizes.*anneal"),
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
    "problem", [Problem("787"), Problem("e175", 6, min_size=2)], ids=["twin", "free"]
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
