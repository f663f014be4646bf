import os
import signal
from dataclasses import astuple

import gymnasium
import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator
from boarding_env.objective import KINDS, Weights
from evaluation import weights as weight_fitting
from evaluation.weights import distribution_around, fastest_logarithms, fit_weights, from_logarithms
from solvers import solve
from tests.commands import document, invoke, refusal

LINE = "evaluation.weights --aircraft e175 --groups 5 --rounds 1 --runs 500"


@pytest.fixture(autouse=True)
def _little_effort(monkeypatch):
    monkeypatch.setattr(weight_fitting, "SEARCH_GENERATIONS", 5)
    monkeypatch.setattr(weight_fitting, "TRIAL_FLIGHTS", 300)
    monkeypatch.setattr(weight_fitting, "FINAL_FLIGHTS", 300)


def test_the_cross_entropy_method_finds_a_known_minimum():
    target = np.log([0.1, 0.5, 1, 3, 10, 2])
    distribution = distribution_around(Weights())
    rng = np.random.default_rng(0)
    for _ in range(30):
        tried = list(map(from_logarithms, distribution.draw(rng, 12)))
        errors = [np.square(np.log(astuple(weights)[1:]) - target).sum() for weights in tried]
        distribution.update(fastest_logarithms(tried, errors))
    np.testing.assert_allclose(distribution.mean, target, atol=0.3)


def test_a_fit_from_unit_weights_alone_beats_them_on_flights_that_it_never_saw(monkeypatch):
    monkeypatch.setattr(weight_fitting, "NAMED_WEIGHTS", {})
    fit = fit_weights("e175", 5, rounds=2, runs=500)
    assert fit.patterns["fitted"] == solve(fit.problem, cache=False, threads=1).pattern
    simulator = Simulator("e175")
    unit = simulator.run(solve(Problem("e175", 5)).pattern, seed=7)
    saving = simulator.run(fit.patterns["fitted"], seed=7).saving(unit)
    assert saving.mean > 2 * saving.ci95


def test_the_printed_flags_give_the_fitted_optimum_on_any_number_of_threads():
    found = document(f"{LINE} --threads 1")
    assert tuple(found["weights"]) == KINDS
    assert [row["name"] for row in found["results"]] == ["unit", "fitted", "search"]
    again = document(f"solvers.solve --aircraft e175 --groups 5 --threads 1 {found['flags']}")
    assert again["status"] == "optimal" and again["pattern"] == found["results"][1]["pattern"]
    assert found["flags"] in invoke(f"{LINE} --threads 2").stdout


def test_ctrl_c_keeps_the_best_weights_so_far():
    shares = []

    def press(text, share_done):
        shares.append(share_done)
        if len(shares) == 4:
            os.kill(os.getpid(), signal.SIGINT)

    fit = fit_weights("e175", 5, rounds=100, runs=500, progress=press)
    assert fit.interrupted and 4 <= fit.trials <= 14 and "search" not in fit.patterns
    assert fit.problem.score(fit.patterns["fitted"]) == pytest.approx(solve(fit.problem).objective)
    assert shares == sorted(shares)


def test_one_free_group_leaves_nothing_to_gain():
    assert "No weights were found" in invoke("evaluation.weights --groups 2 --rounds 1").stdout


def test_bad_input_is_refused():
    assert "--groups" in refusal("evaluation.weights --groups 40")
    with pytest.raises(InputError, match="Did you mean clock"):
        Problem(weights="clok")
    with pytest.raises(InputError, match="name or a mapping"):
        Problem(weights=[1, 2])


def test_clock_is_taken_by_name_wherever_weights_are():
    clock = Problem("e175", 4, weights="clock")
    assert clock.weights != Weights()
    env = gymnasium.make("boarding_env:Boarding-v0", aircraft="e175", groups=4, weights="clock")
    env.reset()
    for action in clock.choices(solve(clock).pattern):
        info = env.step(action)[4]
    assert info["objective"] == pytest.approx(solve(clock).objective)

    changed = Problem("e175", 4, weights={"base": "clock", "within_rows": 3})
    assert changed.weights.between_rows == clock.weights.between_rows
    found = document(
        "solvers.solve --aircraft e175 --groups 4 --weight clock --weight within_rows=3"
    )
    assert found["objective"] == pytest.approx(solve(changed).objective)


def test_the_optimum_with_clock_boards_the_737_faster():
    simulator = Simulator("737")
    unit, clock = (simulator.run(solve(Problem(weights=w)).pattern) for w in ("unit", "clock"))
    assert clock.time.mean < 0.985 * unit.time.mean
