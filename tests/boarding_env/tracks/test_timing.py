"""The time to answer, against a CPU clock that only the test moves."""

import numba
import pytest

from boarding_env import Simulator, score
from boarding_env.tracks import instances, score_patterns, score_planner, timing


@pytest.fixture
def spend(monkeypatch):
    """Gives a function that uses so many seconds. Judging a pattern uses a thousand."""
    spent = []
    board = Simulator.board

    def slow_board(*arguments, **keywords):
        spent.append(1000)
        return board(*arguments, **keywords)

    monkeypatch.setattr(timing, "_cpu_seconds", lambda: sum(spent))
    monkeypatch.setattr(Simulator, "board", slow_board)
    return spent.append


@pytest.mark.parametrize("track", ["time", "check-in"])
def test_a_pattern_is_timed_without_its_scoring(spend, track):
    def method(instance):
        spend(3)
        return instance.pattern

    assert score_patterns(method, track, "validation", flights=2).seconds_per_instance == 3


def test_a_batch_shares_its_time_among_the_instances(spend):
    def policy(observations, masks):
        spend(1)
        return masks.argmax(1)

    steps = [len(each.actions) for each in instances("time", "validation")]
    found = score(policy, "time", "validation", flights=2)
    assert found.seconds_per_instance == pytest.approx(max(steps) / len(steps))


def test_a_planner_and_a_decoding_are_timed_for_all_that_they_try(spend):
    def planner(env, observation):
        spend(1)
        return env.action_masks().argmax()

    def policy(observations, masks):
        spend(len(masks))
        return 1.0 * masks

    steps = [len(each.actions) for each in instances("transfer", "validation")]
    one_pass = sum(steps) / len(steps)
    assert score_planner(planner, "transfer", "validation").seconds_per_instance == one_pass
    decoded = score(policy, "transfer", "validation", decoding="best-of-4")
    assert decoded.seconds_per_instance == 4 * one_pass


def test_compiling_a_kernel_is_not_counted():
    stopwatch = timing.Stopwatch()
    before = timing._cpu_seconds()
    with stopwatch.running():
        numba.njit(lambda x: x + 1)(1)
    assert 0 < stopwatch.seconds < (timing._cpu_seconds() - before) / 2
