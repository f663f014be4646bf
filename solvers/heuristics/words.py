"""A pattern in the words that a gate would announce."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby

from boarding_env.aircraft import Aircraft, Seat
from boarding_env.limits import MAX_GROUPS
from boarding_env.pattern import Pattern, check_pattern

CLAUSES_A_GROUP = 2  # on average
KINDS = ("windows", "middles", "aisles")
ALL = "all seats"


def kind(seat: Seat) -> str:
    return KINDS[0 if seat.window else 1 if seat.depth else 2]


def in_words(aircraft: Aircraft, pattern: Pattern, *, short: bool = True) -> list[str] | None:
    """A sentence for each group, in order: "Group 2: windows in rows 1-4, middles in rows 5-30".

    First class is left out where it is group 1 alone. With `short`, a pattern that takes more than
    two clauses a group on average, or over 16 groups, has no words.
    """
    check_pattern(aircraft, pattern)
    seats: Sequence[Seat] = aircraft.seats
    if all((pattern[seat.name] == 1) == seat.boards_first for seat in seats):
        seats = [seat for seat in seats if not seat.boards_first]
    groups: dict[int, set[str]] = {}
    for seat in seats:
        groups.setdefault(pattern[seat.name], set()).add(seat.name)
    if short and len(groups) > MAX_GROUPS:
        return None
    words = {group: clauses(seats, groups[group]) for group in sorted(groups)}
    if short and sum(map(len, words.values())) > CLAUSES_A_GROUP * len(words):
        return None
    return [f"Group {group}: {', '.join(each)}" for group, each in words.items()]


def clauses(seats: Sequence[Seat], chosen: Collection[str]) -> list[str]:
    """Name the chosen among these seats by whole rows, else by kinds of seat, else by letters."""
    for naming in (lambda _: ALL, kind, lambda seat: seat.name[-1]):
        if (ranges := _ranges(seats, chosen, naming)) is not None:
            break
    assert ranges is not None  # a letter and a row name one seat
    phrases = []
    for (first, last), names in ranges.items():
        if set(names) == {naming(seat) for seat in seats if first <= seat.number <= last}:
            what = ALL
        elif naming is kind:
            what = " and ".join(names)
        else:
            what = f"seat{'s' * (len(names) > 1 or first < last)} {'/'.join(names)}"
        phrases.append(f"{what} in " + (f"rows {first}-{last}" if first < last else f"row {first}"))
    return phrases


def _ranges(
    seats: Sequence[Seat], chosen: Collection[str], naming: Callable[[Seat], str]
) -> dict[tuple[int, int], list[str]] | None:
    """The names that each range of rows takes. None if a row's seats of one name are split."""
    taken: dict[str, dict[int, bool]] = {}
    for seat in seats:
        wanted = seat.name in chosen
        if taken.setdefault(naming(seat), {}).setdefault(seat.number, wanted) != wanted:
            return None
    ranges: dict[tuple[int, int], list[str]] = {}
    for name in sorted(taken, key=lambda name: (name in KINDS and KINDS.index(name), name)):
        for inside, run in groupby(taken[name], taken[name].get):
            if inside:
                rows = list(run)
                ranges.setdefault((rows[0], rows[-1]), []).append(name)
    return ranges
