"""Patterns drawn as a seat map, with the rows down or across."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError
from boarding_env.files.headers import squeezed
from boarding_env.files.seats import HEADINGS, letters, row_spans
from boarding_env.files.sheets import Line
from boarding_env.limits import MAX_SEATS

MAX_CELLS = 8 * MAX_SEATS  # with room for its gaps
ROW = re.compile(HEADINGS["row"])
LEGEND = re.compile("(boarding)?(group|zone)s?|legend|key")


class Entry(NamedTuple):
    """A group, and the seats that a line gives it. All but the line are as written."""

    line: int
    rows: str
    places: str
    group: str


def read_grid(lines: Sequence[Line], known: set[str]) -> list[Entry]:
    """Each cell that has a row and one of the `known` letters, or others beside those."""
    down, across = (islice(way(lines, known), MAX_CELLS + 1) for way in (_down, _across))
    if len(entries := list(down) or list(across)) > MAX_CELLS:
        raise InputError(f"has a grid of more than the limit of {MAX_SEATS:,} seats.")
    return entries


def drawing(aircraft: Aircraft, groups: Mapping[str, int]) -> list[list[object]]:
    """The rows down. An aisle is None, a seat without a group is "", and no seat is a dash."""
    names: dict[int, dict[tuple[int, str], str]] = {}
    for seat in aircraft.seats:
        names.setdefault(seat.number, {})[seat.aisle + seat.side, seat.name[-1]] = seat.name
    plan = aircraft.full_cabins[0].seats.upper().strip()
    places = sorted({place for row in names.values() for place in row}, reverse=plan[0] > plan[-1])
    columns: list[tuple[int, str] | None] = []
    for _, block in groupby(sorted(places, key=itemgetter(0)), itemgetter(0)):
        columns += [None] * bool(columns) + list(block)
    rows: list[list[object]] = [["Row", *(place and place[1] for place in columns)]]
    for number, row in names.items():
        cells = (groups.get(row[p], "") if p in row else "-" if p else None for p in columns)
        rows.append([number, *cells])
    return rows


def _down(lines: Sequence[Line], known: set[str]) -> Iterator[Entry]:
    """Letters head the columns, anew for each cabin if need be. Row numbers may be in the aisle."""
    places: dict[int, str] = {}
    labels: list[int] = []  # the columns that may hold the row's number
    for at, line in enumerate(lines):
        if rows := sorted({line.cell(i) for i in labels if row_spans(line.cell(i))}):
            if len(rows) > 1:
                raise InputError(
                    f"line {line.number} could be row {rows[0]} or {rows[1]}. Head the column of "
                    "row numbers with Row, and keep each group under its letter."
                )
            yield from (Entry(line.number, rows[0], p, line.cell(i)) for i, p in places.items())
        elif (found := _places(line.cells, known)) and _heads(line, found):
            named = [i for i, c in enumerate(line.cells) if ROW.fullmatch(squeezed(c))]
            if not named and 0 in found and _end(lines[at + 1 : at + 2]) == _end([line]) + 1:
                found = {i + 1: place for i, place in found.items()}  # no cell over the numbers
            places, labels = found, named or [i for i in range(max(found)) if i not in found]
        elif labels and LEGEND.fullmatch(squeezed(line.cell(labels[0]))):
            places, labels = {}, []  # the numbers below are groups, not rows


def _across(lines: Sequence[Line], known: set[str]) -> Iterator[Entry]:
    """Row numbers head the columns, or run along the aisle. A long cabin may carry on below."""
    headers = {line.number: rows for line in lines if (rows := _numbers(line, known))}
    rows = next(iter(headers.values()), {})
    for line in lines if rows else ():
        rows = headers.get(line.number, rows)
        shift = 0 if min(rows) else 1  # no cell over the letters
        if line.number not in headers and (
            found := _places(line.cells[: min(rows) + shift], known)
        ):
            place = found[max(found)]
            yield from (Entry(line.number, r, place, line.cell(i + shift)) for i, r in rows.items())


def _places(cells: Sequence[str], known: set[str]) -> dict[int, str]:
    """The cells that name letters or, for want of any, kinds of seat. `Aisle` may be the gap."""
    lettered, kinds = {}, {}
    for i, cell in enumerate(cells):
        if not cell or not (found := letters(cell)):
            continue
        if found.islower():
            kinds[i] = cell
        elif len(found) == 1 or ({found[0], found[-1]} <= known and list(found) == sorted(found)):
            lettered[i] = cell
    return lettered or kinds


def _heads(line: Line, places: dict[int, str]) -> bool:
    several = len(places) > 1
    return several and not any(row_spans(cell) for cell in line.cells[: max(places)])


def _numbers(line: Line, known: set[str]) -> dict[int, str]:
    """The row numbers of a line that has no letter, and has them in rising or falling order."""
    rows = {i: cell for i, cell in enumerate(line.cells) if cell and row_spans(cell)}
    if len(rows) < 2 or _places(line.cells[: min(rows)], known):
        return {}
    firsts = [spans[0][0] for cell in rows.values() if (spans := row_spans(cell))]
    order = sorted(set(firsts))
    return rows if firsts in (order, order[::-1]) else {}


def _end(lines: Sequence[Line]) -> int:
    return max((i for line in lines for i, cell in enumerate(line.cells) if cell), default=0)
