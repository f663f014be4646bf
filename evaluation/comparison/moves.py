"""What to change: which seats move when the user's pattern gives way to another, and the gain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from boarding_env.files.notes import counted
from boarding_env.simulator.results import Estimate
from evaluation.comparison import phrases
from evaluation.noise import is_clear, is_noise
from evaluation.render.document import Block, Bullets, Note, Section
from evaluation.render.drawings import Colours, SeatMap, seat_maps
from evaluation.render.words import capitalised, duration
from solvers.search.words import clauses

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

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


def switches(comparison: Comparison) -> list[Switch]:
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


def _switch(comparison: Comparison, own: ComparisonRow, to: ComparisonRow) -> Switch:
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


def what_to_change(comparison: Comparison, colours: Colours) -> list[Section]:
    """The report's section on the user's pattern, if they gave one."""
    if comparison.own is None:
        return []
    only_patterns = Note(
        "This page compares patterns only. A rear door, a second gate agent or fewer bags may save "
        "more, and the command python -m evaluation.advise ranks those too."
    )
    changes = [_switch_section(comparison, switch, colours) for switch in switches(comparison)]
    if comparison.advised is not comparison.own:
        return [Section("What to change", [only_patterns, *changes], "changes")]
    own = phrases.phrase(comparison, comparison.own)
    keep = f"Keep {own}. None of the patterns below is clearly faster on realistic flights."
    return [Section("Why to keep your pattern", [keep, only_patterns, *changes], "changes")]


def _switch_section(comparison: Comparison, switch: Switch, colours: Colours) -> Section:
    own = comparison.own
    assert own
    row = switch.to
    name = phrases.phrase(comparison, row)
    if comparison.advised is own:
        heading = f"{capitalised(name)} wins only on {phrases.compared_kind(comparison)} flights"
    elif row is comparison.advised:
        heading = f"The fastest change is to {name}"
    else:
        heading = f"If a gate has to announce it, change to {name}"

    before = comparison.realistic(own)
    after = comparison.realistic(row)
    sentences = [f"On realistic flights it {_saves(after.saving(before))}."]
    if not comparison.compared_realistic:
        saving = row.boardings.saving(own.boardings)
        sentences.append(f"{phrases.on_compared_flights(comparison)} it {_saves(saving)}.")
    sentences.append(
        f"Passengers get up for others {after.seat_interferences.mean():.0f} times on a realistic "
        f"flight, against {before.seat_interferences.mean():.0f} now."
    )
    if row.groups != own.groups:
        sentences.append(f"It takes {counted(row.groups, 'group')}, against {own.groups} now.")
    sentences += phrases.basic_fares_under(comparison, row)

    blocks: list[Block] = [" ".join(sentences)]
    if rule := phrases.rule_as_called(comparison, row):
        blocks += ["The gate would call these groups:", Bullets(rule)]
    else:
        blocks.append(phrases.explain(comparison, row))
    if switch.moved:
        seats = counted(len(switch.moved), "seat")
        blocks.append(f"{seats} would change group, which the map shows as circles.")
        blocks.append(Bullets(switch.moves))
    maps = [seat_map(comparison, own), seat_map(comparison, row, switch.moved)]
    return Section(heading, [*blocks, seat_maps(maps, colours)])


def _saves(saving: Estimate) -> str:
    if is_noise(saving):
        return "makes no clear difference"
    verb = "saves" if saving.mean > 0 else "loses"
    return f"{verb} {duration(saving.mean)} a flight"


def seat_map(
    comparison: Comparison, row: ComparisonRow, circled: set[str] | None = None
) -> SeatMap:
    """A row's groups as the gate would call them, under its name and its realistic time."""
    caption = duration(comparison.realistic(row).times.mean())
    if row.entry.seats is None:
        caption += ", one flight shown"
    return SeatMap(
        aircraft=comparison.problem.aircraft,
        pattern=comparison.as_called(row),
        title=phrases.table_name(row),
        caption=caption,
        circled=circled or (),
    )
