"""Manifests: the passengers of one real flight."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, blaming, check_whole, listing
from boarding_env.files.cells import clean
from boarding_env.files.forms import spelling
from boarding_env.files.manifests import FORM
from boarding_env.files.manifests.bags import cabin_bags
from boarding_env.files.manifests.fares import passenger_tiers
from boarding_env.files.manifests.parties import party_names, summary
from boarding_env.files.manifests.presence import passenger_rows
from boarding_env.files.notes import Notes, counted
from boarding_env.files.patterns.reading import PatternFile
from boarding_env.files.patterns.writing import call_of
from boarding_env.files.tables import Table, interpret
from boarding_env.files.tiers import IN_WORDS, Tier, Vocabulary, earliest, tier_named
from boarding_env.files.writing import write_table
from boarding_env.pattern import Pattern, check_pattern
from boarding_env.simulator.records import PASSENGER

Turn = TypeVar("Turn")

EARLY_TIERS = (Tier.PREBOARD, Tier.PRIORITY)  # in the order of their calls


class _Booking(NamedTuple):
    seat: str
    party: str
    bags: int


class Passenger(_Booking):
    """Someone on a manifest. It unpacks and compares as the triple `seat, party, bags`.

    Attributes:
        seat: The seat's name, such as "12A".
        party: A name that those who travel together share. It is empty for someone alone.
        bags: The number of cabin bags.
        tier: When they are called: a `Tier`, which may be given by its name as "preboard",
            "priority", "standard" or "basic". By default the simulator draws it from the profile.
    """

    tier = Tier.UNKNOWN

    def __new__(cls, seat: str, party: str, bags: int, tier: Tier | str = Tier.UNKNOWN) -> Self:
        passenger = super().__new__(cls, seat, party, bags)
        passenger.tier = tier_named(tier)
        return passenger

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | {"tier": self.tier} | changes)

    def __repr__(self) -> str:
        triple = super().__repr__()
        return f"{triple[:-1]}, tier={self.tier.name.lower()!r})" if self.tier else triple


Manifest = Sequence[Passenger]


class ManifestFile(list[Passenger]):
    """The list of passengers that `read_manifest` gives. It can write its table back.

    Args:
        table: The table that was read.
        aircraft: The cabin that they sit in.
        flight: Which flight to take from it, if it holds several.
        vocabulary: The words for tiers.
    """

    def __init__(
        self, table: Table, aircraft: Aircraft, flight: str | None, vocabulary: Vocabulary
    ) -> None:
        passengers = passenger_rows(table, aircraft, flight)
        seated = [rows[0] for rows in passengers]
        seats = [row.cells["seat"] for row in seated]
        parties = party_names(table, seated, aircraft)
        bags = cabin_bags(table, seated)
        table.notes.remark(f"{summary(parties)}; {counted(sum(bags), 'cabin bag')}.")
        tiers, words = passenger_tiers(table, passengers, vocabulary)
        super().__init__(map(Passenger, seats, parties, bags, tiers))
        self._aircraft = aircraft
        self._delimiter = table.sheet.delimiter.strip(" ") or ","
        self._values_on = {line.number: line.values for line in table.sheet.lines}
        self._header_line = table.header.line.number
        self._seat_on = {row.line: row.cells["seat"] for rows in passengers for row in rows}
        self._words_of = dict(zip(seats, words, strict=True))

    def write_groups(self, path: str | Path, pattern: Pattern) -> None:
        """Write the table as it was, with one more column for each passenger's group.

        A party gets the earliest group of its members, and everyone keeps their tier. A plan from
        `read_pattern` keeps its own numbers, and a passenger with a tier gets the plan's line for
        it. With any other pattern, preboarders and priority get groups before everyone else, and
        basic fares a group after them.

        Args:
            path: A workbook if the name ends in .xlsx, and else CSV.
            pattern: A group for the seat of every passenger.

        Raises:
            InputError: If a passenger's seat has no group, or the file cannot be written.
        """
        groups: Mapping[str, int | str] = groups_as_called(self._aircraft, self, pattern)
        if isinstance(pattern, PatternFile) and not self._fits(pattern):
            groups = self._calls_in_plan(path, pattern)
        added = {line: groups.get(seat) for line, seat in self._seat_on.items()}
        added[self._header_line] = self._unused_heading()
        body = {line: row for line, row in self._values_on.items() if line >= self._header_line}
        width = max(map(len, body.values()))
        rows = [row for line, row in self._values_on.items() if line not in body]  # the title
        for line, row in body.items():
            padding = [None] * (width - len(row))
            rows.append([*row, *padding, added.get(line)])
        write_table(path, rows, self._delimiter)
        self._note_tier_groups(path, groups)

    def _unused_heading(self) -> str:
        taken = {spelling(clean(value)) for value in self._values_on[self._header_line]}
        headings = chain(["group", "new group"], (f"new group {number}" for number in count(2)))
        return next(heading for heading in headings if heading not in taken)

    def _fits(self, plan: PatternFile) -> bool:
        """Whether a plan has numbers alone, which leave room for the tiers that come before."""
        if plan.tier_lines or plan.letters:
            return False
        calls = _own_calls(self._aircraft, self)
        early_groups = len(set(EARLY_TIERS) & set(calls.values()))
        kept = keep_tiers(self._aircraft, self, plan)
        first_class = {seat.name for seat in self._aircraft.seats if seat.boards_first}
        first_class_stays = all(kept[seat] == plan[seat] for seat in plan.keys() & first_class)
        others = plan.keys() - first_class - calls.keys()
        return first_class_stays and all(plan[seat] > early_groups for seat in others)

    def _calls_in_plan(self, path: str | Path, plan: PatternFile) -> dict[str, int | str]:
        """Each seat's group as the plan calls it: the earliest call of anyone in the party."""
        notes = Notes()
        calls = []
        for passenger in self:
            seat = self._aircraft.seats[self._aircraft.index[passenger.seat]]
            calls.append(call_of(plan, seat, passenger.tier, self._words_of[seat.name], notes))
        notes.tell(path)
        return {seat: call.label for seat, call in _by_party(self, calls, min).items()}

    def _note_tier_groups(self, path: str | Path, groups: Mapping[str, int | str]) -> None:
        groups_of: dict[Tier, set[str]] = {}
        for seat, tier in _own_calls(self._aircraft, self).items():
            groups_of.setdefault(tier, set()).add(str(groups[seat]))
        said = [
            f"group {' or '.join(sorted(groups_of[tier]))} is {in_words}"
            for tier, in_words in IN_WORDS.items()
            if tier in groups_of
        ]
        if said:
            logging.getLogger(__name__).info("%s: each keeps their tier: %s.", path, listing(said))


def read_manifest(
    path: str | Path,
    aircraft: str | Path | Aircraft,
    *,
    flight: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    tiers: Mapping[str, str] | None = None,
) -> ManifestFile:
    """Read the passengers of one flight from a check-in table.

    Only a column of seats is needed. Columns for the party, the cabin bags, the fare, the status
    and assistance are read under their usual headings. No-shows and lap infants are left out.
    What was assumed or left out is logged at INFO. A likely misreading gives an `InputWarning`.

    Args:
        path: A CSV or xlsx file with a line for each passenger.
        aircraft: The cabin that they sit in: an `Aircraft`, a preset's name or a TOML file.
        flight: Which flight to read, if the table holds several, as "XX12".
        sheet: Which sheet of a workbook. By default, the one that holds such a table.
        columns: The file's own headings where they are not usual ones, as {"party": "Trip"}. An
            empty heading leaves that column unread.
        tiers: The airline's own words for who boards when, each with its tier: "preboard",
            "priority", "standard" or "basic". For example, {"Flex": "priority"}.

    Returns:
        A list of `Passenger`, in the order of the lines. Give it to a `Simulator` as `manifest`.
        Its `write_groups` writes the table back with everyone's group.

    Raises:
        InputError: If the file cannot be read, has no column of seats, names a seat twice or one
            that the aircraft lacks, or holds several flights and none is chosen.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("flight.csv").write_text("Seat,PNR,Cabin bags,Fare\\n12A,QX41,1,Basic\\n")
        >>> read_manifest("flight.csv", "737")
        [Passenger(seat='12A', party='qx41', bags=1, tier='basic')]
    """
    cabin = load_aircraft(aircraft)
    read = partial(ManifestFile, aircraft=cabin, flight=flight, vocabulary=Vocabulary(tiers))
    with blaming(path):
        return interpret(path, FORM, read, sheet=sheet, columns=columns)


def _party_tiers(aircraft: Aircraft, manifest: Manifest) -> dict[str, Tier]:
    """By their seat, the tier that each passenger boards in, which is the earliest in their party.

    First class is never basic, and has priority if anyone does.
    """
    tiers = [getattr(passenger, "tier", Tier.UNKNOWN) for passenger in manifest]
    first_class = Tier.PRIORITY if Tier.PRIORITY in tiers else Tier.STANDARD
    for index, passenger in enumerate(manifest):
        if tiers[index] and aircraft.seats[aircraft.index[passenger.seat]].boards_first:
            tiers[index] = earliest([tiers[index], first_class])
    return _by_party(manifest, tiers, earliest)


def keep_tiers(aircraft: Aircraft, manifest: Manifest | None, pattern: Pattern) -> dict[str, int]:
    """A pattern whose groups are the calls that a manifest's passengers really board in.

    Preboarders, and then priority, get the first groups, and basic fares one after the last. The
    other groups move up only as far as that needs. Without tiers the pattern stays as it is.
    """
    calls = _own_calls(aircraft, manifest or ())
    if not calls:
        return dict(pattern)
    early = [tier for tier in EARLY_TIERS if tier in calls.values()]
    group_of = {tier: group for group, tier in enumerate(early, 1)}
    ordinary = [pattern[each.seat] for each in manifest or () if each.seat not in calls]
    shift = max(0, len(early) + 1 - min(ordinary)) if ordinary else 0
    moved = {seat: group + shift for seat, group in pattern.items() if seat not in calls}
    group_of[Tier.BASIC] = max([len(early), *moved.values()]) + 1
    moved |= {seat: group_of[tier] for seat, tier in calls.items()}
    return {seat: moved[seat] for seat in pattern}


def groups_as_called(aircraft: Aircraft, manifest: Manifest, pattern: Pattern) -> dict[str, int]:
    """The group of each passenger's seat: their tier's, or else the earliest in their party."""
    check_pattern(aircraft, pattern, [passenger.seat for passenger in manifest])
    groups = keep_tiers(aircraft, manifest, pattern)
    called = _by_party(manifest, [groups[passenger.seat] for passenger in manifest], min)
    return {seat: int(called[seat]) for seat in aircraft.index if seat in called}


def to_records(aircraft: Aircraft, manifest: Manifest) -> np.ndarray:
    """As `PASSENGER` records: party by party as each first appears, and window first in each."""
    seats = [passenger.seat for passenger in manifest]
    if strangers := [seat for seat in seats if seat not in aircraft.index]:
        raise InputError(f"{aircraft.name} has no seat {listing(strangers)}. Check the manifest.")
    if not seats or len(set(seats)) < len(seats):
        raise InputError("a manifest needs one or more passengers, each in a seat of their own.")
    records = np.zeros(len(seats), PASSENGER)
    records["seat"] = [aircraft.index[seat] for seat in seats]
    records["party"] = _party_numbers(manifest)
    records["bags"] = [
        check_whole(f"the bags of {each.seat}", each.bags, 0, MAX_BAGS) for each in manifest
    ]
    records["tier"] = list(_party_tiers(aircraft, manifest).values())
    depths = np.array([aircraft.seats[seat].depth for seat in records["seat"]])
    return records[np.lexsort((records["seat"], -depths, records["party"]))]


def _party_numbers(manifest: Manifest) -> list[int]:
    """From 0, in the order that each party first appears. Someone alone is a party of one."""
    numbers: dict[str | tuple[int], int] = {}
    return [
        numbers.setdefault(passenger.party or (index,), len(numbers))
        for index, passenger in enumerate(manifest)
    ]


def _by_party(
    manifest: Manifest, turns: Sequence[Turn], first_of: Callable[[list[Turn]], Turn]
) -> dict[str, Turn]:
    """From each passenger's own tier or group, the first in their party, by their seat."""
    parties = _party_numbers(manifest)
    turns_in: dict[int, list[Turn]] = {}
    for party, turn in zip(parties, turns, strict=True):
        turns_in.setdefault(party, []).append(turn)
    first = {party: first_of(own) for party, own in turns_in.items()}
    return {each.seat: first[party] for each, party in zip(manifest, parties, strict=True)}


def _own_calls(aircraft: Aircraft, manifest: Manifest) -> dict[str, Tier]:
    """The seats of those who are called by their tier, and not by their seat's group."""
    tiers = _party_tiers(aircraft, manifest)
    return {seat: tier for seat, tier in tiers.items() if tier not in (Tier.UNKNOWN, Tier.STANDARD)}
