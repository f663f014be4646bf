import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator, load_profile, read_pattern
from boarding_env.simulator import simulation
from evaluation import rank_changes
from evaluation.advice.fleet import read_fleet
from solvers import strategy
from tests.commands import document, invoke, refusal
from tests.evaluation.advice.airlines import BY_SEAT_KIND, TODAY, write, write_cabin


@pytest.fixture
def cabins():
    return [write_cabin("long", 16), write_cabin("narrow", 9, "AC DF")]


def test_a_fleet_gets_one_rule_in_words_and_what_it_loses(cabins):
    advice = rank_changes(cabins, "random", TODAY, runs=200)
    found = advice.to_dict()
    rule = found["fleet_rule"]
    assert len(rule["words"]) > 2 and not any(
        character.isdigit() for line in rule["words"] for character in line.partition(":")[2]
    )

    def seconds(patterns):
        pairs = zip(cabins, patterns, strict=True)
        return np.array([Simulator(each, TODAY).run(one, 200).times.mean() for each, one in pairs])

    today = seconds([strategy(Problem(cabin), "random") for cabin in cabins])
    shared = seconds(rule["patterns"].values())
    own = seconds(advice.fleet.rule_for_each(TODAY, 200, 0).patterns)
    assert advice["best-rule"].by_aircraft == pytest.approx(today - shared)
    assert advice["best-rule"].saving == pytest.approx((today - shared).mean())
    assert rule["loss"]["mean"] == pytest.approx((shared - own).mean())
    assert "against a rule for each aircraft" in repr(advice)


def test_a_fleet_is_weighted_by_its_flights(cabins):
    line = "evaluation.advise --aircraft long.toml --aircraft narrow.toml --runs 20 --profile mixed"
    flights = "--flights-per-year 900 --flights-per-year 100 --cost-per-minute 30"
    found = document(f"{line} {flights}")
    blocks = [strategy(Problem(cabin), "back-to-front") for cabin in cabins]
    saved = [
        Simulator(cabin, "mixed").run(pattern, 20).times.mean()
        - Simulator(cabin, load_profile("mixed", doors=2)).run(pattern, 20).times.mean()
        for cabin, pattern in zip(cabins, blocks, strict=True)
    ]
    door = next(change for change in found["changes"] if change["name"] == "rear-door")
    assert door["saving"] == pytest.approx(0.9 * saved[0] + 0.1 * saved[1])
    assert door["money_per_year"]["saving"] == pytest.approx((900 * saved[0] + 100 * saved[1]) / 2)
    assert "90% on the long and 10% on the narrow" in found["summary"][-1]

    total = document(f"{line} --flights-per-year 1000 --cost-per-minute 30")
    door = next(change for change in total["changes"] if change["name"] == "rear-door")
    assert door["saving"] == pytest.approx(np.mean(saved))
    assert "count equally" in total["summary"][-1]
    assert "3 times for 2 aircraft" in refusal(line + " --flights-per-year 5" * 3)
    assert "are all 0" in refusal(line + " --flights-per-year 0" * 2)


def test_a_fleet_that_is_to_keep_its_calls_is_shown_no_new_ones(cabins):
    slow_gate = load_profile("field", interval=60.0)
    advice = rank_changes(cabins, "outside-in", slow_gate, runs=20, flights_per_year=[1, 3])
    gate = repr(advice).split("If nothing else changes")[1].split("\n\n")[0]
    assert "Keep today's calls" in gate and "Group" not in gate
    assert advice.cost is None and advice.to_dict()["fleet_rule"]["words"]


def test_a_fleet_gets_a_plan_for_each_aircraft_and_todays_are_not_overwritten(cabins):
    line = "evaluation.advise --aircraft long.toml --aircraft narrow.toml --runs 20 --profile mixed"
    found = document(f"{line} --out new.csv --out-for best-rule")
    for number, (name, pattern) in enumerate(found["fleet_rule"]["patterns"].items(), 1):
        assert read_pattern(f"new-{number}-{name}.csv", f"{name}.toml") == pattern
    todays = "--pattern new-1-long.csv --pattern new-2-narrow.csv"
    assert "already uses new-1-long.csv" in refusal(f"{line} {todays} --out new.csv")


def test_one_plan_by_kind_of_seat_serves_the_fleet_and_keeps_its_numbers(cabins):
    write("plan.csv", BY_SEAT_KIND)
    found = document("evaluation.advise --aircraft long.toml --aircraft narrow.toml --runs 20 "
                     "--pattern plan.csv --profile mixed")  # fmt: skip
    assert "outside-in" in found["left_out"]
    rule = found["fleet_rule"]
    assert {line.partition(":")[0] for line in rule["words"]} <= {f"Group {n}" for n in "1345"}
    assert set(rule["patterns"]["long"].values()) <= {1, 3, 4, 5}


def test_each_aircraft_may_have_a_plan_of_its_own(cabins):
    plans = [write("a.csv", "rows,group\n1,1\n2-16,2\n"), write("b.csv", "rows,group\n1-9,4\n")]
    line = "evaluation.advise --aircraft long.toml --aircraft narrow.toml --runs 20 --profile mixed"
    found = document(f"{line} --pattern a.csv --pattern b.csv")
    for cabin, plan, seconds in zip(
        cabins, plans, found["today"]["by_aircraft"].values(), strict=True
    ):
        simulator = Simulator(cabin, "mixed")
        assert seconds == simulator.run(read_pattern(plan, simulator.aircraft), 20).times.mean()
    assert "long: b.csv" in refusal(f"{line} --pattern b.csv")
    assert "3 patterns for 2 aircraft" in refusal(line + " --pattern a.csv" * 3)


def test_a_rule_is_chosen_without_a_look_at_the_flights_that_it_is_timed_on(cabins, monkeypatch):
    fleet = read_fleet(cabins[0], None, None)
    ideal = load_profile("field")
    rule = fleet.best_rule(ideal, runs=80, seed=3)
    board_runs = simulation.board_runs

    def upside_down_on_those_flights(key, span, *arguments):
        board_runs(key, span, *arguments)
        if key == simulation.key_of_seed(3):
            arguments[-1][:, 0, slice(*span)] *= -1

    monkeypatch.setattr(simulation, "board_runs", upside_down_on_those_flights)
    assert Simulator(cabins[0]).run(rule.patterns[0], 5, seed=3).times.max() < 0
    assert fleet.best_rule(ideal, runs=80, seed=3) == rule


def test_without_a_plan_it_says_what_today_is_taken_to_be(cabins):
    line = "evaluation.advise --aircraft narrow.toml --runs 20 --profile mixed"
    assert "taken to be back-to-front boarding in 6 groups" in invoke(line).stdout
    assert "compared with random boarding." in invoke(f"{line} --strategy random").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"aircraft": []}, "Name at least one"),
        ({"pattern": {"1A": 1}}, "seats without a group"),
        ({"pattern": 3}, "pattern is a int"),
        ({"pattern": "outside_in"}, "cannot be read"),
        ({"groups": 0}, "groups must be"),
    ],
)
def test_what_is_flown_today_is_checked_before_the_work(arguments, cause):
    with pytest.raises(InputError, match=cause):
        rank_changes(**arguments, progress=lambda *_: pytest.fail("the work began"))
