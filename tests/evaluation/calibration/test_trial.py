"""Measuring a trial, on logs whose true savings the tests know."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from boarding_env import InputError, InputWarning, load_aircraft, load_profile, read_pattern
from boarding_env.simulator.measurement import Measurement
from evaluation.calibration.log import LoggedFlight, read_log
from evaluation.calibration.trial import Trial, coefficient, verdict
from tests.boarding_env.files.saving import save

PLANE = load_aircraft("737")
TODAY = load_profile("airline")


def measure(header, sides, suffix=".csv", noise=10, **options):
    """Each side is its cells, its flights, the seconds that it saves, and perhaps its loads."""
    rng = np.random.default_rng(0)
    lines = [f"Pax,Seconds,{header}"]
    for cells, flights, saved, *loads in sides:
        for passengers in np.linspace(*loads or (60, 110), flights).round():
            seconds = 400 + 5 * passengers - saved + rng.normal(0, noise)
            lines.append(f"{passengers:.0f},{seconds:.0f},{cells}")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", InputWarning)
        log = read_log(save("\n".join(lines), suffix), PLANE, **options)
        measured = {each.change: each for each in Trial(log, TODAY).measure()}
    return measured, "\n".join(str(each.message) for each in heard)


def savings(measured):
    return pytest.approx({name: each.saving for name, each in measured.items()}, abs=10)


def test_without_covariates_the_standard_error_is_welchs():
    rng = np.random.default_rng(1)
    few, many = rng.normal(0, 9, 6), rng.normal(3, 1, 400)
    found = coefficient(np.r_[few, many], np.arange(406) < 6, np.ones((406, 1)))
    welch = stats.ttest_ind(few, many, equal_var=False)
    assert found.value / found.standard_error == pytest.approx(welch.statistic)
    assert found.ci95 / found.standard_error == pytest.approx(stats.t.ppf(0.975, 5), rel=0.01)


def test_the_coefficient_and_its_interval_are_the_textbooks():
    rng = np.random.default_rng(2)
    design = np.column_stack([np.arange(14) < 5, np.ones(14), rng.uniform(90, 170, 14)])
    times = rng.normal(800, 100, 14)
    weights = np.linalg.pinv(design)[0]
    residual_maker = np.eye(14) - design @ np.linalg.pinv(design)
    shares = weights**2 / np.diag(residual_maker)
    eigenvalues = np.linalg.eigvalsh(residual_maker @ np.diag(shares) @ residual_maker)
    degrees = eigenvalues.sum() ** 2 / np.sum(eigenvalues**2)
    error = np.sqrt(shares @ (residual_maker @ times) ** 2)
    expected = (weights @ times, error, stats.t.ppf(0.975, degrees) * error)
    assert coefficient(times, design[:, 0], design[:, 1:]) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:.*chosen at random")
def test_the_interval_holds_with_a_small_side_that_is_fuller_and_varies_more():
    rng = np.random.default_rng(3)
    doors = np.repeat([1, 2], [50, 7])
    held = []
    for _ in range(400):
        passengers = rng.integers(100, 150, len(doors)) + 15 * (doors == 2)
        seconds = 5 * passengers + np.where(
            doors == 2, rng.normal(-60, 150, 57), rng.normal(0, 50, 57)
        )
        log = [
            LoggedFlight(count, time, PLANE, "random", {}, used)
            for count, time, used in zip(passengers, seconds, doors.tolist(), strict=True)
        ]
        (door,) = Trial(log, TODAY).measure()
        held.append(door.low <= 60 <= door.high)
    assert 0.92 <= np.mean(held) <= 0.98


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("header", "without", "with_it", "change"),
    [
        ("Doors", "1", "2", "rear-door"),
        ("Doors", "", "2", "rear-door"),
        ("Rear door", "", "x", "rear-door"),
        ("Gate agents", "1", "2", "second-gate-agent"),
        ("No. of agents", "one", "two", "second-gate-agent"),
        ("Second agent", "no", "yes", "second-gate-agent"),
        ("Method", "back to front", "WILMA", "WILMA"),
    ],
)
def test_each_difference_is_measured(header, without, with_it, change, suffix):
    measured, heard = measure(header, [(with_it, 14, -100), (without, 12, 0)], suffix)
    assert savings(measured) == {change: -100}
    assert (measured[change].flights, heard) == ((12, 14), "")
    assert measured[change].hurt


def test_a_saving_allows_for_the_passengers():
    measured, heard = measure("Doors", [("1", 30, 0, 90, 140), ("2", 30, 50, 120, 170)])
    assert savings(measured) == {"rear-door": 50}
    assert "had 30 more passengers on average" in heard


def test_a_saving_allows_for_the_aircraft_and_counts_only_those_flown_both_ways():
    sides = [("738,1", 30, 0), ("738,2", 6, 50), ("320,1", 6, -200), ("320,2", 30, -150)]
    measured, _ = measure("Aircraft,Doors", [*sides, ("321,2", 20, 300)])
    assert savings(measured) == {"rear-door": 50}
    assert measured["rear-door"].flights == (36, 36)
    assert measured["rear-door"].aircraft == ("Boeing 737-800", "Airbus A320")


@pytest.mark.parametrize(
    ("header", "sides", "cause"),
    [
        ("Aircraft,Doors", [("738,1", 20, 0), ("320,2", 20, 90)], "also differ in their aircraft"),
        ("Doors", [("1", 20, 0, 100, 100), ("2", 20, 0, 150, 150)], "their load"),
        ("Doors", [("1", 40, 0), ("2", 4, 90)], "4 flights with it and 40 without"),
    ],
)
def test_what_the_flights_cannot_show_is_not_measured(header, sides, cause):
    measured, heard = measure(header, sides)
    assert not measured
    assert "cannot measure a rear door" in heard
    assert cause in heard


def test_several_changes_are_each_measured_with_the_others_alike():
    sides = [("1,1", 30, 0), ("2,1", 8, 40), ("1,2", 8, 100), ("2,2", 30, 140)]
    measured, heard = measure("Doors,Agents", sides)
    assert savings(measured) == {"rear-door": 40, "second-gate-agent": 100}
    assert (measured["rear-door"].flights, heard) == ((38, 38), "")


def test_a_change_that_helps_only_beside_another_is_measured_on_its_own():
    sides = [("1,1", 20, 0), ("2,1", 20, -60), ("1,2", 20, 0), ("2,2", 20, 200)]
    measured, heard = measure("Doors,Agents", sides)
    assert savings(measured) == {"rear-door": -60, "second-gate-agent": 0}
    assert "on its own" in heard


def test_a_change_that_came_on_top_of_another_says_so():
    measured, _ = measure("Doors,Agents", [("1,1", 20, 0), ("2,1", 20, 40), ("2,2", 20, 140)])
    assert savings(measured) == {"rear-door": 40, "second-gate-agent": 100}
    assert [each.alongside for each in measured.values()] == [(), ("rear-door",)]
    assert "only on flights with a rear door" in verdict(measured["second-gate-agent"])


def test_changes_that_were_flown_only_together_are_measured_as_one():
    measured, _ = measure("Doors,Method", [("1,random", 20, 0), ("2,WILMA", 20, 140)])
    assert savings(measured) == {"rear-door+WILMA": 140}
    assert measured["rear-door+WILMA"].kind == "doors+method"
    assert "cannot say what each did" in verdict(measured["rear-door+WILMA"])


def test_a_blank_is_unknown_where_both_numbers_are_written():
    measured, _ = measure("Doors", [("1", 10, 0), ("2", 10, 90), ("", 10, 90)])
    assert savings(measured) == {"rear-door": 90}


@pytest.mark.parametrize("today", ["", "today", "ours"])
def test_a_plan_that_the_log_names_is_measured_against_the_given_one(today):
    Path("ours.csv").write_text("seats,group\nwindow,4\nmiddle,3\naisle,2\n", "utf-8")
    Path("calls.csv").write_text("seats,group\nwindow,2\nmiddle,2\naisle,3\n", "utf-8")
    measured, _ = measure("Method", [("calls.csv", 40, 70), (today, 10, 0)], pattern="ours.csv")
    assert savings(measured) == {"calls.csv": 70}
    patterns = tuple(read_pattern(name, PLANE) for name in ("ours.csv", "calls.csv"))
    assert measured["calls.csv"].patterns(PLANE) == patterns


def test_the_spellings_of_a_method_count_together_under_the_commonest():
    sides = [("WILMA", 20, 70), ("outside-in", 9, 70), ("BTF", 20, 0), ("random", 9, 30)]
    measured, _ = measure("Method", sides)
    assert savings(measured) == {"WILMA": 70, "random": 30}
    wilma = measured["WILMA"]
    assert (wilma.flights, wilma.against, wilma.strategy) == ((20, 29), "BTF", "outside-in")


@pytest.mark.parametrize("old", ["Current", "back-to-front"])
def test_a_method_that_cannot_be_simulated_is_still_measured(old):
    measured, heard = measure("Method", [("Zonal", 21, 70), (old, 20, 0)])
    assert savings(measured) == {"Zonal": 70}
    assert measured["Zonal"].patterns(PLANE)[1] is None
    assert '--method "Zonal"' in heard


@pytest.mark.parametrize(("old", "new"), [("No", "Yes"), ("", "x"), ("2", "3"), ("old", "B")])
def test_any_column_of_two_values_can_be_compared(old, new):
    sides = [(new, 12, 70), (new.upper(), 3, 70), (old, 10, 0)]
    measured, _ = measure("Free gate check", sides, compare="free gate-check")
    assert savings(measured) == {f"Free gate check: {new}": 70}


def test_more_gate_agents_than_can_be_simulated_can_be_compared():
    measured, heard = measure("Agents", [("3", 10, 90), ("2", 10, 0)], compare="Agents")
    assert savings(measured) == {"Agents: 3": 90}
    assert "Only 1 or 2 can be simulated" in heard


def test_a_column_that_is_measured_anyway_is_measured_once():
    measured, _ = measure("Doors", [("1", 10, 0), ("2", 10, 90)], compare="Doors")
    assert list(measured) == ["rear-door"]


@pytest.mark.parametrize(
    ("heading", "cause"), [("Crew", r"two values.*'A' \(9\)"), ("Crow", "no column 'Crow'.*'Crew'")]
)
def test_a_column_that_cannot_be_compared_is_refused(heading, cause):
    with pytest.raises(InputError, match=cause):
        measure("Crew", [(crew, 9, 0) for crew in "ABC"], compare=heading)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        (
            (142, 107, 177),
            "A rear door helped. It saved 142 s a flight (95% interval: 107 to 177 s).",
        ),
        (
            (-105, -176, -34),
            "A rear door hurt. It lost 105 s a flight (95% interval: 34 to 176 s).",
        ),
        ((0, -60, 60), "may lose 60 s a flight, or save 60 s. About 180 more flights would halve"),
        # A flight's deviation is 116 s, so the saving is 0.4 of it. Cohen's table has 99 each way.
        ((46.4, -13.6, 106.4), "If it saves 46 s, as it seems to, about 140 more flights"),
    ],
)
def test_the_verdict_is_plain(figures, words):
    assert words in verdict(Measurement("rear-door", *figures, flights=(30, 30), kind="doors"))


def test_plans_are_told_apart_by_their_files_and_not_by_how_those_are_spelt():
    for folder, window in (("a", 2), ("b", 4)):
        Path(folder).mkdir()
        Path(folder, "plan.csv").write_text(f"seats,group\nwindow,{window}\nmiddle,3\naisle,3\n")
    sides = [("a/plan.csv", 30, 0), ("b/plan.csv", 15, 50)]
    measured, heard = measure("Method", sides, pattern=Path("b/plan.csv").resolve())
    assert savings(measured) == {"a/plan.csv": -50} and "is not used" not in heard
