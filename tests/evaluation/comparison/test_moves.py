"""What changes when a pattern gives way to another, whatever numbers its groups have."""

from pathlib import Path

import pytest

from boarding_env import Problem, read_pattern, write_pattern
from evaluation import compare
from evaluation.comparison.report import switches
from evaluation.numbering import numbered_like
from solvers import strategy
from tests.commands import invoke

PROBLEM = Problem("737", 4)
OUTSIDE_IN = strategy(PROBLEM, "outside-in")
LATE_WINDOWS = OUTSIDE_IN | {f"{row}{letter}": 4 for row in range(20, 34) for letter in "AF"}


def renumbered(pattern, numbers):
    return {seat: numbers[group - 1] for seat, group in pattern.items()}


@pytest.mark.parametrize("numbers", [(1, 2, 3, 4), (1, 3, 4, 5), (10, 20, 30, 40)])
def test_a_few_misplaced_seats_are_named_in_the_users_own_numbers(numbers):
    ours = renumbered(LATE_WINDOWS, numbers)
    switch = switches(compare(PROBLEM, {"ours": ours}, runs=300, reference=None))[-1]
    assert switch.moves == [f"Into group {numbers[1]}: windows in rows 20-33"]
    assert len(switch.moved) == 28


def test_gaps_in_the_numbers_do_not_make_the_sizes_differ():
    found = compare(PROBLEM, {"ours": renumbered(OUTSIDE_IN, (1, 3, 4, 5))}, runs=2)
    assert found["ours"].same_sizes and found["ours"].gap == pytest.approx(found["outside-in"].gap)


def test_the_report_the_terminal_and_the_written_pattern_keep_the_users_numbers(monkeypatch):
    monkeypatch.setattr("evaluation.comparison.comparing.RULE_GENERATIONS", 10)
    write_pattern("ours.csv", renumbered(LATE_WINDOWS, (1, 3, 4, 5)))
    line = "evaluation.evaluate --pattern ours.csv --runs 200 --report r.html --out best.csv"
    shown = invoke(line).stdout + Path("r.html").read_text(encoding="utf-8")
    assert "Group 3: windows" in shown and "roup 2" not in shown
    assert set(read_pattern("best.csv", PROBLEM.aircraft).values()) == {1, 3, 4, 5}


def test_further_groups_count_on_from_the_users_last():
    assert numbered_like({"1A": 1, "2A": 2, "3A": 3}, {"1A": 2, "2A": 7, "3A": 7}) == {
        "1A": 2,
        "2A": 7,
        "3A": 8,
    }


def test_the_written_pattern_keeps_the_tiers_of_a_manifest():
    lines = ["seat,fare", "8C,Gold", "33A,Basic", "9A,Main", "20C,Main", "30B,Main"]
    Path("flight.csv").write_text("\n".join(lines), encoding="utf-8")
    invoke("evaluation.evaluate --manifest flight.csv --runs 20 --out best.csv --report r.html")
    groups = read_pattern("best.csv", PROBLEM.aircraft)
    standard = [groups[seat] for seat in ("9A", "20C", "30B")]
    assert groups["8C"] < min(standard) and max(standard) < groups["33A"]
