"""What the owner of a pattern could change, and what that would gain."""

from dataclasses import dataclass

from boarding_env.simulator.results import Estimate
from evaluation.comparison.results import Comparison, Result
from evaluation.views.verdict import gain
from solvers.heuristics.words import clauses

MAX_MOVES = 12  # clauses; more are easier to read from the map


@dataclass(frozen=True)
class Change:
    to: Result
    saving: Estimate
    under_airline: Estimate | None
    moved: set[str]  # seats
    moves: list[str]  # in words, unless they are many or the new rule says it better


def changes(comparison: Comparison) -> list[Change]:
    """To the fastest row and, if that has no words, to the fastest that has."""
    if not (own := comparison.own):
        return []
    better = [result for result in comparison.fastest() if gain(comparison, result)]
    said = [result for result in better if result.rule]
    return [_change(comparison, own, to) for to in dict.fromkeys(better[:1] + said[:1])]


def _change(comparison: Comparison, own: Result, to: Result) -> Change:
    simulator, moved = comparison.simulator, {}
    if to.entry.seats is not None:
        old, new = simulator.as_boarded(own.pattern), simulator.as_boarded(to.pattern)
        moved = {seat: group for seat, group in new.items() if old[seat] != group}
    moves = {
        group: clauses(simulator.aircraft.seats, {s for s in moved if moved[s] == group})
        for group in sorted(set(moved.values()))
    }
    few = not to.rule or len(moved) <= len(to.pattern) / 3
    short = few and sum(map(len, moves.values())) <= MAX_MOVES
    return Change(
        to,
        to.boardings.saving(own.boardings),
        comparison.saving_under_airline(to, own),
        set(moved),
        [f"Into group {group}: {', '.join(each)}" for group, each in moves.items() if short],
    )
