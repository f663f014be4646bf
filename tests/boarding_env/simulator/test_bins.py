"""Finite bins, in cases that can be counted by hand."""

import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile
from boarding_env.simulator.manifest import Passenger
from solvers import strategy
from tests.boarding_env.simulator.runs import cabin, draws, flown

RANDOM = strategy(Problem("737-dense"), "random")


def test_the_bags_beyond_the_cabins_room_are_checked_at_the_gate():
    profile = load_profile("mixed", load_factor=0.7, finite_bins=True, bin_bags_per_seat=0.65)
    simulator = Simulator("737-dense", profile)
    brought = np.array([flight["bags"].sum() for flight in flown(simulator, 100)])
    checked = simulator.run(RANDOM, 100).gate_checked_bags
    np.testing.assert_equal(checked, np.maximum(brought - 117, 0))
    assert 20 < np.count_nonzero(checked) < 80


@pytest.mark.parametrize(
    "changes",
    [
        {"finite_bins": True, "bin_bags_per_seat": 2},
        {"bin_bags_per_seat": 0.1, "stow_forward": 0.5, "gate_check": 60},
    ],
)
def test_bins_that_never_fill_or_are_off_change_nothing(changes):
    usual = Simulator("737-dense", "mixed").run(RANDOM, 50)
    changed = Simulator("737-dense", load_profile("mixed", **changes)).run(RANDOM, 50)
    np.testing.assert_equal(vars(changed), vars(usual))
    assert not usual.gate_checked_bags.any()


def test_a_full_bin_sends_each_passenger_to_the_nearest_room():
    """Each of three bins holds one bag, and four people of the middle row bring one each."""
    manifest = [Passenger(f"2{letter}", "", 1) for letter in "ADBC"]
    profile = load_profile(
        finite_bins=True,
        bin_bags_per_seat=0.25,
        interval=0,
        stow_scale=10,
        stow_shape=100,  # nearly always 10 s
        movement=(1, 1, 1),
        bin_search=7,
        gate_check=100,
    )
    simulator = Simulator(cabin(3, "AB CD"), profile, manifest)
    pattern = {passenger.seat: turn for turn, passenger in enumerate(manifest, 1)}
    own, fore, aft, checked = simulator.trace(pattern).times
    first_row = 2
    second_row = 4
    assert np.diff(own)[second_row] == pytest.approx(10 + 1, abs=0.5)
    assert np.diff(fore)[first_row] == pytest.approx(10 + 0.5, abs=0.5)
    assert np.diff(fore)[second_row] == pytest.approx(1)
    assert np.diff(aft)[second_row] == pytest.approx(10 + 7 + 1, abs=0.5)
    assert checked[0] == pytest.approx(100)
    assert np.diff(checked)[second_row] == pytest.approx(1)


def test_the_stated_share_stows_forward_at_any_row_on_the_way():
    simulator = Simulator("737-dense", load_profile(finite_bins=True, stow_forward=0.2))
    runs = [draws(simulator, RANDOM, run) for run in range(100)]
    forward = np.concatenate([run.behaviour["forward"] for run in runs])
    rows = np.concatenate([run.passengers["seat"] // 6 for run in runs])
    assert (forward <= rows).all()
    assert (forward[rows > 0] > 0).mean() == pytest.approx(0.2, abs=0.01)
    assert set(forward[rows == 4]) == {0, 1, 2, 3, 4}
