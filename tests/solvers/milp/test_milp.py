import math
from functools import partialmethod
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest

from boarding_env import Aircraft, InputWarning, Problem
from boarding_env.aircraft import Cabin
from solvers import solve
from solvers.layers import build_layers
from solvers.milp import backends, highs, textbook
from solvers.milp.linear import BackendRequest
from solvers.milp.method import export_model
from solvers.milp.pricing import price_out
from solvers.optimiser import GaveUp
from solvers.sizes import all_sizes
from solvers.strategies import reverse_pyramid
from tests.cases import aircraft, cabin
from tests.solvers.exhaustive import enumerated

SMALL = Problem(aircraft(cabin(1, "A B", boards_first=True), cabin("2-6", "ABC DEF")), 5)
TINY = Problem(Aircraft("Tiny", (Cabin("1-2", "AB C"),)), 2)


@pytest.mark.parametrize("seed", range(20))
def test_pricing_bounds_every_vector_of_sizes_at_any_multipliers(seed):
    problem, _, sizes, costs = enumerated(seed)
    layers, vectors = build_layers(problem, problem.lower, problem.upper), all_sizes(problem)
    multipliers = np.random.default_rng(seed).normal(0, 0.02, layers.move_shape)
    bounds = price_out(
        layers, vectors, multipliers, math.inf, len(vectors) == 1, lambda: None
    ).bounds
    best = [costs[(sizes == vector).all(1)].min() for vector in vectors]
    assert (bounds <= np.add(best, 1e-9)).all() and bounds.min() > -math.inf


@pytest.mark.parametrize("seed", range(12))
def test_a_guide_that_lies_cannot_mislead_the_milp(seed, monkeypatch):
    problem, _, _, costs = enumerated(seed)
    layers, rng = build_layers(problem, problem.lower, problem.upper), np.random.default_rng(seed)
    shape = layers.move_shape

    def liar(*_):
        return np.where(rng.random(shape) < 0.3, np.inf, rng.normal(0, 0.1, shape))

    monkeypatch.setattr("solvers.dynamic.method.suggest_multipliers", liar)
    monkeypatch.setattr("solvers.milp.method.anneal", lambda *_: None)
    bounds = []
    found = solve(problem, "milp", cache=False, progress=lambda _, bound: bounds.append(bound))
    assert found.status == "optimal" and found.objective == pytest.approx(costs.min(), abs=1e-7)
    assert max(bounds) <= costs.min() + 1e-6


def test_the_proof_is_not_finished_without_the_back_end(monkeypatch):
    monkeypatch.setattr(backends, "run", lambda request: (bound for bound in [-math.inf]))
    assert solve(SMALL, "milp", cache=False).status == "feasible"


def test_the_main_jobs_reference_is_proven():
    found = solve(Problem("737"), "milp", cache=False, threads=1)
    assert found.status == "optimal" and found.objective == pytest.approx(92.237513, abs=1e-6)


def test_the_warm_start_is_a_feasible_solution_that_highs_takes(monkeypatch):
    program, start = textbook.TextbookModel(SMALL, SMALL.lower).build(), reverse_pyramid(SMALL)
    program.start_from(start)
    assert program.lp.valid(1e-9)
    monkeypatch.setitem(highs.OPTIONS, "mip_max_nodes", 0)  # what it holds, it was given
    monkeypatch.setitem(highs.OPTIONS, "presolve", "off")
    solver = highs.load(program.lp, warm=True)
    solver.run()
    held = solver.getInfo().objective_function_value
    assert held == pytest.approx(SMALL.score(SMALL.pattern(start)))


@pytest.mark.parametrize("failure", ["kSolveError", "kMemoryLimit", "kUnknown", "kInfeasible"])
def test_a_failure_that_highs_reports_by_status_is_warned_of(failure, monkeypatch):
    status = getattr(highspy.HighsModelStatus, failure)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: status)
    with pytest.warns(InputWarning, match="HiGHS did not finish: its status is"):
        found = solve(SMALL, "milp", cache=False)
    assert found.status == "feasible" and SMALL.admits(found.pattern)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["SCIP_CMD", "FSCIP_CMD", "CHOCO_CMD", "MIPCL_CMD", "GLPK_CMD"])
def test_a_back_end_is_given_only_the_options_that_it_takes(name, monkeypatch):
    """PuLP's own class for it is made, and CBC then stands in for its program."""
    cbc = pulp.getSolver(backends.check_backend("cbc"), msg=False, gapRel=0)
    monkeypatch.setattr(pulp.LpProblem, "solve", partialmethod(solve_with, cbc))
    program = textbook.TextbookModel(TINY, TINY.lower)
    request = BackendRequest(program, reverse_pyramid(TINY), name, 60, resolution=1e-6)
    choices, bound = backends.run(request)
    assert bound == pytest.approx(solve(TINY, "exact").objective)
    assert TINY.score(TINY.pattern(choices)) == pytest.approx(bound)

    monkeypatch.setattr(backends, "WITHOUT_A_GAP", ())
    if "SCIP" not in name:
        with pytest.raises(GaveUp, match="proves nothing"):
            list(backends.run(request))


def solve_with(lp, solver, _asked_for, solve=pulp.LpProblem.solve):
    return solve(lp, solver)


def test_another_back_end_and_whole_exported_models_give_the_same_optimum():
    optimum = solve(SMALL, "exact").objective
    found = solve(SMALL, "milp", backend="cbc", cache=False)
    assert found.status == "optimal" and found.objective == pytest.approx(optimum)
    problem = Problem(SMALL.aircraft, 4)  # nothing is priced out of these, so they are slow
    optimum = solve(problem, "exact").objective
    for name in ("model.lp", "model.mps"):
        export_model(problem, "milp", Path(name))
        reader = highspy.Highs()
        reader.silent()
        reader.readModel(name)
        reader.setOptionValue("mip_rel_gap", 0)
        reader.run()
        assert reader.getObjectiveValue() == pytest.approx(optimum)
