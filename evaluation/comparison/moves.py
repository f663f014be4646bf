"""Which seats change group when the user's pattern gives way to another."""

from dataclasses import dataclass

from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.noise import is_clear
from solvers.heuristics.words import clauses

MOST_CLAUSES = 12  # more are easier to read from the map


@dataclass(frozen=True)
class Switch:
    """A change from the user's pattern to another row's.

    Attributes:
        to: That row.
        moved: The seats whose group changes.
        moves: The same in words, unless they are many or the new rule says it better.
    """

    to: ComparisonRow
    moved: set[str]
    moves: list[str]


def switches(comparison: ComparisonData) -> list[Switch]:
    """The changes worth showing, the advised one first.

    If the advised pattern cannot be announced, the best that can follows it. If the advice is to
    stay, the pattern that would win on the flights compared is shown, so that it can be judged.
    """
    own = comparison.own
    if own is None:
        return []
    if comparison.advised is own:
        best = comparison.shown_as(comparison.fastest()[0])
        wins = is_clear(best.boardings.saving(own.boardings))
        return [_switch(comparison, own, best)] if wins else []

    today = comparison.realistic(own)
    better = [
        row
        for row in comparison.fastest_in_practice()
        if is_clear(comparison.realistic(row).saving(today))
    ]
    with_words = [row for row in better if row.rule]
    rows = dict.fromkeys([comparison.advised, *with_words[:1]])
    return [_switch(comparison, own, row) for row in rows]


def _switch(comparison: ComparisonData, own: ComparisonRow, to: ComparisonRow) -> Switch:
    if to.entry.seats is None:  # groups given at check-in belong to no seat
        return Switch(to, set(), [])
    simulator = comparison.simulator
    old = simulator.as_boarded(comparison.as_called(own))
    new = simulator.as_boarded(comparison.as_called(to))
    moved = {seat for seat in new if new[seat] != old[seat]}

    arrivals = {}
    for group in sorted({new[seat] for seat in moved}):
        seats = {seat for seat in moved if new[seat] == group}
        arrivals[group] = clauses(simulator.aircraft.seats, seats)
    rule_says_it_better = to.rule and len(moved) > len(to.pattern) / 3
    if rule_says_it_better or sum(map(len, arrivals.values())) > MOST_CLAUSES:
        return Switch(to, moved, [])
    moves = [f"Into group {group}: {', '.join(words)}" for group, words in arrivals.items()]
    return Switch(to, moved, moves)
