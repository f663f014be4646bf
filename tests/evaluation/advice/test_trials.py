"""The advice goes by what the airline's own flights showed."""

import pytest

from boarding_env import Problem, Simulator, load_aircraft, load_profile
from boarding_env.simulator.measurement import seat_groups_text
from evaluation import Measurement, rank_changes
from solvers import strategy
from tests.evaluation.advice.airlines import TODAY, write, write_cabin

RUNS = 40


@pytest.fixture(autouse=True)
def _cabin(_scratch_folder):
    write_cabin("small", 14)


def measured(change, kind, saving, margin=20, **more):
    more = {"aircraft": ("small",)} | more
    return Measurement(change, saving, saving - margin, saving + margin, (30, 32), kind, **more)


def pattern(name):
    return strategy(Problem("small.toml"), name)


def method(word, saving, without, with_it, kind="method", against="today"):
    cabin = load_aircraft("small.toml")
    groups = tuple(seat_groups_text(cabin, pattern(name)) for name in (without, with_it))
    return measured(word, kind, saving, against=against, seat_groups=(groups,))


def advise(*measurements, aircraft="small.toml", today=None, profile=TODAY, **options):
    profile = load_profile(profile, measured=measurements)
    return rank_changes(aircraft, today, profile, runs=RUNS, **options)


def simulated_saving(aircraft="small.toml", **keys):
    blocks = strategy(Problem(aircraft), "back-to-front")
    before = Simulator(aircraft, TODAY).run(blocks, RUNS)
    return Simulator(aircraft, load_profile(TODAY, **keys)).run(blocks, RUNS).saving(before).mean


def test_a_change_that_lost_its_trial_is_advised_neither_alone_nor_in_a_pair():
    twin = write("stairs.toml", "[gate]\ndoors = 2\ndead_time = 0.0\ninterval = 1.0\n")
    advice = advise(measured("rear-door", "doors", -25), what_if=twin)
    door = advice["rear-door"]
    assert (door.saving, door.low, door.high) == (-25, -45, -5)
    assert door.simulated == pytest.approx(simulated_saving(doors=2)) and door.simulated > 20
    assert advice["stairs"].saving > 0 and not advice["stairs"].helps and not door.helps
    assert advice.pairs and all(pair.after.profile.doors == 1 for pair in advice.pairs)
    assert advice.best.after.profile.doors == 1 and "With a rear door" not in repr(advice)
    for words in ("a rear door lost 25 s", "The two disagree", "chosen at random"):
        assert words in advice.summary[2]


def test_a_change_that_helped_is_ranked_by_its_measurement_and_corrects_its_pairs():
    advice = advise(measured("second-gate-agent", "agents", 150))
    found = advice.to_dict()["changes"][0]
    assert found["measured"] == {"saving": 150, "low": 130, "high": 170, "flights": [30, 32]}
    assert (found["saving"], found["low"], found["high"]) == (150, 130, 170)
    assert "2 min 30 s a flight, going by your own trial" in advice.summary[0]
    assert "Passengers pay for it" in advice.summary[-1]
    door_adds = simulated_saving(agents=2, doors=2) - simulated_saving(agents=2)
    assert advice["second-gate-agent+rear-door"].saving == pytest.approx(150 + door_adds)


def test_a_trial_that_shows_nothing_is_within_the_noise_and_may_agree():
    advice = advise(measured("rear-door", "doors", 40, margin=80))
    assert advice["rear-door"].within_noise and advice.best.name != "rear-door"
    assert "no clear difference" in advice.summary[2] and "which agrees" in advice.summary[2]


def test_calls_like_those_that_lost_their_trial_are_not_advised():
    advice = advise(method("new.csv", -40, "back-to-front", "reverse-pyramid"), profile="mixed")
    assert advice["new.csv"].saving == -40
    assert advice["new.csv"].after.calls.patterns == (pattern("reverse-pyramid"),)
    assert advice["best-rule"].simulated > 20
    assert not any(each.helps and each.gives_new_calls for each in advice.everything)


def test_a_trial_of_other_calls_says_nothing_of_outside_in():
    advice = advise(method("open", -40, "back-to-front", "random"), profile="mixed")
    assert advice["open"].saving == -40 and advice["outside-in"].helps
    assert advice["outside-in"].saving == pytest.approx(advice["outside-in"].simulated)


def test_a_method_that_was_adopted_and_lost_has_the_way_back_ranked():
    lost = method("windows", -400, "back-to-front", "outside-in", against="zones")
    advice = advise(lost, today="outside-in")
    assert advice.best.name == "zones" and (advice.best.low, advice.best.high) == (380, 420)
    assert "consider going back" in advice.summary[2]


def test_a_saving_against_other_calls_than_todays_does_not_count_as_one_from_today():
    advice = advise(method("windows", 400, "random", "outside-in", against="open"))
    assert advice["outside-in"].measured is None and advice["outside-in"].saving < 200


@pytest.mark.parametrize("saving", [-60, 400])
def test_changes_that_were_flown_together_are_ranked_together(saving):
    both = method("rear-door+new.csv", saving, "back-to-front", "outside-in", "doors+method")
    advice = advise(both)
    (pair,) = [pair for pair in advice.pairs if pair.measured]
    assert pair.name == "rear-door+outside-in" and pair.saving == saving
    assert advice["rear-door"].measured is None and "cannot tell the parts" in advice.summary[2]
    assert ("going by your own trial" in advice.summary[0]) == (saving > 0)
    assert ("With new ones it saves" in repr(advice)) == (saving > 0)


def test_in_a_fleet_a_saving_counts_for_the_aircraft_that_flew_the_trial():
    fleet = {"aircraft": ["small.toml", write_cabin("other", 8)], "flights_per_year": [1, 3]}
    advice = advise(measured("rear-door", "doors", 200), **fleet)
    other = simulated_saving("other.toml", doors=2)
    assert advice["rear-door"].by_aircraft == pytest.approx([200, other])
    assert advice["rear-door"].saving == pytest.approx(50 + 0.75 * other)
    assert "only the small flew the trial" in advice.summary[2]


def test_a_loss_on_another_aircraft_counts_and_a_saving_does_not():
    elsewhere = {"aircraft": ("jumbo",)}
    door = measured("rear-door", "doors", -50, **elsewhere)
    advice = advise(door, measured("second-gate-agent", "agents", 500, **elsewhere))
    assert advice["rear-door"].saving == -50
    assert advice["second-gate-agent"].saving == pytest.approx(simulated_saving(agents=2))


def test_a_measured_change_that_is_todays_practice_is_only_reported():
    two_doors = load_profile(TODAY, doors=2)
    advice = advise(measured("rear-door", "doors", -50), profile=two_doors)
    assert "rear-door" not in advice and advice.best and "going back" in advice.summary[2]


def test_each_aircraft_of_a_fleet_goes_by_its_own_trial():
    fleet = {"aircraft": ["small.toml", write_cabin("other", 8)], "flights_per_year": [1, 3]}
    other = measured("rear-door", "doors", 100, aircraft=("other",))
    advice = advise(measured("rear-door", "doors", 200), other, **fleet)
    assert advice["rear-door"].by_aircraft == pytest.approx([200, 100])
    assert advice["rear-door"].saving == pytest.approx(125)
    assert "not by it" not in advice.summary[2] and "are simulated" not in advice.summary[2]


def test_in_a_fleet_a_trial_is_held_against_the_simulation_of_its_own_aircraft():
    fleet = {"aircraft": ["small.toml", write_cabin("other", 3)], "flights_per_year": [1, 9]}
    advice = advise(measured("rear-door", "doors", simulated_saving(doors=2), margin=1), **fleet)
    assert advice["rear-door"].simulated < advice["rear-door"].measured.low
    assert "on the small, which agrees" in advice.summary[2]


def test_a_what_if_that_is_the_loser_loses_under_a_profile_built_on_the_fitted_one():
    lost = '{change = "rear-door", kind = "doors", saving = -25, low = -45, high = -5, '
    write("fit.toml", f'base = "mixed"\n[fit]\nmeasured = [{lost}flights = [30, 32]}}]\n')
    ours = write("ours.toml", 'base = "fit.toml"\n[passengers]\nload_factor = 0.7\n')
    twin = write("stairs.toml", "[gate]\ndoors = 2\n")
    advice = rank_changes("small.toml", profile=ours, what_if=twin, runs=RUNS)
    assert advice["stairs"].saving == advice["rear-door"].saving == -25
    assert not any(each.helps and each.after.profile.doors == 2 for each in advice.everything)


def test_the_gate_is_told_that_it_keeps_its_calls_because_the_new_ones_lost():
    advice = advise(method("new.csv", -40, "back-to-front", "reverse-pyramid"), profile="mixed")
    assert "the calls that lost your trial are ruled out" in repr(advice)
    assert "Group 3" not in repr(advice)
