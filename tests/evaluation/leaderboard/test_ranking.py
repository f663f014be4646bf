"""Pooling, ranking and comparing results, and the baselines that ship."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from boarding_env import InputError, InputWarning
from boarding_env.tracks import CURRENT_TRACKS, SPLITS, baseline_results
from evaluation.leaderboard import strategies, wording
from evaluation.leaderboard.chart import performance_profile
from evaluation.leaderboard.ranking import leaderboard


def like(baseline, **changes):
    shipped = {each.name: each for each in baseline_results("standard", "validation")}
    return replace(shipped[baseline], **{"name": "mine", "training_seed": 0} | changes)


def board_with(*results):
    return leaderboard("standard", "validation", results)


@pytest.mark.parametrize("track", CURRENT_TRACKS)
def test_a_validation_set_tells_random_from_the_reverse_pyramid_and_no_instance_dominates(track):
    board = leaderboard(track, "validation")
    assert board.versus("reverse-pyramid", "random").high < 0
    gaps = board["reverse-pyramid"].normalised_gaps
    assert track == "standard" or gaps.max() < gaps.sum() / 10


@pytest.mark.parametrize("track", CURRENT_TRACKS)
def test_the_shipped_strategies_are_what_scoring_gives(track):
    for split in SPLITS:
        assert {each.name for each in baseline_results(track, split)} >= set(strategies.NAMES)
    (shipped,) = leaderboard(track, "validation")["reverse-pyramid"].results
    again = strategies.strategy_result("reverse-pyramid", track, "validation")
    assert again.gaps == pytest.approx(shipped.gaps)


def test_results_of_one_name_are_pooled_in_any_order():
    seeds = [like("reverse-pyramid"), like("greedy", training_seed=1)]
    board = board_with(*seeds)
    good, mine, poor = (board[name] for name in ("reverse-pyramid", "mine", "greedy"))
    assert mine.seeds == 2
    assert mine.headline == pytest.approx((good.headline + poor.headline) / 2)
    low, high = mine.headline_interval
    assert low < good.headline * 1.1 and poor.headline * 0.9 < high  # either seed may be typical
    assert board_with(*reversed(seeds)).to_dict() == board.to_dict()


def test_a_paired_difference_is_close_to_a_paired_t_test():
    board = board_with()
    ours, theirs = (board[name].normalised_gaps[0] for name in ("reverse-pyramid", "random"))
    difference, low, high = board.versus("reverse-pyramid", "random")
    assert difference == pytest.approx(np.mean(ours - theirs))
    assert (low, high) == pytest.approx(stats.ttest_rel(ours, theirs).confidence_interval(), 0.02)
    assert board.versus("random", "reverse-pyramid") == pytest.approx((-difference, -high, -low))


def test_a_small_steady_gain_is_found_though_the_intervals_overlap():
    gaps = tuple(0.98 * gap for gap in like("greedy").gaps)
    board = board_with(like("greedy", gaps=gaps))
    assert board["mine"].headline_interval[1] > board["greedy"].headline
    assert board["mine"].verdict(board["greedy"]) == "better"


def test_a_gain_that_the_luck_of_three_seeds_could_explain_is_not_called_one():
    gaps = np.array(like("greedy").gaps)
    factors = enumerate((0.6, 0.9, 0.99))
    board = board_with(*(like("greedy", training_seed=i, gaps=list(x * gaps)) for i, x in factors))
    assert board.versus("mine", "greedy").high < 0
    assert board["mine"].verdict(board["greedy"]) == "unsure: add seeds"


def test_planners_and_rule_breakers_follow_the_ranked_methods():
    perfect = like("greedy", name="a|planner", kind="planner", gaps=(0.0,) * 48)
    board = board_with(perfect, like("outside-in", extra_boardings=1000))
    names = [each.name for each in board.standings]
    assert names.index("random") < names.index("a|planner") < names.index("mine")
    table = wording.markdown(board)
    assert r"| a\|planner† |" in table and "mine simulated 1,000 boardings" in table


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "both mine with training seed 0"),
        ({"training_seed": 1, "observation": "raw"}, "one has the observation None"),
        ({"training_seed": 1, "kind": "planner"}, "not seeds of one method"),
        ({"name": "greedy"}, "name of a baseline"),
    ],
)
def test_results_that_are_not_seeds_of_one_method_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        board_with(like("greedy"), like("greedy", **changes))


def test_results_of_another_set_are_refused_and_unlike_budgets_warned_of():
    with pytest.raises(InputError, match="scored on the validation set of standard"):
        leaderboard("standard", "test", [like("greedy")])
    with pytest.warns(InputWarning, match="from 1,000 to 2,000 steps"):
        board_with(like("greedy", steps=1000), like("greedy", steps=2000, training_seed=1))


def test_the_performance_profile_counts_the_runs_within_each_gap():
    standing = board_with(like("reverse-pyramid"), like("greedy", training_seed=1))["mine"]
    gaps, shares = performance_profile(standing)
    assert shares.tolist() == [np.mean(standing.normalised_gaps <= gap) for gap in gaps]
