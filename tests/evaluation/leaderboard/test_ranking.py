"""Pooling, ranking and comparing results, and the baselines that ship."""

from dataclasses import replace
from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from boarding_env import InputError, InputWarning
from boarding_env.tracks import CURRENT_TRACKS, SPLITS, baseline_results, instances, score_patterns
from evaluation.leaderboard import view
from evaluation.leaderboard.chart import performance_profile
from evaluation.leaderboard.ranking import leaderboard, strategy_result
from evaluation.leaderboard.standing import Standing
from solvers.strategies import STRATEGIES


@cache
def shipped(track="standard"):
    return {each.name: each for each in baseline_results(track, "validation")}


def like(baseline, track="standard", **changes):
    return replace(shipped(track)[baseline], **{"name": "mine", "training_seed": 0} | changes)


def seeds_with(gaps, name="mine"):
    """A trained policy, with a seed for each row of gaps."""
    return [
        like("linear", name=name, training_seed=seed, gaps=list(row))
        for seed, row in enumerate(gaps)
    ]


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
        assert {each.name for each in baseline_results(track, split)} >= set(STRATEGIES)
    again = strategy_result("reverse-pyramid", track, "validation")
    assert again.gaps == pytest.approx(shipped(track)["reverse-pyramid"].gaps)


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


def test_the_interval_of_the_mean_gap_is_that_of_normal_samples():
    rng = np.random.default_rng(0)
    of_instances = rng.normal(20, 1, size=48)
    of_seeds = rng.normal(size=(20, 1))
    one = Standing(tuple(seeds_with([of_instances])), False)
    low, high = stats.ttest_1samp(of_instances, 0).confidence_interval()
    assert one.to_dict()["ci95"] == pytest.approx((high - low) / 2)
    many = Standing(tuple(seeds_with(of_instances + of_seeds)), False)
    error = np.hypot(of_instances.std() / 48**0.5, of_seeds.std() / 20**0.5)
    assert many.to_dict()["ci95"] == pytest.approx(1.96 * error, rel=0.06)


def test_the_mean_and_the_interquartile_mean_each_have_scipys_interval():
    shares = np.random.default_rng(0).exponential(size=48) ** 3  # skewed, so the two lie apart
    costs = [each.random_objective for each in instances("standard", "validation")]
    found = Standing(tuple(seeds_with([shares * costs])), False).to_dict()
    figures = {"headline": np.mean, "interquartile": partial(stats.trim_mean, proportiontocut=0.25)}
    for name, figure in figures.items():
        expected = stats.bootstrap([shares], figure, method="percentile", random_state=0)
        assert found[f"{name}_interval"] == pytest.approx(expected.confidence_interval, rel=0.1)


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("track", CURRENT_TRACKS)
def test_no_single_seed_of_a_shipped_method_is_called_better_than_another(track, split):
    singles = [Standing((each,), True) for each in baseline_results(track, split)]
    pairs = [(one, other) for one, other in combinations(singles, 2) if one.name == other.name]
    assert len(pairs) >= 12
    assert {one.verdict(other) for one, other in pairs} == {"unsure: add seeds"}


@pytest.mark.parametrize("description", [{}, {"steps": None, "training_seed": None}])
def test_one_seed_earns_no_firmer_verdict_than_three(description):
    board = board_with(like("ours-10m", **description))
    mine = board["mine"]
    assert board.versus("mine", "mlp").high < 0
    assert mine.verdict(board["mlp"]) == board["mlp"].verdict(mine) == "unsure: add seeds"
    assert mine.verdict(board["greedy"]) == "better in this run"
    assert board["greedy"].verdict(mine) == "worse in this run"
    assert board["ours-10m"].verdict(board["greedy"]) == "better"


def test_copies_of_a_run_are_warned_of_and_count_as_one_seed():
    with pytest.warns(InputWarning, match=r"identical gaps.*results\[0\], results\[1\]") as caught:
        board = board_with(*seeds_with([like("ours-10m").gaps] * 3))
    assert caught[0].filename == __file__
    assert board["mine"].verdict(board["mlp"]) == "unsure: add seeds"


def test_results_on_different_flights_are_never_paired():
    other_flights = like("reverse-pyramid", "time-v2", seed=3)
    with pytest.raises(InputError, match="flights of seed 3, and this comparison is on those of"):
        leaderboard("time-v2", "validation", [other_flights])
    usual = Standing((shipped("time-v2")["reverse-pyramid"],), True)
    with pytest.raises(InputError, match="cannot be paired"):
        Standing((other_flights,), False).verdict(usual)
    assert board_with(like("greedy", seed=3))["mine"].seeds == 1  # interferences have no flights


def test_a_board_of_other_flights_scores_the_strategies_on_those(monkeypatch):
    monkeypatch.setattr("evaluation.leaderboard.ranking.STRATEGIES", ["reverse-pyramid"])
    mine = replace(strategy_result("reverse-pyramid", "time-v2", "validation", 3), name="mine")
    board = leaderboard("time-v2", "validation", [mine], seed=3)
    assert {each.name for each in board.standings} == {"mine", "reverse-pyramid"}
    assert board.versus("mine", "reverse-pyramid") == (0, 0, 0)
    assert "baselines are left out" in view.markdown(board)


@pytest.mark.parametrize(
    ("changes", "division"),
    [
        ({}, "one-pass"),
        ({"decoding": "Sampling"}, "one-pass"),
        ({"decoding": "beam-64"}, "search"),
        ({"decoding": "tree search of my own"}, "search"),
        ({"kind": "planner"}, "search"),
        ({"kind": "patterns"}, "search"),
        ({"kind": "patterns", "decoding": None}, "search"),
    ],
)
def test_only_a_policy_that_builds_one_pattern_is_one_pass(changes, division):
    assert Standing((like("linear", **changes),), False).to_dict()["division"] == division


def test_a_method_that_reads_the_reference_is_not_ranked_among_the_policies():
    copied = score_patterns(lambda each: each.pattern, "standard", "validation")
    board = board_with(copied.to_result(name="cheat", steps=1000, decoding="greedy"))
    assert board.standings[0].name == "ours-10m"
    one_pass, search = view.markdown(board).split("**Search")
    assert "cheat" not in one_pass and "| reverse-pyramid |" in one_pass
    assert "| cheat†" in search and "can read the reference" in search


def test_those_that_search_follow_the_one_pass_methods_and_rule_breakers_come_last():
    perfect = like("greedy", name="a|planner", kind="planner", gaps=(0.0,) * 48)
    board = board_with(perfect, like("outside-in", extra_boardings=1000, machine="\x1b[2J\nabacus"))
    names = [each.name for each in board.standings]
    assert names.index("random") < names.index("a|planner") < names.index("mine")
    page = view.markdown(board)
    assert r"| a\|planner† |" in page and "mine simulated 1,000 boardings" in page
    assert "another kind of machine" in page and "\x1b" not in page


def test_the_frontier_holds_those_that_no_other_beats_on_both():
    rng = np.random.default_rng(0)
    results = [
        like("rule", name=f"m{i}", gaps=(gap,) * 48, seconds_per_instance=seconds)
        for i, (gap, seconds) in enumerate(rng.random((20, 2)))
    ]
    board = board_with(*results, like("ours-10m", seconds_per_instance=None))
    points = {
        each.name: np.array([each.headline, each.seconds_per_instance])
        for each in board.standings
        if each.is_ranked and each.seconds_per_instance is not None
    }
    beaten = {name for name in points if any(all(each < points[name]) for each in points.values())}
    assert beaten and {each.name for each in board.frontier} == points.keys() - beaten


def test_a_result_that_shares_the_name_of_a_newer_baseline_is_kept_apart_from_it():
    board = board_with(like("greedy", name="grid"))
    assert (board["grid"].seeds, board["grid"].is_baseline) == (1, False)
    assert (board["grid (shipped)"].seeds, board["grid (shipped)"].is_baseline) == (3, True)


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
        board_with(like("rule", steps=1000), like("linear", steps=2000, training_seed=1))


def test_the_performance_profile_counts_the_runs_within_each_gap():
    standing = board_with(like("reverse-pyramid"), like("greedy", training_seed=1))["mine"]
    gaps, shares = performance_profile(standing)
    assert shares.tolist() == [np.mean(standing.normalised_gaps <= gap) for gap in gaps]
