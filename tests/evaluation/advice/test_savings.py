"""Each figure of the advice, against plain runs of the simulator."""

import numpy as np
import pytest
from scipy.stats import ttest_ind

from boarding_env import Problem, Simulator, load_profile
from evaluation import rank_changes
from solvers import strategy
from tests.evaluation.advice.airlines import ALTERNATIVES, TODAY, write

RUNS = 400
SEED = 7
PROBLEM = Problem("a319", 5)
BLOCKS = strategy(PROBLEM, "back-to-front")
ORDINARY_BINS = {"finite_bins": True, "bin_bags_per_seat": 0.65}
FEWER_BAGS = (1 - 0.6 * sum(TODAY.bags[1:]), *(0.6 * share for share in TODAY.bags[1:]))

# For each change, the keys that two plain runs would set: without it, and with it.
PLAIN_RUNS = {
    "rear-door": ({}, {"doors": 2}),
    "second-gate-agent": ({}, {"agents": 2}),
    "fewer-bags": ({}, {"bags": FEWER_BAGS}),
    "larger-bins": (ORDINARY_BINS, ORDINARY_BINS | {"bin_bags_per_seat": 0.96}),
    "less-priority": ({}, {"priority": TODAY.priority / 2}),
    "better-compliance": ({}, {"compliance": (1 + TODAY.compliance) / 2}),
    "quiet": ({}, {"load_factor": 0.7}),
    "outside-in": ({}, {}),
    "best-rule": ({}, {}),
}


@pytest.fixture(scope="module")
def advice(tmp_path_factory):
    quiet = write(
        tmp_path_factory.mktemp("files") / "quiet.toml", "[passengers]\nload_factor = 0.7"
    )
    return rank_changes("a319", BLOCKS, TODAY, what_if=quiet, runs=RUNS, seed=SEED)


def run(pattern, runs=RUNS, seed=SEED, **keys):
    return Simulator("a319", load_profile(TODAY, **keys)).run(pattern, runs, seed)


def test_every_saving_is_that_of_two_plain_runs_on_the_same_flights(advice):
    found = advice.to_dict()
    assert found["today"]["seconds"] == pytest.approx(run(BLOCKS).times.mean())
    assert {change["name"] for change in found["changes"]} == set(PLAIN_RUNS)
    for change in found["changes"] + found["pairs"]:
        before = {}
        after = {}
        for part in change["parts"]:
            before |= PLAIN_RUNS[part][0]
            after |= PLAIN_RUNS[part][1]
        pattern = change["rule"]["patterns"][PROBLEM.aircraft.name] if change["rule"] else BLOCKS
        old = run(BLOCKS, **before)
        new = run(pattern, **after)
        assert change["saving"] == pytest.approx(new.saving(old).mean), change["name"]
        assert change["ci95"] == pytest.approx(new.saving(old).ci95)
        assert change["p95_saving"] == pytest.approx(old.p95 - new.p95)
        assert change["passenger_time_before"] == pytest.approx(old.passenger_times.mean())
        assert change["passenger_time"] == pytest.approx(new.passenger_times.mean())
        assert change["gate_checked_before"] == pytest.approx(old.gate_checked_bags.mean())
        assert change["gate_checked_bags"] == pytest.approx(new.gate_checked_bags.mean())
    assert advice["outside-in"].after.calls.patterns == (strategy(PROBLEM, "outside-in"),)


def test_changes_come_largest_saving_first_and_each_lies_within_its_range(advice):
    for changes in (advice.changes, advice.pairs):
        savings = [change.saving for change in changes]
        assert savings == sorted(savings, reverse=True)
        assert all(change.low <= change.saving <= change.high for change in changes)


def test_a_range_runs_from_the_least_to_the_greatest_plausible_saving(advice):
    savings = [
        run(BLOCKS, agents=2, **keys).saving(run(BLOCKS, **keys)).mean
        for keys in ({}, *ALTERNATIVES)
    ]
    change = advice["second-gate-agent"]
    assert [change.low, change.high] == pytest.approx([min(savings), max(savings)])
    assert change.high - change.low > 20


def test_less_priority_halves_each_plausible_share(advice):
    shares = [profile.priority for profile in advice["less-priority"].after.profile.plausible()]
    assert shares == pytest.approx([TODAY.priority / 2, 0.1, 0.2])


def test_larger_bins_are_measured_against_bins_that_fill_up(advice):
    bins = advice["larger-bins"]
    assert bins.helps and bins.gate_checked_before > bins.gate_checked_bags
    assert not any("larger-bins" in pair.name for pair in advice.pairs)


def test_the_rule_is_searched_for_again_with_a_rear_door():
    advice = rank_changes("a319", BLOCKS, load_profile("field", agents=2), runs=RUNS)
    (for_one_door,) = advice["best-rule"].after.calls.patterns
    (for_two_doors,) = advice["rear-door+best-rule"].after.calls.patterns
    simulator = Simulator("a319", load_profile("field", agents=2, doors=2))
    saving = simulator.run(for_two_doors, seed=99).saving(simulator.run(for_one_door, seed=99))
    assert saving.mean > 5 * saving.ci95


@pytest.mark.parametrize("name", ["rear-door", "second-gate-agent", "fewer-bags"])
def test_a_trial_of_the_stated_size_finds_the_saving_four_times_in_five(name, advice):
    trials = 2000
    rng = np.random.default_rng(0)
    size = (trials, advice[name].trial_flights)
    without = rng.choice(run(BLOCKS, 5000, seed=1).times, size)
    with_change = rng.choice(run(BLOCKS, 5000, seed=1, **PLAIN_RUNS[name][1]).times, size)
    test = ttest_ind(without, with_change, axis=1, equal_var=False)
    assert 0.72 < np.mean((test.pvalue < 0.05) & (test.statistic > 0)) < 0.88


def test_the_answer_names_a_change_that_wins_under_another_plausible_profile():
    advice = rank_changes("a319", BLOCKS, TODAY, runs=100)
    slow_gate = ALTERNATIVES[1]
    times = [
        run(BLOCKS, **slow_gate, **keys).times.mean() for keys in ({"agents": 2}, {"doors": 2})
    ]
    assert advice.best.name == "rear-door" and times[0] < times[1]
    assert "A second gate agent alone might be better still" in advice.summary[1]
