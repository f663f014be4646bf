"""The parties that a clone draws, against the simulator's own flights."""

from collections import Counter

import numpy as np
import pytest

from boarding_env import Problem, load_profile
from boarding_env.envs.check_in.flights import Setting
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.records import BASIC
from tests.cases import aircraft, cabin

PROFILES = {
    "singles": load_profile("field", load_factor=0.8, load_spread=0.1),
    "mixed": load_profile("mixed", load_factor=0.8, load_spread=0.1, priority=0.2, basic=0.2),
    "families": load_profile("mixed", load_factor=0.7, party_sizes=(0.2, 0.45, 0.15, 0.2)),
    "full": load_profile("mixed", load_factor=1.0),
}


def setting_of(plane, profile):
    return Setting.of(ProblemArrays.of(Problem(plane, 3)), profile)


def first_parties(passengers, share):
    """The whole parties that first cover a share of the seats, or the whole flight."""
    return passengers[passengers["party"] <= passengers["party"][:share][-1]]


def traits(setting, passengers, seen):
    """Of those who check in after the first `seen`."""
    later = passengers[seen:]
    sizes = np.unique(later["party"], return_counts=True)[1]
    rows = setting.places["row"][later["seat"]]
    same_party = later["party"][1:] == later["party"][:-1]
    return [
        len(later),
        *np.bincount(sizes, minlength=5)[1:5],
        np.sum(same_party & (rows[1:] != rows[:-1])),  # parties that spill over a row's end
        np.isin(later["seat"] + 1, passengers["seat"][:seen]).sum(),
        setting.places["depth"][later["seat"]].sum(),
        later["bags"].sum(),
        np.sum(later["tier"] == BASIC),
    ]


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
@pytest.mark.parametrize("share", [0.1, 0.55])
def test_a_redrawn_flight_is_on_average_like_the_rest_of_the_real_one(profile, share):
    setting = setting_of("e175", profile)
    real = []
    redrawn = []
    for key in range(600):
        passengers = setting.draw_passengers(key)
        seen = first_parties(passengers, int(share * len(setting.seats)))
        again = setting.draw_passengers_after(10**6 + key, seen)
        assert again[: len(seen)].tolist() == seen.tolist()
        assert len(set(again["seat"])) == len(again) and (np.diff(again["party"]) >= 0).all()
        real.append(traits(setting, passengers, len(seen)))
        redrawn.append(traits(setting, again, len(seen)))
    # With parties the draw is approximate, so a quarter of a flight's own spread is allowed.
    differences = np.mean(redrawn, axis=0) - np.mean(real, axis=0)
    np.testing.assert_array_less(abs(differences), 0.25 * np.std(real, axis=0) + 0.02)


def test_the_next_party_has_the_chances_that_rejection_sampling_gives():
    setting = setting_of(aircraft(cabin("1-3", "AB CD")), load_profile("mixed", load_factor=0.75))
    flights = [setting.draw_passengers(key) for key in range(40_000)]

    def party(flight, number):
        return tuple(sorted(flight["seat"][flight["party"] == number].tolist()))

    alike = [flight for flight in flights if party(flight, 0) == (4, 5)]
    seen = alike[0][:2]
    real = Counter(party(flight, 1) for flight in alike)
    redrawn = Counter(party(setting.draw_passengers_after(key, seen), 1) for key in range(4000))
    gaps = [abs(real[seats] / len(alike) - redrawn[seats] / 4000) for seats in real | redrawn]
    assert len(alike) > 800 and sum(gaps) / 2 < 0.1


@pytest.mark.parametrize("sizes", [(0, 1), (0, 0, 0, 0, 0, 0, 1), (0.5, 0, 0, 0.5)])
def test_parties_that_do_not_fit_the_rows_still_fill_the_flight_exactly(sizes):
    plane = aircraft(cabin(1, "A C", boards_first=True), cabin("2-8", "AB CDE", missing=["4A"]))
    setting = setting_of(plane, load_profile("mixed", party_sizes=sizes, load_factor=0.8))
    for key in range(100):
        passengers = setting.draw_passengers(key)
        again = setting.draw_passengers_after(key, first_parties(passengers, 1 + key % 36))
        assert len(set(again["seat"])) == len(again) == len(passengers)
