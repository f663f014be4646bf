"""Manifest files: who of a check-in table's lines takes a seat on one flight, and with what."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError, blaming, listing
from boarding_env.files import parties
from boarding_env.files.cells import EMPTY, NO, YES, quoted, whole_number, without_zeros
from boarding_env.files.headers import NUMBER, Form, squeezed
from boarding_env.files.notes import Notes, counted, on_lines
from boarding_env.files.seats import HEADINGS, WHOSE, check_seats, named_seat
from boarding_env.files.tables import Record, Table
from boarding_env.limits import MAX_BAGS, MAX_SEATS

PARTY = (
    f"(travell?(ing)?)?party({NUMBER}|name|ref)|pnr({NUMBER}|ref)|rloc|recloc|(record)?locator"
    f"|(booking|bkg|reservation|confirmation)(ref|reference)?{NUMBER}"
)
BAG = "(bags?|baggage|luggage)"
CABIN_BAG = f"carryons?({BAG}|items?)?|(cabin|hand|handcarry|overhead)({BAG}|items?)|handcarry"
HOW_MANY, AS_COUNT = f"(has|total|n|{NUMBER}(of)?)", f"(count|qty|pcs|pieces|yn|yesno|{NUMBER})"
STAGE = "checkin|boarding|booking|reservation|travel|ticket|coupon|dcs"
FORM = Form(
    HEADINGS
    | {
        "party": f"({PARTY}){{1,2}}",  # as in Booking ref (PNR)
        "size": "(party|booking|pnr|family|group)size|(pax|passengers|no)in(party|booking|pnr)",
        "bags": f"{HOW_MANY}({CABIN_BAG}|{BAG}(cabin|hand|carryon)){AS_COUNT}",
        "flight": f"(operating)?(flight|flt)({NUMBER}|designator)",
        "flight_date": "(flight|flt|departure|dep|travel)date|dateof(flight|travel|departure)",
        "leg": "date|day|leg|sector|segment|origin|route|departure(time)?|std",
        "status": f"{WHOSE}(({STAGE})?status|({STAGE})state)|(pax|passenger)state",
        "no_show": "noshows?(flag|yn)?|offloaded|cancell?ed",
        "boarded": "(boarded|flown|onboard|show|showedup)(flag|yn)?",
        "checked_in": "checked?in(flag|yn)?",
        "infant": "(is)?(lap)?(infant|inf)(flag|yn)?|lapchild",
        "age": f"{WHOSE}age",
        "name": "(pax|passenger|full|last|sur)?name|pax|passenger",
    },
    needs=[("seat",), ("row", "letter")],
    example=("seat,party,bags", "12A,QX41,1"),
    vague={
        "seat": "seats",
        "party": f"(family|household|order|travelgroup|bookinggroup|ref|reference){NUMBER}",
        "bags": f"{HOW_MANY}{BAG}{AS_COUNT}",
    },
    several=(
        *("flight", "flight_date", "leg", "status", "no_show", "boarded", "checked_in"),
        *("infant", "age", "name"),
    ),
    sheet_flag="--manifest-sheet",
)
ABSENT = re.compile(
    r"(\w*noshow|offload|cancell?ed|refunded|rebookedto|misconnect|missed|deniedboarding).*"
    r"|ns|nosh|dnb|cxl|xld|cnl|canx|rebooked|(didnot|not)(board(ed)?|fly|flown|show|travell?(ed|ing)?)"
)
PLAINLY_ABSENT = re.compile(r"(no[ _-]?show|offloaded|cancell?ed|did not (board|fly))\b", re.I)
TICKS = (  # a column, and what yes and no in it mean
    ("no_show", "noshow", ""),
    ("boarded", "boarded", "notboarded"),
    ("checked_in", "", "notcheckedin"),
)
UNSURE = re.compile("notcheckedin|standby|sby|waitlist(ed)?|unmarked")
INFANT = re.compile(r"(?<![a-z])(?:lap[ _-]?(?:infant|child|baby)|infant|inft?|lap)(?![a-z])", re.I)
INFANT_AGE = re.compile(
    r"[01]([.,]\d+)?( ?y\w*)?|<[12]|(1?\d|2[0-3]) ?(m|mos?|mths?|months?)", re.I
)
NO_SEAT = re.compile(rf"{EMPTY.pattern}|none|tb[acd]|sby|stby|stand-?by|gate|unassigned", re.I)
USUAL_BAGS = 1  # as everyone has in the field profile


class Traveller(NamedTuple):
    line: int
    seat: str
    party: str
    bags: int


def travellers_in(table: Table, aircraft: Aircraft, flight: str | None) -> list[Traveller]:
    """In the order of the lines. The table's notes say what was assumed and what was left out."""
    notes = table.notes
    records = _of_flight(table, flight)
    if len(records) > 2 * MAX_SEATS:
        raise InputError(f"lists more than the limit of {MAX_SEATS:,} seats. Keep one flight.")
    seated = _seated(table, _present(records, notes))
    _note_states(table, seated)
    check_seats([(line, record["seat"]) for line, record in seated], aircraft)
    if not seated:
        raise InputError(" ".join(["lists no passengers. Add a line for each.", *notes.remarks]))
    lines, seats = [line for line, _ in seated], [seat_name(r["seat"]) for _, r in seated]
    if "party" in table.headings:
        rows = [aircraft.seats[aircraft.index[seat]].row for seat in seats]
        together = parties.read_parties(lines, [r["party"] for _, r in seated], rows, notes)
    elif "size" in table.headings:
        notes.remarks.append(f"has the parties' sizes and not their names, so {parties.SIZE_RULE}.")
        together = parties.from_sizes([record["size"] for _, record in seated])
    else:
        notes.remarks.append(f"took everyone to travel alone, {_for_want_of('party')}")
        together = [""] * len(seated)
    bags = _bags(table, seated)
    notes.remarks.append(f"{parties.summary(together)}; {counted(sum(bags), 'cabin bag')}.")
    return list(map(Traveller, lines, seats, together, bags))


def _for_want_of(name: str) -> str:
    return f'as there is no {name} column. If it has another name, add --column {name}="its name".'


def _of_flight(table: Table, wanted: str | None) -> list[Record]:
    """A date or a leg tells flights apart only where seats repeat, as it may be the booking's."""
    records = table.records
    name_of = cache(seat_name)
    taken = [(_code(r["flight"]), name_of(named_seat(r)[:40])) for _, r in records]
    taken = [(flight, seat) for flight, seat in taken if seat[:1].isdigit()]
    repeated = len(taken) - len(set(taken))
    by = ["flight", "flight_date", *["leg"] * (5 * repeated > len(records))]
    flights = _flights(records, by)
    names = listing((f"{name} ({len(own)})" for name, own in flights.items()), 12)
    if wanted is not None:
        if not flights:
            raise InputError(f"does not name its flight, so cannot give {wanted}. Leave it out.")
        chosen = [name for name in flights if _code(name) == _code(wanted)] or [
            name
            for name, own in flights.items()
            if _code(wanted) in {_code(c) for key in by for c in own[0][1][key].split("\t")} - {""}
        ]
        if len(chosen) != 1:
            count = "several flights" if chosen else "no flight"
            raise InputError(f"has {count} {wanted}. Choose from {names}.")
        if len(flights) > 1:
            others = counted(len(flights) - 1, "other")
            table.notes.remarks.append(f"read the flight {chosen[0]}, and left out {others}.")
        return _placed(flights, records)[chosen[0]]
    if len(flights) > 1:
        choice = f'Choose one with --flight "{next(iter(flights))}".'
        seats = [seat for _, seat in taken]
        if not (table.header and table.header.own) or len(set(seats)) < len(seats):
            raise InputError(f"holds {len(flights)} flights: {names}. {choice}")
        table.notes.doubts.append(f"took {names} for one flight, as they share no seat. {choice}")
    return records


def _flights(records: list[Record], by: list[str]) -> dict[str, list[Record]]:
    """Each flight's lines, under its first spelling."""
    spellings: dict[str, str] = {}
    flights: dict[str, list[Record]] = {}
    numbered = any(record["flight"] for _, record in records)
    for line, record in records:
        name = " ".join(" ".join(without_zeros(record[key]) for key in by).split())
        if name and (record["flight"] or not numbered):
            flights.setdefault(spellings.setdefault(_code(name), name), []).append((line, record))
    return flights


def _placed(flights: dict[str, list[Record]], records: list[Record]) -> dict[str, list[Record]]:
    """With the lines that name no flight, where each is named only on its first line."""
    if len(flights) == 1:
        return dict.fromkeys(flights, records)
    names = {line: name for name, own in flights.items() for line, _ in own}
    if len(names) == len(flights) and records[0][0] in names:
        placed: dict[str, list[Record]] = {}
        for line, record in records:
            if line in names:
                current = placed[names[line]] = []
            current.append((line, record))
        return placed
    if loose := [line for line, record in records if line not in names and named_seat(record)]:
        raise InputError(f"the flight is empty on {on_lines(loose)}. Fill it in.")
    return flights


@lru_cache(maxsize=1024)
def _code(flight: str) -> str:
    """One spelling for `XX 001` and `xx1`."""
    return squeezed(re.sub(r"(?<!\d)0+(?=\d)", "", flight)) if flight else ""


def _present(records: list[Record], notes: Notes) -> list[Record]:
    """Without those who do not fly. If nobody has boarded yet, that says nothing."""
    states = {line: _states(record) for line, record in records}
    for column in ("boarded", "checked_in"):
        marks = {_ticked(record[column]) for _, record in records if record[column]}
        for line, record in records:
            if marks - {False} and not record[column]:  # among ticks alone, a blank is a no
                ticks = column == "boarded" and marks == {True}
                states[line].add("notboarded" if ticks else "unmarked")
    if not any("boarded" in own for own in states.values()):
        states = {line: own - {"notboarded"} for line, own in states.items()}
    absent = [line for line, own in states.items() if any(map(ABSENT.fullmatch, own))]
    if absent:
        notes.remarks.append(f"left out {counted(len(absent), 'no-show')} ({on_lines(absent)}).")
    gone = set(absent)
    present = [(line, record) for line, record in records if line not in gone]
    unsure = [
        line
        for line, record in present
        if any(map(UNSURE.fullmatch, states[line])) and not NO_SEAT.fullmatch(named_seat(record))
    ]
    if unsure:
        notes.doubts.append(
            f"counted {len(unsure)} with a seat who are on standby, unmarked or not checked in "
            f"({on_lines(unsure)}). Delete any who do not fly."
        )
    return present


def _note_states(table: Table, seated: list[Record]) -> None:
    """Airlines have more words for those who do not fly, and more places, than can be known."""
    states = Counter(record["status"].replace("\t", " ") for _, record in seated)
    if len(states) > 1:
        kept = listing(f"{quoted(state)} ({n})" for state, n in states.most_common())
        table.notes.remarks.append(f"took those with the status {kept} to fly.")
    lines = {line for line, _ in seated}
    said = [
        line.number
        for line in table.lines
        if line.number in lines and any(map(PLAINLY_ABSENT.match, line.cells))
    ]
    if said:
        table.notes.doubts.append(
            f"counted {len(said)} who may be no-shows ({on_lines(said)}). To leave them out, "
            'name the column that says so, as --column status="its name".'
        )


def _states(record: Mapping[str, str]) -> set[str]:
    """What a line says of a passenger, in words or as a tick under one."""
    states = {squeezed(cell) for cell in (*record["status"].split("\t"), record["seat"])}
    for name, yes, no in TICKS:
        for cell in filter(None, record[name].split("\t")):
            states.add(yes if _ticked(cell) else no if _ticked(cell) is False else "")
    return states


def _ticked(cell: str) -> bool | None:
    cell = without_zeros(cell)
    if cell == "1" or YES.fullmatch(cell):
        return True
    return False if cell == "0" or NO.fullmatch(cell) else None


def _seated(table: Table, records: list[Record]) -> list[Record]:
    """Those with a seat of their own, now in one column. An infant may have one too."""
    cells = {line.number: line.cells for line in table.lines}
    places = {line: INFANT.sub("", named_seat(record)).strip(" +/(),&") for line, record in records}
    signs = {line: _signs_of_infant(record, cells[line]) for line, record in records}
    holder: dict[str, int] = {}  # the signs of the likeliest adult in each seat
    for line in sorted(signs, key=signs.__getitem__):
        holder.setdefault(seat_name(places[line][:40]), signs[line])
    seated, laps, unseated = [], [], []
    for line, record in records:
        name, none = seat_name(places[line][:40]), NO_SEAT.fullmatch(places[line])
        if signs[line] > (0 if none or name.isdigit() else holder[name]):
            laps.append(line)
        elif none:
            unseated.append(line)
        else:
            seated.append((line, record | {"seat": places[line]}))
    if laps:
        table.notes.remarks.append(
            f"left out {counted(len(laps), 'lap infant')} ({on_lines(laps)})."
        )
    if unseated:
        table.notes.doubts.append(
            f"left out {counted(len(unseated), 'line')} without a seat ({on_lines(unseated)})."
        )
    return seated


def _signs_of_infant(record: Mapping[str, str], cells: list[str]) -> int:
    """2 if the line is one's, and 1 if it may be the adult's, as with the airlines' code INFT."""
    if (
        INFANT.search(named_seat(record).partition("+")[0])
        or INFANT_AGE.fullmatch(record["age"])
        or any(INFANT.fullmatch(cell) and cell.upper() != "INFT" for cell in cells)
    ):
        return 2
    return int(bool(_ticked(record["infant"]) or INFANT.search(" ".join(cells))))


def _doubt_bags(table: Table) -> None:
    """What the layout of the column says, and its heading does not."""
    if not (header := table.header):
        return
    column = header.found["bags"][0]
    above = [line.cell(column) for line in table.lines if line.number == header.line.number - 1]
    if above and re.fullmatch(f"(checked|hold){BAG}?", squeezed(above[0])):
        table.notes.doubts.append(
            f"took the column under {quoted(above[0])} for cabin bags. If not, add --column bags=."
        )
    merged = [
        area.top
        for area in table.sheet.merged
        if area.left == column and header.line.number < area.top < area.bottom
    ]
    if merged:
        table.notes.doubts.append(
            f"took bags in a merged cell to be each passenger's ({on_lines(sorted(merged))}). "
            "If they are a party's, share them out."
        )


def _bags(table: Table, seated: list[Record]) -> list[int]:
    notes, heading = table.notes, table.headings.get("bags")
    if heading is None:
        hold = [c for c in table.header.line.cells if "bag" in c.lower()] if table.header else []
        notes.doubts.append(
            f"took everyone to have {counted(USUAL_BAGS, 'cabin bag')}, {_for_want_of('bags')}"
            + (f" Not taken for cabin bags: {listing(map(quoted, hold))}." if hold else "")
        )
        return [USUAL_BAGS] * len(seated)
    if re.search("baggage|luggage", heading, re.I) and not re.search(CABIN_BAG, squeezed(heading)):
        notes.remarks.append(f"took {quoted(heading)} for cabin bags. If not, add --column bags=.")
    _doubt_bags(table)
    bags, empty = [], []
    for line, record in seated:
        cell = re.sub(r"(?<=\d) ?(bags?|pcs?|pieces?|items?)\.?$", "", record["bags"], flags=re.I)
        if EMPTY.fullmatch(cell):
            empty.append(line)
            bags.append(0)
        elif (tick := _ticked(cell)) is not None:
            bags.append(int(tick))
        else:
            with blaming(f"line {line}"):
                bags.append(whole_number("bags", cell, 0, MAX_BAGS))
    if empty:
        notes.remarks.append(f"took an empty count of bags as 0 ({on_lines(empty)}).")
    return bags
