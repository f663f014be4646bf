"""A pattern put into words: as a grid, as a plan, or as the call that one passenger hears."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from boarding_env.aircraft import Aircraft, Seat
from boarding_env.errors import quoted
from boarding_env.files.notes import Notes
from boarding_env.files.patterns.plans import TierLine
from boarding_env.files.patterns.reading import PatternFile
from boarding_env.files.seats import kind_of
from boarding_env.files.tiers import IN_WORDS, LABELS, Tier, Vocabulary, likeness, names_front_cabin

KIND_NAMES = {"w": "window", "m": "middle", "a": "aisle"}
SPANS_ON_A_LINE = 20
LEAST_LIKENESS = 0.3  # as of `Gold` with `Star Alliance Gold`
TURNS = {Tier.PREBOARD: -1, Tier.PRIORITY: 0.5, Tier.BASIC: inf}  # of tiers without a number

PlanLine = tuple[float, list[object]]  # its turn, and its group, words, rows and seats


class Call(NamedTuple):
    """A group as the gate calls it. The least is called first."""

    turn: float
    text: str

    @property
    def label(self) -> int | str:
        """What to write in a cell, where a number should be one."""
        return int(self.text) if self.text.isascii() and self.text.isdigit() else self.text


def grid_rows(aircraft: Aircraft, groups: Mapping[str, int]) -> list[list[object]]:
    """A grid to write, rows down. An aisle is None, no group is "", and no seat is a dash."""
    # A column is a block between aisles, and a letter: one letter may be in two blocks.
    seats_in: dict[int, dict[tuple[int, str], str]] = {}
    for seat in aircraft.seats:
        block = seat.aisle + seat.side
        seats_in.setdefault(seat.number, {})[block, seat.name[-1]] = seat.name
    used = {column for row in seats_in.values() for column in row}
    layout = aircraft.full_cabins[0].seats.upper().strip()
    letters_fall = layout[0] > layout[-1]

    columns: list[tuple[int, str] | None] = []
    for block in sorted({block for block, _ in used}):
        if columns:
            columns.append(None)
        columns += sorted((column for column in used if column[0] == block), reverse=letters_fall)

    def cell(row: dict[tuple[int, str], str], column: tuple[int, str] | None) -> object:
        if column is None:
            return None
        return groups.get(row[column], "") if column in row else "-"

    rows: list[list[object]] = [["Row", *(column and column[1] for column in columns)]]
    for number, row in seats_in.items():
        rows.append([number, *(cell(row, column) for column in columns)])
    return rows


def plan_rows(
    aircraft: Aircraft, groups: Mapping[str, int], tier_lines: Sequence[TierLine]
) -> list[list[object]]:
    """A plan to write, with a line for each call, in their order."""
    lines = [*_seat_lines(aircraft, groups), *_tier_lines(tier_lines, max(groups.values()))]
    lines.sort(key=lambda line: line[0])
    return [["Group", "Who", "Rows", "Seats"], *(cells for _, cells in lines)]


def _seat_lines(aircraft: Aircraft, groups: Mapping[str, int]) -> Iterator[PlanLine]:
    """First class, and kinds of seat that have one group in every row, are named without rows."""
    seats = list(aircraft.seats)
    first_groups = {groups[seat.name] for seat in seats if seat.boards_first}
    if len(first_groups) == 1:
        group = min(first_groups)
        yield group, [group, "First class", "", ""]
        seats = [seat for seat in seats if not seat.boards_first]

    kinds_and_groups = {(kind_of(seat), groups[seat.name]) for seat in seats}
    group_of_kind = dict(kinds_and_groups)
    if len(first_groups) <= 1 and len(group_of_kind) == len(kinds_and_groups):
        for group in set(group_of_kind.values()):
            kinds = [name for kind, name in KIND_NAMES.items() if group_of_kind.get(kind) == group]
            yield group, [group, "", "", " and ".join(kinds)]
        return

    rows_with: dict[tuple[int, str], list[Seat]] = {}  # a seat of each row, by group and places
    for _, in_row in groupby(seats, key=lambda seat: seat.row):
        row = list(in_row)
        for group in {groups[seat.name] for seat in row}:
            own = [seat for seat in row if groups[seat.name] == group]
            rows_with.setdefault((group, _places(own, row)), []).append(row[0])
    for (group, places), rows in rows_with.items():
        spans = _spans(rows)
        for start in range(0, len(spans), SPANS_ON_A_LINE):
            yield group, [group, "", ", ".join(spans[start : start + SPANS_ON_A_LINE]), places]


def _places(own: list[Seat], row: list[Seat]) -> str:
    """Some of a row's seats, by their kinds if those say it, and else by their letters."""
    if own == row:
        return "all"
    kinds = set(map(kind_of, own))
    if own == [seat for seat in row if kind_of(seat) in kinds]:
        return " and ".join(name for kind, name in KIND_NAMES.items() if kind in kinds)
    return " ".join(seat.name[-1] for seat in own)


def _spans(rows: list[Seat]) -> list[str]:
    """Runs of rows as `8 to 12`, because a spreadsheet makes a date of `8-12`."""
    runs: list[list[Seat]] = []
    for seat in rows:
        if not runs or seat.row != runs[-1][-1].row + 1:
            runs.append([])
        runs[-1].append(seat)
    return [
        f"{run[0].number} to {run[-1].number}" if len(run) > 1 else str(run[0].number)
        for run in runs
    ]


def _tier_lines(tier_lines: Sequence[TierLine], last_group: int) -> Iterator[PlanLine]:
    """Each keeps its number, but basic fares move back as far as they must to stay last."""
    basic = [each.number for each in tier_lines if each.tier == Tier.BASIC and each.number]
    shift = max(0, last_group + 1 - min(basic)) if basic else 0
    for each in tier_lines:
        words = _words_for(each)
        if each.number is None:
            label = each.label if _means(each.label, each.tier) else LABELS[each.tier]
            yield TURNS[each.tier], [label, words, "", ""]
        else:
            number = each.number + (shift if each.tier == Tier.BASIC else 0)
            yield number, [number, words, "", ""]


def _words_for(tier_line: TierLine) -> str:
    """The line's own words, with its tier's name where a reader would not know them."""
    name = LABELS[tier_line.tier]
    own = tier_line.words.removeprefix(f"{tier_line.label}; ")
    choices = (own, f"{name}; {own}".strip("; "))
    return next((words for words in choices if _means(words, tier_line.tier)), name)


def _means(words: str, tier: Tier) -> bool:
    return Vocabulary().tier_of(words) == tier and not names_front_cabin(words)


def call_of(plan: PatternFile, seat: Seat, tier: Tier, words: list[str], notes: Notes) -> Call:
    """When a plan calls a passenger of this tier, whose fare and status are these words."""

    def call(number: int) -> Call:
        return Call(number, plan.letters.get(number, str(number)))

    def call_on(line: TierLine) -> Call:
        return Call(TURNS[line.tier], line.label) if line.number is None else call(line.number)

    by_seat = call(plan[seat.name])
    is_basic = tier == Tier.BASIC
    if is_basic and seat.boards_first:
        return by_seat
    named = [line for word in words if (line := _line_naming(word, plan.tier_lines))]
    if tier == Tier.PREBOARD:
        named = [line for line in named if line.tier == tier]
    # An early call beats the seat's, and status outranks a basic fare.
    if early := [call_on(line) for line in named if line.tier != Tier.BASIC]:
        return min(by_seat, *early)
    if named and tier != Tier.PRIORITY and not seat.boards_first:
        return min(map(call_on, named))
    if tier not in LABELS or (tier == Tier.PRIORITY and seat.boards_first):
        return by_seat

    calls = {call_on(line) for line in plan.tier_lines if line.tier == tier and not line.has_seats}
    by_tier = max(calls, default=Call(TURNS[tier], LABELS[tier]))
    if not calls:
        notes.warn(f"the plan does not call {IN_WORDS[tier]}, so their group is {by_tier.text!r}.")
    elif len(calls) > 1:
        notes.warn(
            f"the plan has no line for {quoted(', '.join(words))}, so that gets its last group for "
            f"{IN_WORDS[tier]}, {by_tier.text}."
        )
    return by_tier if is_basic else min(by_seat, by_tier)


def _line_naming(word: str, tier_lines: Sequence[TierLine]) -> TierLine | None:
    """The line that fits a word best: `Platinum` has its own, and not `Executive Platinum`."""
    best = max(tier_lines, key=lambda line: likeness(word, line.words), default=None)
    return best if best and likeness(word, best.words) >= LEAST_LIKENESS else None
