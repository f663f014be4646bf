from collections import Counter, defaultdict
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from benchmarks.simulator import schultz_patterns
from boarding_env import Aircraft, InputError, Problem, Simulator, load_aircraft, load_profile
from boarding_env.simulator import flights, traffic
from boarding_env.simulator.cabin import line_up
from boarding_env.simulator.results import Estimate
from boarding_env.simulator.traffic import TICK
from evaluation.paper import published
from solvers import strategy
from tests.boarding_env.simulator.automaton import Person, tick_by_tick
from tests.cases import random_aircraft


def draws(simulator, pattern, run=0):
    """One flight's passengers, their behaviour, their parties, and the queue."""
    key = simulator.flight_keys(0, [run])[0]
    manifest = simulator.passengers(key)
    n, model = len(manifest), (simulator.places, simulator.traffic[0])
    behaviour, parties = np.empty(n, flights.BEHAVIOUR), np.empty(n, flights.PARTY)
    parties = parties[: flights.draw_behaviour(key, *model, manifest, behaviour, parties)]
    queue = np.empty(n, np.uint16)
    first_late = line_up(manifest, parties, simulator.encode(pattern), queue)
    return manifest, behaviour, parties, queue, first_late


@pytest.mark.parametrize("seed", range(48))
def test_the_kernel_equals_a_ticking_automaton(seed):
    rng = np.random.default_rng(seed)
    plane = random_aircraft(rng, 30)
    # Everything is about ten times as quick as in life, which keeps the ticks few.
    profile = load_profile(
        "mixed",
        doors=1 + seed % 2,
        agents=int(rng.integers(1, 3)),
        interval=rng.choice([0, 0.3, 1]),
        load_factor=rng.uniform(0.6, 1),
        compliance=0.8,
        preboarders=0.1,
        late=0.1,
        late_delay=2,
        cell=0.1,
        cells_per_row=int(rng.integers(1, 4)),
        slow=0.3 * (seed % 4 < 2),
        fast=0.2 * (seed % 4 < 2),
        priority=0.2,
        dead_time=0.3,
        interval_spread=0.2,
        reaction=(0.1, 0.3, 0.9),
        stow_scale=1.5,
        bin_slowdown=rng.choice([0, 1.7]),
        movement=(0.1, 0.2, 0.4),
    )
    simulator = Simulator(plane, profile)
    pattern = {seat.name: int(rng.integers(1, 5)) for seat in plane.seats}
    manifest, behaviour, _, queue, first_late = draws(simulator, pattern)
    gate = (
        np.cumsum(behaviour["gap"])
        - behaviour["gap"][0]
        + 30
        + 200 * (np.arange(len(queue)) >= first_late)
    )
    people = [
        Person(
            plane.seats[manifest["seat"][i]],
            int(manifest["bags"][i]),
            *(int(behaviour[i][name]) for name in ("step", "stow", "movement", "reaction")),
            int(tick),
        )
        for i, tick in zip(queue, gate, strict=True)
    ]
    counts = tick_by_tick(plane, profile, people)

    fast, trace = simulator.run(pattern, 1), simulator.trace(pattern)
    assert fast.times[0] == max(person.seated for person in people) * TICK
    assert fast.passenger_times[0] == pytest.approx(
        np.mean([p.seated - p.gate for p in people]) * TICK
    )
    assert (fast.seat_interferences[0], fast.aisle_interferences[0]) == counts
    visits = defaultdict(list)
    for person, seat, times in zip(people, trace.seats, trace.times, strict=True):
        assert plane.seats[seat] == person.seat
        assert times.tolist() == [tick * TICK for tick in (*person.entered, person.seated)]
        for cell, stay in zip(person.path, pairwise(times), strict=True):
            visits[cell].append(stay)
    # Each cell is used in queue order and by one at a time: nobody overtakes or shares.
    assert all(a[1] <= b[0] for stays in visits.values() for a, b in pairwise(stays))
    assert len(set(trace.seats)) == round(profile.load_factor * len(plane.seats))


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
    assert set(conduct[: count[traffic.PREBOARDS]]) == {traffic.PREBOARDS}
    assert set(conduct[first_late:]) == {traffic.LATE}
    assert (np.diff(groups[conduct == traffic.COMPLIES]) >= 0).all()
    assert (np.diff(groups[conduct == traffic.IGNORES_CALL]) < 0).mean() > 0.25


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


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[gate]\nintervall = 3", "'intervall'. Did you mean interval"),
        ("", "sets nothing"),
        ("[gates]\ninterval = 3", "Did you mean gate"),
        ("interval = 3", r"belongs under the heading \[gate\]"),
        ("[walking]\ninterval = 3", r"belongs under \[gate\]"),
        ("[gate]\ndoors = 3", "doors must be from 1 to 2"),
        ("[gate]\ninterval = nan", "interval must be from"),
        ('[gate]\ninterval = "3"', "interval must be a number"),
        ("[passengers]\nload_factor = 85", "load_factor must be from"),
        ("[passengers]\nbags = [0.5, 0.2]", "bags must add up to 1"),
        ("[passengers]\nbags = 2", "bags must be a list"),
        ("[walking]\nslow = 0.6\nfast = 0.6", "slow and fast"),
        ("[seating]\nmovement = [3, 2, 1]", "movement must be three rising"),
        ("[seating]\nreaction = [9]", "reaction must be three rising"),
        ("[passengers]\npriority = 0.6\nbasic = 0.6", "priority and basic"),
        ("[gate]\ninterval_spread = 20", "interval_spread must be from 0 to 1"),
    ],
)
def test_a_bad_profile_is_refused_by_name(text, cause):
    Path("mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml: .*{cause}"):
        load_profile("mine.toml")


def test_two_aisles_have_as_many_aisle_interferences_as_two_cabins_of_one():
    """With a door too quick to matter, each aisle is an aircraft with half the gate's flow."""

    def held(seats, interval):
        plane = Aircraft.from_dict({"cabin": [{"rows": "1-20", "seats": seats}]})
        simulator = Simulator(plane, load_profile(interval=interval, cell=0.1))
        return simulator.run(dict.fromkeys(plane.index, 1), 500).aisle_interferences.mean()

    assert held("AB CDEF GH", 4) == pytest.approx(2 * held("AB CD", 8), rel=0.05)


@pytest.mark.parametrize(
    ("strategy_name", "changes"),
    [
        ("random", {}),
        ("back-to-front", {"doors": 2, "interval": 1}),
        ("steffen", {"interval": 0, "stow_scale": 200}),  # more blockers than one chunk holds
        ("outside-in", {"stow_scale": 0, "movement": (0, 0.3, 1)}),  # stays shorter than a step
        ("random", {"stow_scale": 300, "bin_slowdown": 10, "bin_bags_per_seat": 0.1}),  # too long
    ],
)
@pytest.mark.parametrize("seats", ["ABC DEF", "AB CDEF GH"])
def test_the_two_walks_agree_in_a_long_cabin(seats, strategy_name, changes):
    plane = Aircraft.from_dict({"cabin": [{"rows": "1-150", "seats": seats}]})
    simulator = Simulator(plane, load_profile(**changes))
    pattern = strategy(Problem(plane), strategy_name)
    fast = simulator.run(pattern, 20)
    simulator.traffic = simulator.traffic.copy()
    simulator.traffic["one_speed"] = False
    np.testing.assert_equal(vars(simulator.run(pattern, 20)), vars(fast))
