"""Manifest files: who on a check-in table takes a seat on one flight, with whom and with what.

`form` has the columns, and each of the other modules reads some of them.
"""

from typing import NamedTuple

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError
from boarding_env.files.manifests.bags import cabin_bags
from boarding_env.files.manifests.fares import passenger_tiers
from boarding_env.files.manifests.form import for_want_of
from boarding_env.files.manifests.parties import (
    SIZE_RULE,
    parties_from_names,
    parties_from_sizes,
    summary,
)
from boarding_env.files.manifests.presence import (
    MANY_REPEATS,
    NAME_THE_COLUMN,
    by_passenger,
    rows_of_flight,
    seated_rows,
)
from boarding_env.files.notes import counted
from boarding_env.files.seats import check_seats
from boarding_env.files.tables import Table, TableRow
from boarding_env.files.tiers import Tier, Vocabulary


class Traveller(NamedTuple):
    """A passenger, and the numbers of the lines that list them."""

    lines: list[int]
    seat: str
    party: str
    bags: int
    tier: Tier
    words: list[str]  # of their fare, status or assistance, where those are not standard


def travellers_in(
    table: Table, aircraft: Aircraft, flight: str | None, vocabulary: Vocabulary
) -> list[Traveller]:
    """In the order of the lines. The table's notes say what was assumed and what was left out."""
    rows = rows_of_flight(table, flight)
    if len(rows) > 2 * MAX_SEATS:
        raise InputError(f"lists more than the limit of {MAX_SEATS:,} seats. Keep one flight.")
    passengers = by_passenger(table, seated_rows(table, rows))
    seated = [own[0] for own in passengers]
    if not seated:
        fault = "lists no passengers. Add a line for each."
        raise InputError(" ".join([fault, *table.notes.remarks]))
    seats = _checked_seats(table, seated, aircraft)
    cabin_rows = [aircraft.seats[aircraft.index[seat]].row for seat in seats]
    party_names = _parties(table, seated, cabin_rows)
    bags = cabin_bags(table, seated)
    all_bags = counted(sum(bags), "cabin bag")
    table.notes.remark(f"{summary(party_names)}; {all_bags}.")
    tiers, words = passenger_tiers(table, passengers, vocabulary)
    lines = [[row.line for row in own] for own in passengers]
    return list(map(Traveller, lines, seats, party_names, bags, tiers, words))


def _checked_seats(table: Table, seated: list[TableRow], aircraft: Aircraft) -> list[str]:
    seats = [seat_name(row.cells["seat"][:40]) for row in seated]
    try:
        check_seats([(row.line, row.cells["seat"]) for row in seated], aircraft)
    except InputError as error:
        repeats = len(seats) - len(set(seats))
        if "flight" in table.columns or repeats <= MANY_REPEATS * len(seats):
            raise
        raise InputError(f"{error} It may hold several flights. {NAME_THE_COLUMN}") from None
    return seats


def _parties(table: Table, seated: list[TableRow], cabin_rows: list[int]) -> list[str]:
    if "party" in table.columns:
        lines = [row.line for row in seated]
        cells = [row.cells["party"] for row in seated]
        return parties_from_names(lines, cells, cabin_rows, table.notes)
    if "size" in table.columns:
        table.notes.remark(f"has the parties' sizes and not their names, so {SIZE_RULE}.")
        return parties_from_sizes([row.cells["size"] for row in seated])
    table.notes.remark(f"took everyone to travel alone, {for_want_of('party')}")
    return [""] * len(seated)
