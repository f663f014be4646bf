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
