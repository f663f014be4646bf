"""Calibration, on flights simulated from a profile that the tests know."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from boarding_env import InputError, Problem, Simulator, load_aircraft, load_profile, write_pattern
from boarding_env.errors import InputWarning
from evaluation import fit_profile
from evaluation.calibration.measured import read_flights
from solvers import strategy
from tests.commands import invoke, refusal

PLANE = load_aircraft("e175")
RANDOM, BLOCKS = (strategy(Problem(PLANE), name) for name in ("random", "back-to-front"))
TRUTH = load_profile(interval=6, stow_scale=22, dead_time=90, interval_spread=0.2, stow_spread=0.3)


def timed(profile, passengers, runs, pattern=RANDOM):
    simulator = Simulator(PLANE, load_profile(profile, load_factor=passengers / 76))
    return simulator.run(pattern, runs, seed=1000 + passengers).times


def flown(profile, counts, each, pattern=RANDOM):
    return [(n, time) for n in counts for time in timed(profile, n, each, pattern).tolist()]


def table(lines, header="passengers,minutes"):
    Path("flights.csv").write_text("\n".join([header, *lines]))
    return "flights.csv"


@pytest.mark.parametrize(
    ("truth", "start", "pattern"),
    [
        (TRUTH, "field", RANDOM),
        (load_profile("mixed", interval=2, stow_scale=10), "mixed", BLOCKS),
        (load_profile(interval=12, dead_time=400, interval_spread=0.3), "field", RANDOM),
    ],
)
@pytest.mark.filterwarnings("ignore:far from the rest")  # among so many, a few are
def test_it_recovers_the_mean_and_spread_of_a_known_profile(truth, start, pattern):
    flights = flown(truth, range(22, 77, 3), 200, pattern)  # chance must not use up the tolerance
    found = fit_profile(PLANE, flights, pattern, start, runs=400)
    for passengers in (30, 70):
        ours, theirs = (timed(p, passengers, 4000, pattern) for p in (found.profile, truth))
        assert ours.mean() == pytest.approx(theirs.mean(), rel=0.03)
        assert ours.std() == pytest.approx(theirs.std(), rel=0.15)
    assert all(abs(check.mean_error) < 0.05 for check in found.held_out.values())
    assert 0.02 < found.held_out["all"].above_p95 < 0.09
    assert abs(found.before.mean_error) > 0.25


def test_one_load_cannot_tell_the_gate_from_the_dead_time_unless_the_gate_is_known():
    flights = flown(TRUTH, [70], 60)
    found = fit_profile(PLANE, flights, runs=100)
    assert any("dead_time" in pair for pair in found.confounded)
    assert list(found.held_out) == ["all"]
    found.write_chart("one.png")

    start = load_profile(TRUTH, dead_time=0)
    found = fit_profile(PLANE, flights, profile=start, keep=["interval", "stow_scale"], runs=400)
    assert (found.profile.interval, found.profile.stow_scale) == (6, 22)
    assert found.ranges["dead_time"][0] < 90 < found.ranges["dead_time"][1] < 150


def test_a_flight_has_no_say_in_the_fit_that_judges_it(monkeypatch):
    from evaluation.calibration import fit

    def memorise(model, start, names, passengers, times):
        profile = load_profile(start, dead_time=1000 * int(passengers.max() == 76))
        return fit.Fit(profile, {}, np.eye(len(names)))

    monkeypatch.setattr(fit, "fit", memorise)
    with pytest.warns(InputWarning, match="misses the mean"):
        found = fit_profile(PLANE, [(30, 250)] * 24 + [(76, 450)], runs=20)
    assert found.held_out["full"].simulated_mean < 1000 < found.band.mean[-1]


def test_a_slip_among_the_flights_is_named():
    with pytest.warns(InputWarning) as doubts:
        fit_profile(PLANE, [*flown(TRUTH, [40, 70], 15), (70, 3300)], runs=20)
    assert "1 flight (70 passengers in 55.0 minutes)" in str(doubts[0].message)


def test_the_command_writes_an_ordinary_profile_and_a_chart():
    table(f"{n},{time / 60:.2f}" for n, time in flown(TRUTH, [30, 50, 70], 10, BLOCKS))
    write_pattern("blocks.csv", BLOCKS)
    line = "evaluation.calibrate --aircraft e175 --flights flights.csv --pattern blocks.csv"
    line += " --profile airline --gate-interval 6 --runs 40 --out ours.toml"
    found = json.loads(invoke(f"{line} --json").stdout)
    fitted = {name: each["value"] for name, each in found["fitted"].items()}
    assert set(fitted) == {"stow_scale", "dead_time", "interval_spread", "stow_spread"}
    assert load_profile("ours.toml") == load_profile("airline", interval=6, **fitted)
    assert [check["flights"] for check in found["held_out"].values()] == [30, 10, 10, 10]
    assert Path("ours.png").read_bytes().startswith(b"\x89PNG")
    assert "left out of the fit" in invoke(line).stdout
    assert "already uses" in refusal(f"{line} --out flights.csv")


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("passengers,minutes", "70,12.5"),
        ("Flight;Pax;Boarding time (min)", "XY 1;70;12,5"),
        ("Seconds\tNo. of passengers", "750\t70"),
        ("passengers,Boarding time (s)", "70,750.000"),
        ("passengers,minutes", "70,12.500"),
        ("passengers,minutes", "70,12:30"),
        ("passengers,duration", "70,0:12:30"),
        ("passengers,minutes,seconds", "70,12.5,750"),
        ("passengers,minutes,seconds", "70,12,30"),
    ],
)
def test_a_time_is_read_however_it_is_written(header, line):
    assert read_flights(table([line] * 20, header), PLANE) == [(70, 750)] * 20


def test_a_workbook_may_hold_durations_under_any_heading():
    book = openpyxl.Workbook()
    for row in [["Gäste", "Dauer"]] + [[70, timedelta(seconds=750)]] * 20:
        book.active.append(row)
    book.save("log.xlsx")
    columns = {"passengers": "Gäste", "minutes": "Dauer"}
    assert read_flights("log.xlsx", PLANE, columns=columns) == [(70, 750)] * 20


@pytest.mark.parametrize(
    ("header", "last", "cause"),
    [
        ("passengers,minutes", "", "19 flights, too few"),
        ("passengers,minutes", "70,750", "line 21: 750 minutes is an impossible time"),
        ("passengers,minutes", "70,0", "line 21: 0 s is an impossible time"),
        ("passengers,minutes", "70,-3", "line 21: minutes is '-3'"),
        ("passengers,minutes", "70,", "too few.* 1 line without passengers or a time"),
        ("passengers,minutes", "70,inf", "line 21: minutes is 'inf'"),
        ("passengers,minutes", "77,12", "line 21: 77 passengers do not fit the 76 seats"),
        ("passengers,minutes", "0,12", "line 21: passengers is '0'"),
        ("passengers,seconds", "70,12", "line 2: 12.5 s is an impossible time"),
        ("passengers,time", "70,12", "line 2: .*name its column minutes or seconds"),
        ("passengers,gate", "70,12", "no line names the columns passengers, minutes"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(header, last, cause):
    with pytest.raises(InputError, match=f"flights.csv: .*{cause}"):
        fit_profile(PLANE, table(["70,12.5"] * 19 + [last], header))


@pytest.mark.parametrize(
    ("flight", "options", "cause"),
    [
        ((70, float("nan")), {}, "flight 1: seconds must be"),
        ((70.5, 700), {}, "flight 1: passengers must be a whole number"),
        (700, {}, "flight 1: .*Give a pair"),
        ((70, 700), {"keep": ["intervall"]}, "Did you mean interval"),
        ((70, 700), {"pattern": {"1A": 1}}, "seat"),
    ],
)
def test_bad_arguments_are_refused(flight, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_profile(PLANE, [flight] * 20, **options)
