"""Calibration, on flights simulated from a profile that the tests know."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from boarding_env import InputError, Problem, Simulator, load_aircraft, load_profile, write_pattern
from boarding_env.errors import InputWarning
from boarding_env.simulator.measurement import Measurement
from boarding_env.simulator.profile import with_mean_bags
from evaluation import fit_profile
from evaluation.calibration import replay
from evaluation.calibration.log import LoggedFlight, read_log
from evaluation.calibration.replay import Replay
from evaluation.calibration.view import document
from evaluation.render.text import as_text
from solvers import strategy
from tests.commands import invoke, refusal

PLANE = load_aircraft("e175")
RANDOM, BLOCKS = (strategy(Problem(PLANE), name) for name in ("random", "back-to-front"))
TRUTH = load_profile(interval=6, stow_scale=22, dead_time=90, interval_spread=0.2, stow_spread=0.3)


@pytest.fixture
def few_runs(monkeypatch):
    monkeypatch.setattr("evaluation.calibration.FEWEST_RUNS", 200)
    monkeypatch.setattr(replay, "MOST_SIMULATED", 6)


rough = pytest.mark.usefixtures("few_runs")  # for tests that do not judge the fit's accuracy


def timed(profile, passengers, runs, pattern=RANDOM):
    simulator = Simulator(PLANE, load_profile(profile, load_factor=passengers / 76, load_spread=0))
    return simulator.run(pattern, runs, seed=1000 + passengers).times


def flown(profile, counts, each, pattern=RANDOM):
    return [(n, time) for n in counts for time in timed(profile, n, each, pattern).tolist()]


def counts_and_times(path, **options):
    return [flight[:2] for flight in read_log(path, PLANE, **options)]


def table(lines, header="passengers,minutes"):
    Path("flights.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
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


@rough
def test_one_load_cannot_tell_the_gate_from_the_dead_time_unless_the_gate_is_known():
    flights = flown(TRUTH, [70], 60)
    found = fit_profile(PLANE, flights, runs=100)
    assert any("dead_time" in pair for pair in found.confounded)
    assert list(found.held_out) == ["all"]
    found.write_chart("one.png")

    start = load_profile(TRUTH, dead_time=0)
    found = fit_profile(PLANE, flights, profile=start, keep=["interval", "stow_scale"], runs=400)
    assert {(each.interval, each.stow_scale) for each in found.profile.plausible()} == {(6, 22)}
    assert found.ranges["dead_time"][0] < 90 < found.ranges["dead_time"][1] < 150


def test_a_range_is_that_of_a_normal_mean_under_the_prior():
    """Fitted alone, the dead time only shifts the mean, so the textbook gives both of its ends."""
    flights = flown(TRUTH, [70], 100)
    known = ["interval", "stow_scale", "interval_spread", "stow_spread"]
    found = fit_profile(PLANE, flights, profile=TRUTH, keep=known, runs=20)
    error = (100 / timed(TRUTH, 70, 4000).var() + 1 / 120**2) ** -0.5
    low, high = found.ranges["dead_time"]
    fitted = found.profile.dead_time
    assert (fitted - low, high - fitted) == pytest.approx([1.96 * error] * 2, rel=0.1)


@rough
def test_a_flight_has_no_say_in_the_fit_that_judges_it():
    light = flown("airline", [30], 24)
    checks = [
        fit_profile(PLANE, [*light, (76, seconds)], runs=20).held_out["full"]
        for seconds in (450, 600)
    ]
    assert checks[0].flights == 1
    assert checks[0].simulated_mean == checks[1].simulated_mean


def logged(profile, name, method, passengers, runs=1, doors=None, bags_each=None, seed=0):
    """Flights of one kind and load, from the simulator as users call it."""
    aircraft = load_aircraft(name)
    pattern = strategy(Problem(aircraft), method)
    load = passengers / len(aircraft.seats)
    profile = load_profile(profile, load_factor=load, load_spread=0, doors=doors)
    bags = None
    if bags_each is not None:
        profile = with_mean_bags(profile, bags_each)
        bags = round(bags_each * passengers)
    times = Simulator(aircraft, profile).run(pattern, runs, seed).times.tolist()
    return [
        LoggedFlight(passengers, time, aircraft, method, pattern, doors, bags) for time in times
    ]


def test_each_flight_is_simulated_as_it_was_flown():
    profile = load_profile("airline", interval=2, priority=0, basic=0)
    conditions = [
        ("e175", "random", 40, None, 0.2),
        ("e175", "random", 70, None, 0.2),
        ("e175", "random", 70, None, 1.2),
        ("e175", "random", 70, 2, 1.2),
        ("a319", "outside-in", 110, None, None),
        ("a319", "back-to-front", 110, None, None),
    ]
    samples = [
        logged(profile, name, method, passengers, 3000, doors, bags)
        for name, method, passengers, doors, bags in conditions
    ]
    band = Replay([flights[0] for flights in samples], profile, seed=5).band(profile, 12_000)
    times = np.array([[flight.seconds for flight in flights] for flights in samples])
    assert band.mean == pytest.approx(times.mean(1), rel=0.02)
    assert band.sd[3:] == pytest.approx(times.std(1)[3:], rel=0.1)
    assert band.p95[3:] == pytest.approx(np.percentile(times, 95, axis=1)[3:], rel=0.05)


def true_savings(truth, name):
    def seconds(method, **changes):
        simulator = Simulator(name, load_profile(truth, **changes))
        return simulator.run(strategy(Problem(name), method), 3000, seed=7).time.mean

    today = seconds("back-to-front")
    return {
        "outside-in": today - seconds("outside-in"),
        "rear-door": today - seconds("back-to-front", doors=2),
        "second-gate-agent": today - seconds("back-to-front", agents=2),
    }


def assert_holds(found, truth, name):
    truth = load_profile(truth, load_factor=found.profile.load_factor)
    for change, saving in true_savings(truth, name).items():
        assert found.savings[change].low <= saving <= found.savings[change].high, change


def test_a_fit_starts_from_airline_and_its_set_explains_the_flights():
    truth = load_profile("airline", interval=3.2, stow_scale=13, aisle_space=0.5)
    flights = flown(truth, range(40, 77), 2, BLOCKS)
    found = fit_profile(PLANE, flights, BLOCKS, runs=20)
    assert found.start == load_profile("airline")
    assert_holds(found, truth, "e175")

    members = found.profile.plausible()
    assert 5 <= len(members) <= 9
    assert {member.aisle_space for member in members} == {0.4, 0.6, 0.8}
    assert {member.priority for member in members} == {0.15, 0.3, 0.45}
    best = timed(found.profile, 58, 2000, BLOCKS)
    for member in members:
        times = timed(member, 58, 2000, BLOCKS)
        assert times.mean() == pytest.approx(best.mean(), rel=0.04)
        assert times.std() == pytest.approx(best.std(), rel=0.15)


def test_a_mixed_fleet_is_one_fit_and_two_methods_narrow_the_range():
    """The truth is far from the start, in a way that only the methods' difference can show."""
    truth = load_profile(
        "airline", aisle_space=0.8, priority=0.18, interval_spread=0.1, stow_spread=0.1
    )

    def log(methods):
        return [
            flight
            for name, loads in (("e175", (50, 60, 70)), ("a319", (80, 100, 120)))
            for passengers in loads
            for turn, method in enumerate(methods)
            for flight in logged(truth, name, method, passengers, 15, seed=2 * passengers + turn)
        ]

    one = fit_profile("a319", log(["back-to-front"] * 2), runs=20)
    two = fit_profile("a319", log(["back-to-front", "outside-in"]), runs=20)
    assert two.savings_on == "back-to-front on Airbus A319"
    assert_holds(two, truth, "a319")
    widths = [
        found.savings["outside-in"].high - found.savings["outside-in"].low for found in (one, two)
    ]
    assert widths[1] < 0.7 * widths[0]
    assert len(two.held_out_by_kind) == 4
    two.write_chart("mixed.png")


@rough
def test_the_profile_takes_the_logs_doors_and_bags():
    log = logged("airline", "e175", "outside-in", 60, 30, doors=2, bags_each=0.4)
    # Neither an airline's own numbers nor a few empty cells hide what is in use already.
    own_numbers = {seat: 2 * group for seat, group in log[0].pattern.items()}
    log = [flight._replace(pattern=own_numbers) for flight in log]
    log[0] = log[0]._replace(doors=None)
    found = fit_profile(PLANE, log, runs=20)
    assert (found.profile.doors, found.profile.mean_bags) == pytest.approx((2, 0.4), abs=0.005)
    assert list(found.savings) == ["second-gate-agent"]


@rough
def test_the_fit_simulates_the_gate_agents_and_takes_them_if_nearly_all_agree():
    two = load_profile("airline", agents=2)
    log = [each._replace(agents=2) for each in logged(two, "e175", "random", 60, 3000)]
    band = Replay(log[:1], load_profile("airline"), seed=5).band(load_profile("airline"), 3000)
    assert band.mean == pytest.approx(np.mean([each.seconds for each in log]), rel=0.02)
    found = fit_profile(PLANE, log[:30], keep=["load_factor"], runs=20)
    assert (found.profile.agents, found.profile.load_factor) == (2, 0.85)


@rough
def test_a_door_that_lost_time_is_reported_kept_and_left_out_of_the_fit():
    usual = load_profile("airline", interval_spread=0.1, stow_spread=0.1)
    lines = [f"{n},{time:.0f},1" for n, time in flown(usual, [50, 60, 70], 10)]
    lines += [f"{n},{time + 100:.0f},2" for n, time in flown(usual, [51, 61, 71], 10)]
    table(lines, "Pax,Seconds,Doors")
    earlier = [
        Measurement(name, 50, 10, 90, (9, 9), aircraft=[PLANE.name]) for name in ("rear-door", "x")
    ]
    with pytest.warns(InputWarning, match="slower than the simulator can explain"):
        found = fit_profile(
            PLANE, "flights.csv", None, load_profile("airline", measured=earlier), runs=20
        )
    (door,) = found.measured
    assert door.low < -100 < door.high < 0
    assert abs(found.held_out_by_kind["Embraer 175, random"].mean_error) < 0.03
    assert found.is_fitted.tolist() == [True] * 30 + [False] * 30
    found.write_chart("door.png")

    found.write_profile("ours.toml")
    assert load_profile("ours.toml").measured == (door, earlier[1])
    (stored,) = json.loads(json.dumps(found.to_dict()))["measured"]
    assert (stored["change"], stored["saving"], stored["flights"]) == (
        "rear-door",
        door.saving,
        [30, 30],
    )
    shown = as_text(document(found))
    assert (
        shown.index("A rear door hurt") < shown.index("chosen at random") < shown.index("The fit")
    )
    assert shown.count("rear-door") == 1


@rough
def test_times_that_end_by_the_timetable_get_a_warning_and_no_savings():
    rng = np.random.default_rng(0)
    flights = list(zip(rng.integers(50, 77, 40), rng.normal(1200, 150, 40), strict=True))
    with pytest.warns(InputWarning, match="hardly depend on boarding"):
        found = fit_profile(PLANE, flights, runs=20)
    assert not found.to_dict()["depends_on_boarding"]
    assert "rear-door" not in as_text(document(found))


@rough
def test_a_slip_among_the_flights_is_named():
    with pytest.warns(InputWarning) as heard:
        fit_profile(PLANE, [*flown(TRUTH, [40, 70], 15), (70, 3300)], runs=20)
    assert "1 flight (70 passengers in 55.0 minutes)" in str(heard[0].message)


@rough
def test_the_command_writes_a_profile_with_its_set_and_a_chart():
    table(f"{n},{time / 60:.2f}" for n, time in flown(TRUTH, [30, 50, 70], 10, BLOCKS))
    write_pattern("blocks.csv", BLOCKS)
    with Path("blocks.csv").open("a", encoding="utf-8") as plan:
        plan.write("Flex,1\n")
    line = "evaluation.calibrate --aircraft e175 --flights flights.csv --pattern blocks.csv"
    line += " --tier Flex=priority"
    line += " --gate-interval 6 --priority 0.1 --runs 40 --out ours.toml"
    found = json.loads(invoke(f"{line} --json").stdout)
    fitted = {name: each["value"] for name, each in found["fitted"].items()}
    assert set(fitted) == {"stow_scale", "dead_time", "interval_spread", "stow_spread"}
    ours = load_profile("ours.toml")
    loads = {"load_factor": round(50 / 76, 3), "load_spread": round(np.std([30, 50, 70]) / 76, 3)}
    assert ours == load_profile("airline", interval=6, priority=0.1, **loads, **fitted)
    assert ours.fitted_to == "30 flights of Embraer 175"
    assert list(ours.alternatives) == found["profile"]["alternatives"]
    assert {(member.interval, member.priority) for member in ours.plausible()} == {(6, 0.1)}
    assert len({member.aisle_space for member in ours.plausible()}) > 1
    assert [check["flights"] for check in found["held_out"].values()] == [30, 10, 10, 10]
    assert Path("ours.png").read_bytes().startswith(b"\x89PNG")

    shown = invoke(line).stdout
    assert "starting from airline" in shown
    assert "left out of the fit" in shown
    assert "{low:z.0f} to {high:z.0f}".format(**found["savings"]["rear-door"]) in shown
    assert "already uses" in refusal(f"{line} --profile ours.toml")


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
    assert counts_and_times(table([line] * 20, header)) == [(70, 750)] * 20


def test_a_workbook_may_hold_durations_under_any_heading():
    book = openpyxl.Workbook()
    for row in [["Gäste", "Dauer"]] + [[70, timedelta(seconds=750)]] * 20:
        book.active.append(row)
    book.save("log.xlsx")
    columns = {"passengers": "Gäste", "minutes": "Dauer"}
    assert counts_and_times("log.xlsx", columns=columns) == [(70, 750)] * 20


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


@rough
@pytest.mark.filterwarnings("ignore::boarding_env.errors.InputWarning")
def test_a_plan_that_is_outside_in_and_lost_is_not_said_to_save_time():
    Path("plans").mkdir()
    write_pattern("plans/zones.csv", BLOCKS)
    write_pattern("plans/new.csv", strategy(Problem(PLANE), "outside-in"))
    flights = flown(TRUTH, range(40, 76, 3), 2, BLOCKS)
    lines = [f"{count},{time / 60},plans/zones.csv" for count, time in flights]
    lines += [f"{count},{time / 60 + 3},plans/new.csv" for count, time in flights]
    log = table(lines, "passengers,minutes,method")
    found = fit_profile(PLANE, log, Path("plans/zones.csv").resolve(), runs=20)

    assert found.measured[0].strategy == "outside-in" and found.measured[0].hurt
    savings = found.to_dict()["savings"]
    assert savings["outside-in"]["measured"]["saving"] == pytest.approx(-180, abs=1)
    assert (savings["rear-door"]["source"], savings["rear-door"]["measured"]) == (
        "simulation",
        None,
    )
    assert "outside-in" not in as_text(document(found))
    assert list(found.held_out_by_kind) == [f"{PLANE.name}, zones.csv", f"{PLANE.name}, new.csv"]
    assert found.savings_on == f"zones.csv on {PLANE.name}"
