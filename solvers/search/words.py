"""A pattern in the words that a gate would announce."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.aircraft import Aircraft, Seat
from boarding_env.pattern import Pattern, check_pattern

CLAUSES_A_GROUP = 2  # on average. A clause names some seats and a range of rows.
SEAT_KINDS = ("windows", "middles", "aisles")
ALL_SEATS = "all seats"

Naming = Callable[[Seat], str]  # what an announcement calls a seat, apart from its row


def seat_kind(seat: Seat) -> str:
    """One of `SEAT_KINDS`. A seat between the wall and the aisle counts as a window."""
    if seat.window:
        return "windows"
    return "middles" if seat.depth else "aisles"


def in_words(aircraft: Aircraft, pattern: Pattern, *, short: bool = True) -> list[str] | None:
    """Say a pattern as a gate would announce it.

    Args:
        aircraft: The aircraft that the pattern is for.
        pattern: The group of each seat, by its name.
        short: Whether to give no words for a pattern that is too long to announce: one that takes
            more than two clauses a group on average, or has over 16 groups.

    Returns:
        A sentence for each group, in order, or None if the pattern is too long. First class is
        left out where it is group 1 alone.

    Raises:
        InputError: If the pattern does not give each seat of the aircraft a group.

    Example:
        >>> from boarding_env import Problem
        >>> from solvers import strategy
        >>> problem = Problem("737", groups=3)
        >>> in_words(problem.aircraft, strategy(problem, "back-to-front"))
        ['Group 2: all seats in rows 21-33', 'Group 3: all seats in rows 8-20']
    """
    check_pattern(aircraft, pattern)
    seats: Sequence[Seat] = aircraft.seats
    if all((pattern[seat.name] == 1) == seat.boards_first for seat in seats):
        seats = [seat for seat in seats if not seat.boards_first]
    members: dict[int, set[str]] = {}
    for seat in seats:
        members.setdefault(pattern[seat.name], set()).add(seat.name)
    if short and len(members) > MAX_GROUPS:
        return None
    said = {group: clauses(seats, members[group]) for group in sorted(members)}
    if short and sum(map(len, said.values())) > CLAUSES_A_GROUP * len(said):
        return None
    return [f"Group {group}: {', '.join(phrases)}" for group, phrases in said.items()]


def clauses(seats: Sequence[Seat], chosen: Collection[str]) -> list[str]:
    """Name the chosen among these seats by whole rows, else by kinds of seat, else by letters."""
    namings: list[Naming] = [lambda _: ALL_SEATS, seat_kind, _letter]
    naming = next(naming for naming in namings if _tells_apart(naming, seats, chosen))
    phrases = []
    for (first, last), names in _names_by_rows(seats, chosen, naming).items():
        if set(names) == {naming(seat) for seat in seats if first <= seat.number <= last}:
            what = ALL_SEATS
        elif naming is seat_kind:
            what = " and ".join(names)
        else:
            noun = "seats" if len(names) > 1 or first < last else "seat"
            what = f"{noun} {'/'.join(names)}"
        where = f"rows {first}-{last}" if first < last else f"row {first}"
        phrases.append(f"{what} in {where}")
    return phrases


def _letter(seat: Seat) -> str:
    return seat.name[-1]


def _tells_apart(naming: Naming, seats: Sequence[Seat], chosen: Collection[str]) -> bool:
    """Whether no chosen seat has the name and the row of one that is not chosen."""
    inside = {(naming(seat), seat.number) for seat in seats if seat.name in chosen}
    outside = {(naming(seat), seat.number) for seat in seats if seat.name not in chosen}
    return inside.isdisjoint(outside)


def _names_by_rows(
    seats: Sequence[Seat], chosen: Collection[str], naming: Naming
) -> dict[tuple[int, int], list[str]]:
    """For each run of rows, as its first and last number, the names that are chosen in it."""
    is_chosen: dict[str, dict[int, bool]] = {}  # by name, and then by row number
    for seat in seats:
        is_chosen.setdefault(naming(seat), {})[seat.number] = seat.name in chosen
    names: dict[tuple[int, int], list[str]] = {}
    for name in sorted(is_chosen, key=SEAT_KINDS.index if naming is seat_kind else str):
        for inside, run in groupby(is_chosen[name], is_chosen[name].get):
            if inside:
                rows = list(run)
                names.setdefault((rows[0], rows[-1]), []).append(name)
    return names
