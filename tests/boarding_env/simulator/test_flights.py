"""Who travels, in which tier, and how one flight differs from the next."""

from itertools import groupby

import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile
from boarding_env.files.tiers import Tier
from boarding_env.simulator import records
from boarding_env.simulator.manifest import Passenger
from boarding_env.simulator.records import BASIC, PRIORITY, STANDARD
from solvers import strategy
from tests.boarding_env.simulator.runs import cabin, draws, flown

MIXED = load_profile("mixed").party_sizes


@pytest.mark.parametrize(
    ("aircraft", "load", "shares"),
    [
        ("737", 1, MIXED),
        ("777", 0.6, MIXED),
        ("e175", 0.3, MIXED),
        (cabin(4, "ABC DEF"), 1, MIXED),
        (cabin(17, "A BC"), 0.9, (0.3, 0.4, 0.1, 0.2)),
        ("737-dense", 1, (0, 0, 0, 1)),
        ("a321", 0.8, (0.5, 0.2, 0, 0, 0, 0, 0.1, 0, 0, 0.2)),
    ],
)
def test_parties_come_in_the_shares_that_the_profile_states(aircraft, load, shares):
    simulator = Simulator(aircraft, load_profile(load_factor=load, party_sizes=shares))
    n = simulator.profile.passengers(len(simulator.places))
    flights = flown(simulator, 200_000 // n)
    assert all(len(flight) == len(set(flight["seat"].tolist())) == n for flight in flights)
    sizes = np.concatenate([np.bincount(flight["party"]) for flight in flights])
    assert np.bincount(sizes)[1:] / len(sizes) == pytest.approx(shares, abs=0.005)


def test_a_party_sits_side_by_side_and_seldom_spills_into_the_next_row():
    simulator = Simulator("737-dense", load_profile("mixed", load_factor=0.9))
    seats, together, rows_of_fours = simulator.aircraft.seats, [], []
    flights = flown(simulator, 300)
    for flight in flights:
        for _, party in groupby(flight.tolist(), lambda passenger: passenger[1]):
            taken = sorted(passenger[0] for passenger in party)
            rows = {seats[seat].row for seat in taken}
            assert max(rows) - min(rows) <= 1
            if len(taken) > 1:
                together.append(len(rows) == 1 and taken[-1] - taken[0] < len(taken))
            if len(taken) == 4:
                rows_of_fours.append(min(rows))
    assert np.mean(together) > 0.98
    assert np.mean(rows_of_fours) == pytest.approx(14.5, abs=1)
    by_letter = np.bincount(np.concatenate(flights)["seat"] % 6) / (300 * 30)
    assert by_letter == pytest.approx([0.9] * 6, abs=0.015)


def test_the_load_varies_about_its_mean_and_a_full_flight_stays_full():
    profile = load_profile(load_factor=0.8, load_spread=0.1)
    loads = np.array([len(flight) / 180 for flight in flown(Simulator("737-dense", profile), 3000)])
    assert (loads.mean(), loads.std()) == pytest.approx((0.8, 0.1), abs=0.005)
    full = Simulator("737-dense", load_profile(profile, load_factor=1))
    assert {len(flight) for flight in flown(full, 50)} == {180}


@pytest.mark.parametrize(("key", "field"), [("interval_spread", "gap"), ("stow_spread", "stow")])
def test_a_spread_scales_whole_flights_and_disturbs_no_other_draw(key, field):
    plain, varied = Simulator("e175"), Simulator("e175", load_profile(**{key: 0.3}))
    pattern, factors = dict.fromkeys(plain.aircraft.index, 1), []
    for run in range(600):
        before, after = (draws(simulator, pattern, run)[1] for simulator in (plain, varied))
        factors.append(after[field].sum() / before[field].sum())
        assert np.abs(after[field] - factors[-1] * before[field]).max() < 3
        after[field] = before[field]
        assert (after == before).all()
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, 0.3), abs=0.04)


def test_priority_boards_before_the_groups_and_basic_fares_after_them():
    simulator = Simulator("737", load_profile("mixed", priority=0.3, basic=0.2))
    pattern, tiers = strategy(Problem("737"), "back-to-front"), []
    for run in range(100):
        passengers, _, _, queue, _ = draws(simulator, pattern, run)
        assert (np.diff(passengers["tier"][queue]) >= 0).all()
        first_class = simulator.places["boards_first"][passengers["seat"]] > 0
        assert set(passengers["tier"][first_class]) == {PRIORITY}
        parties = set(passengers[~first_class][["party", "tier"]].tolist())
        assert len(parties) == len(dict(parties))
        tiers += dict(parties).values()
    shares = np.bincount(tiers)[[PRIORITY, STANDARD, BASIC]] / len(tiers)
    assert shares == pytest.approx([0.3, 0.5, 0.2], abs=0.02)


def test_where_everyone_has_a_tier_the_pattern_makes_no_difference():
    profile = load_profile("mixed", priority=0.6, basic=0.4, compliance=0.7)
    simulator, problem = Simulator("737-dense", profile), Problem("737-dense")
    one, other = (simulator.run(strategy(problem, s), 50) for s in ("outside-in", "back-to-front"))
    np.testing.assert_equal(one.times, other.times)


def test_a_manifest_keeps_its_passengers_and_draws_their_tiers_for_each_run():
    manifest = [Passenger(f"{row}A", "", 1) for row in range(1, 7)]
    profile = load_profile(load_factor=0.5, load_spread=0.2, basic=0.25)
    simulator = Simulator(cabin(6, "AB CD"), profile, manifest)
    pattern = {passenger.seat: group for group, passenger in enumerate(manifest, 1)}
    orders = np.array([simulator.trace(pattern, run).seats for run in range(400)])
    assert (np.sort(orders) == np.arange(0, 24, 4)).all()
    assert (orders[:, 0] == 0).mean() == pytest.approx(0.75, abs=0.06)


@pytest.mark.parametrize("parties", [(1.0,), MIXED])
def test_each_tier_brings_its_own_bags(parties):
    shares = {PRIORITY: (0, 0.5, 0.5), STANDARD: (0.3, 0.7, 0), BASIC: (1, 0, 0)}
    profile = load_profile(priority=0.3, basic=0.2, party_sizes=parties, bags=shares[STANDARD])
    profile = load_profile(profile, priority_bags=shares[PRIORITY], basic_bags=[1.0])
    passengers = np.concatenate(flown(Simulator("737-dense", profile), 200))
    for tier, expected in shares.items():
        bags = passengers["bags"][passengers["tier"] == tier]
        assert np.bincount(bags, minlength=3) / len(bags) == pytest.approx(expected, abs=0.02)
    assert passengers["bags"].mean() == pytest.approx(profile.mean_bags, abs=0.02)


def boarding_orders(tiers, profile):
    """A passenger in each row, whose groups would call them from the front."""
    manifest = [Passenger(f"{row}A", "", 1, tier) for row, tier in enumerate(tiers, 1)]
    pattern = {passenger.seat: group for group, passenger in enumerate(manifest, 1)}
    simulator = Simulator(cabin(len(tiers), "A B"), profile, manifest)
    return [(simulator.trace(pattern, run).seats // 2).tolist() for run in range(100)]


@pytest.mark.parametrize("changes", [{}, {"priority": 0.5, "basic": 0.5, "preboarders": 0.5}])
def test_a_manifests_tiers_decide_who_boards_when_under_any_profile(changes):
    tiers = [Tier.BASIC, Tier.STANDARD, Tier.STANDARD, Tier.PRIORITY, Tier.PREBOARD]
    assert boarding_orders(tiers, load_profile(**changes)) == [[4, 3, 1, 2, 0]] * 100


def test_only_the_tiers_that_a_manifest_leaves_open_are_drawn():
    profile = load_profile(basic=0.3, late=0.1)
    orders = np.array(boarding_orders([Tier.UNKNOWN, Tier.STANDARD, Tier.PREBOARD], profile))
    assert (orders[:, 0] == 2).all()
    assert 0.2 < (orders[:, 2] == 0).mean() < 0.5


def test_the_tiers_of_files_have_the_kernels_numbers():
    assert all(getattr(records, tier.name) == tier for tier in Tier)
