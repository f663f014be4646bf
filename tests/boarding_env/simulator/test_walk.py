"""The kernels against the ticking automaton, and the two walks against each other."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile
from boarding_env.simulator.records import TICK
from solvers import strategy
from tests.boarding_env.simulator.automaton import Automaton, Person
from tests.boarding_env.simulator.runs import cabin, draws
from tests.cases import random_aircraft

BINS = {"finite_bins": True, "bin_bags_per_seat": 0.7, "stow_forward": 0.3}


def quick_profile(rng, seed):
    """Everything is about ten times as quick as in life, which keeps the ticks few."""
    mixed_speeds = seed % 4 < 2
    return load_profile(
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
        aisle_space=rng.choice([0, 0, 0.13, 0.2, 0.25]),
        slow=0.3 * mixed_speeds,
        fast=0.2 * mixed_speeds,
        priority=0.2,
        priority_bags=(0.1, 0.4, 0.3, 0.2),
        dead_time=0.3,
        interval_spread=0.2,
        reaction=(0.1, 0.3, 0.9),
        stow_scale=1.5,
        bin_slowdown=rng.choice([0, 1.7]),
        movement=(0.1, 0.2, 0.4),
        finite_bins=seed >= 40,
        bin_bags_per_seat=rng.choice([0.2, 0.48, 0.65, 1.0, 1.25]),
        stow_forward=rng.choice([0, 0.3, 1]),
        bin_search=0.3,
        gate_check=0.8,
    )


def people_in_line(simulator, pattern):
    passengers, behaviour, _, queue, first_late = draws(simulator, pattern)
    gaps = behaviour["gap"].copy()
    gaps[0] = round(simulator.profile.dead_time / TICK)
    gaps[first_late : first_late + 1] += round(simulator.profile.late_delay / TICK)
    habits = ("step", "stow", "movement", "reaction", "forward")
    return [
        Person(
            seat=simulator.aircraft.seats[passengers["seat"][i]],
            bags=int(passengers["bags"][i]),
            gap=int(gap),
            **{name: int(behaviour[i][name]) for name in habits},
        )
        for i, gap in zip(queue, gaps, strict=True)
    ]


@pytest.mark.parametrize("seed", range(120))
def test_the_kernel_equals_a_ticking_automaton(seed):
    rng = np.random.default_rng(seed)
    plane = random_aircraft(rng, 30)
    profile = quick_profile(rng, seed)
    simulator = Simulator(plane, profile)
    pattern = {seat.name: int(rng.integers(1, 5)) for seat in plane.seats}
    people = people_in_line(simulator, pattern)
    plain = Automaton(plane, profile, people)

    fast = simulator.run(pattern, 1)
    waits = [person.seated - person.gate for person in people]
    assert fast.times[0] == max(person.seated for person in people) * TICK
    assert fast.passenger_times[0] == pytest.approx(np.mean(waits) * TICK)
    assert fast.seat_interferences[0] == plain.seat_interferences
    assert fast.aisle_interferences[0] == len(plain.held)
    assert fast.gate_checked_bags[0] == plain.gate_checked_bags

    trace = simulator.trace(pattern)
    visits = defaultdict(list)
    for person, seat, times in zip(people, trace.seats, trace.times, strict=True):
        assert plane.seats[seat] == person.seat
        assert times.tolist() == [tick * TICK for tick in (*person.entered, person.seated)]
        for cell, stay in zip(person.path, pairwise(times), strict=True):
            visits[cell].append(stay)
    # Each cell is used in queue order and by one at a time: nobody overtakes or shares.
    assert all(a[1] <= b[0] for stays in visits.values() for a, b in pairwise(stays))
    assert len(set(trace.seats)) == round(profile.load_factor * len(plane.seats))


@pytest.mark.parametrize(
    ("strategy_name", "changes"),
    [
        ("random", {}),
        ("back-to-front", {"doors": 2, "interval": 1}),
        ("steffen", {"interval": 0, "stow_scale": 200}),  # more blockers than one chunk holds
        ("outside-in", {"stow_scale": 0, "movement": (0, 0.3, 1)}),  # stays shorter than a step
        ("random", {"stow_scale": 300, "bin_slowdown": 10, "bin_bags_per_seat": 0.1}),  # too long
        ("back-to-front", BINS),
        ("steffen", BINS | {"interval": 0, "stow_scale": 200, "doors": 2}),
        ("random", BINS | {"stow_scale": 0.3, "aisle_space": 1.1, "interval": 0.5}),
    ],
)
@pytest.mark.parametrize("seats", ["ABC DEF", "AB CDEF GH"])
def test_the_two_walks_agree_in_a_long_cabin(seats, strategy_name, changes):
    plane = cabin(150, seats)
    simulator = Simulator(plane, load_profile(**changes))
    pattern = strategy(Problem(plane), strategy_name)
    fast = simulator.run(pattern, 20)
    simulator.traffic = simulator.traffic.copy()
    simulator.traffic["one_speed"] = False
    np.testing.assert_equal(vars(simulator.run(pattern, 20)), vars(fast))
