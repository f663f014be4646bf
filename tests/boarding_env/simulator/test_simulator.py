import os
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from benchmarks.simulator import schultz_patterns
from boarding_env import Aircraft, Problem, Simulator, load_aircraft, load_profile
from boarding_env.simulator import records, simulation
from boarding_env.simulator.manifest import Passenger
from boarding_env.simulator.records import TICK
from boarding_env.simulator.results import Estimate
from evaluation.paper import published
from solvers import strategy
from tests.boarding_env.simulator.runs import draws


def test_the_draws_follow_the_published_distributions():
    simulator = Simulator("737-dense")
    pattern = strategy(Problem("737-dense"), "random")
    drawn = np.concatenate([draws(simulator, pattern, run)[1] for run in range(20)])
    laws = {
        "gap": stats.expon(scale=3.7),
        "stow": stats.weibull_min(1.7, scale=16),
        "movement": stats.triang(0.5, 1.8, 1.2),
    }
    for name, law in laws.items():
        assert stats.kstest(drawn[name] * TICK, law.cdf).statistic < 0.03
    assert set(drawn["step"]) == {50}


def test_every_seat_is_as_likely_to_be_taken_and_to_head_the_queue():
    simulator = Simulator("e175", load_profile(load_factor=0.5))
    pattern = dict.fromkeys(simulator.aircraft.index, 1)
    drawn = (draws(simulator, pattern, run) for run in range(1500))
    seats = np.array([manifest["seat"][queue] for manifest, _, _, queue, _ in drawn])
    for sample in (seats.ravel(), seats[:, 0], seats[:, -1]):
        assert stats.chisquare(np.bincount(sample, minlength=76)).pvalue > 0.001


def test_parties_sit_and_board_together_with_their_earliest_member():
    simulator, pattern = Simulator("737", "mixed"), strategy(Problem("737"), "reverse-pyramid")
    manifest, _, _, queue, _ = draws(simulator, pattern)
    seats, calls = simulator.aircraft.seats, []
    for _, members in groupby(manifest[queue], lambda passenger: passenger["party"]):
        places = sorted(member["seat"] for member in members)
        assert seats[places[-1]].row - seats[places[0]].row <= 1
        calls.append(min(pattern[seats[place].name] for place in places))
    assert calls == sorted(calls) and len(calls) == len(set(manifest["party"])) < 140


def test_the_queue_has_preboarders_first_the_late_last_and_some_who_ignore_the_call():
    profile = load_profile(preboarders=0.1, late=0.2, compliance=0.5, bags=(0.2, 0.5, 0.3))
    simulator, pattern = Simulator("777", profile), strategy(Problem("777"), "back-to-front")
    manifest, _, parties, queue, first_late = draws(simulator, pattern)
    conduct = parties[np.argsort(parties["start"])]["conduct"][queue]
    groups, count = simulator.encode(pattern)[manifest["seat"][queue]], Counter(conduct)
    assert [count[kind] / 350 for kind in range(4)] == pytest.approx(
        [0.35, 0.35, 0.1, 0.2], abs=0.07
    )
    assert np.bincount(manifest["bags"]) / 350 == pytest.approx(profile.bags, abs=0.07)
    assert set(conduct[: count[records.PREBOARDS]]) == {records.PREBOARDS}
    assert set(conduct[first_late:]) == {records.LATE}
    assert (np.diff(groups[conduct == records.COMPLIES]) >= 0).all()
    assert (np.diff(groups[conduct == records.IGNORES_CALL]) < 0).mean() > 0.25


def test_results_depend_on_the_seed_and_not_on_threads_or_the_number_of_runs():
    simulator, pattern = Simulator("e175", "mixed"), strategy(Problem("e175"), "outside-in")
    times = simulator.run(pattern, 2500, seed=1, threads=1).times
    np.testing.assert_equal(simulator.run(pattern, 2500, seed=1, threads=3).times, times)
    np.testing.assert_equal(simulator.run(pattern, 10, seed=1).times, times[:10])
    assert abs(np.corrcoef(simulator.run(pattern, 2500, seed=2).times, times)[0, 1]) < 0.1


def test_common_random_numbers_narrow_the_interval_of_a_difference():
    simulator, problem = Simulator("737"), Problem("737")
    one, other = (strategy(problem, name) for name in ("outside-in", "reverse-pyramid"))
    paired = simulator.run(one).saving(simulator.run(other))
    assert paired.ci95 < 0.8 * simulator.run(one).saving(simulator.run(other, seed=1)).ci95


def test_the_interval_is_students():
    samples = np.array([3.0, 5, 10, 4])
    low, high = stats.ttest_1samp(samples, 0).confidence_interval()
    assert Estimate.of(samples) == pytest.approx((5.5, (high - low) / 2))
    assert Estimate.of(samples[:1]) == (3, None)


def test_the_paper_profile_matches_table_2():
    simulator = Simulator("a320", "paper")
    columns = [
        published.table_2_column(simulator.run(p, 4000)) for p in published.patterns().values()
    ]
    ours = {row: [column[row] for column in columns] for row in published.TABLE_2}
    assert ours["Time (s)"] == pytest.approx(published.TABLE_2["Time (s)"], rel=0.03)
    assert ours["Time (s)"][:4] == sorted(ours["Time (s)"][:4])
    assert ours["Seat"] == pytest.approx(published.TABLE_2["Seat"], rel=0.05, abs=0.2)
    assert ours["Aisle"] == pytest.approx(published.TABLE_2["Aisle"], rel=0.2)


@pytest.mark.parametrize("passengers", [50, 75, 100, 125, 150, 174])
@pytest.mark.parametrize(("name", "error"), [("field", 0.1), ("airline", 0.05)])
def test_random_boarding_matches_the_field_regression(name, error, passengers):
    plane = load_aircraft("a320-dense")
    simulator = Simulator(plane, load_profile(name, load_factor=passengers / 174, load_spread=0))
    time = simulator.run(dict.fromkeys(plane.index, 1), 4000).time
    assert time.mean == pytest.approx(4.5 * passengers + 138, rel=error)


def test_the_schultz_profile_is_within_five_points_of_his_five_strategies():
    simulator, patterns = Simulator("a320-dense", "schultz"), schultz_patterns([4, 1, 5, 2, 6, 3])
    *times, random = (simulator.run(pattern, 3000).time.mean for pattern in patterns)
    assert 100 * np.array(times) / random == pytest.approx([96, 95, 80, 75, 66], abs=5)


def test_two_aisles_have_as_many_aisle_interferences_as_two_cabins_of_one():
    """With a door too quick to matter, each aisle is an aircraft with half the gate's flow."""

    def held(seats, interval):
        plane = Aircraft.from_dict({"cabin": [{"rows": "1-20", "seats": seats}]})
        simulator = Simulator(plane, load_profile(interval=interval, cell=0.1))
        return simulator.run(dict.fromkeys(plane.index, 1), 500).aisle_interferences.mean()

    assert held("AB CDEF GH", 4) == pytest.approx(2 * held("AB CD", 8), rel=0.05)


def test_more_aisle_space_slows_a_crowd_but_not_a_lone_walker():
    def seconds(aisle_space, manifest=None):
        simulator = Simulator("737-dense", load_profile(aisle_space=aisle_space), manifest)
        return simulator.run(strategy(Problem("737-dense"), "back-to-front"), 200).time.mean

    crowd = [seconds(space) for space in (0.3, 0.4, 0.5, 0.6, 0.8, 1.0)]
    assert crowd == sorted(set(crowd))
    alone = [Passenger("30A", "", 0)]
    assert seconds(0.6, alone) == pytest.approx(seconds(0.4, alone), abs=1)


@pytest.mark.parametrize(("space", "cells_per_row"), [(0.4, 2), (0.8, 1), (0.2, 4)])
def test_aisle_space_that_divides_the_pitch_is_a_cell_of_that_length(space, cells_per_row):
    pattern = strategy(Problem("e175"), "back-to-front")
    spaced = Simulator("e175", load_profile(aisle_space=space))
    gridded = Simulator("e175", load_profile(cell=space, cells_per_row=cells_per_row))
    np.testing.assert_equal(vars(spaced.run(pattern, 50)), vars(gridded.run(pattern, 50)))


def test_the_default_threads_follow_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(simulation.numba.config, "NUMBA_NUM_THREADS", 8)
    for cores, threads in ((3, 3), (64, 8)):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, n=cores: range(n), raising=False)
        assert simulation.default_threads() == threads
