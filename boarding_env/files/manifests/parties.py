"""Who travels together, from a column that may hold anything but the names of parties.

A passenger's party is a name in one spelling, or empty for someone who travels alone. `rows` is
always the row of the cabin in which each passenger sits.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from boarding_env.aircraft import Aircraft
from boarding_env.errors import listing, quoted
from boarding_env.files.cells import EMPTY, FAULT, without_zeros
from boarding_env.files.manifests import for_want_of
from boarding_env.files.notes import Notes, counted, on_lines, with_counts
from boarding_env.files.tables import Table, TableRow

LARGEST_BOOKING = 9  # airlines book more as a group
SIZE_RULE = "took each run of n lines with the size n for a party, and the rest to travel alone"
SURNAMES = ("Na", "Nan")  # so spelt, a few who sit together are a family and not missing values
LATIN = re.compile("[A-Za-z]{2}")
DITTO = re.compile(r"""["\u201d\u3003]|''|-"-|ditto|(same )?as above""", re.I)
PLACEHOLDER = re.compile(
    rf"{EMPTY.pattern}|#n/a|\(?(?:none|nil|no|false|unknown|unk|undefined|missing|empty)\)?|tb[acd]"
    r"|solo|alone|single|individual|no(?:t)? (?:party|group|pnr|booking|applicable|available|known)"
    r"|(?:travell?ing|travels) alone|xxx+|000+",
    re.I,
)


def party_names(table: Table, seated: list[TableRow], aircraft: Aircraft) -> list[str]:
    """Each passenger's party, from a column of the parties' names or else of their sizes."""
    if "party" in table.columns:
        names = [row.cells["party"] for row in seated]
        in_other_script = any(not name.isascii() and not LATIN.search(name) for name in names)
        if in_other_script and table.sheet.is_guessed:  # which letters are alike is then a guess
            table.notes.warn(
                "names its parties in a code page that was guessed, so two may have been taken "
                "for one, or one for two. Save it as UTF-8."
            )
        rows = [aircraft.seats[aircraft.index[row.cells["seat"]]].row for row in seated]
        return _from_names(seated, rows, table.notes)
    if "size" in table.columns:
        table.notes.remark(f"has the parties' sizes and not their names, so {SIZE_RULE}.")
        return _from_sizes([row.cells["size"] for row in seated])
    table.notes.remark(f"took everyone to travel alone, {for_want_of('party')}")
    return [""] * len(seated)


def _from_names(seated: list[TableRow], rows: Sequence[int], notes: Notes) -> list[str]:
    cells = _without_dittos(seated, notes)
    parties = _names(cells, rows)
    readings = zip(seated, cells, parties, strict=True)
    alone = {row.line: cell for row, cell, party in readings if cell and not party}
    _note_those_alone(alone, notes)
    implausible = _implausible(cells, parties, rows)
    if _look_like_sizes(parties):
        said = "the party column looks like sizes, not names"
        if implausible:
            notes.warn(f"{said}, so {SIZE_RULE}. Name the parties to be sure.")
            return _from_sizes(parties)
        members = Counter(filter(None, parties))
        if any(count > max(int(party), 2) for party, count in members.items()):
            notes.warn(f"{said}, but was read as names. If not, add --column size=NAME.")
    if implausible:
        warning = f"implausibly many travel together as the party {with_counts(implausible)}."
        if all(party.isdigit() and len(party) == 1 for party in parties if party):
            warning += " The column may hold sizes, not names: give it as --column size=NAME."
        notes.warn(f"{warning} Leave the party empty for those who travel alone.")
    for word in ("0", *SURNAMES):
        if (size := parties.count(word.lower())) > 1:
            notes.warn(f"took {word!r} for a party of {size}. If it means alone, clear it.")
    return parties


def _from_sizes(cells: Sequence[str]) -> list[str]:
    """Each passenger's party, from its size, where its members are listed together."""
    parties: list[str] = []
    for cell, run in groupby(map(without_zeros, cells)):
        length = len(list(run))
        size = int(cell) if re.fullmatch("[0-9]{1,3}", cell) else 1
        whole_parties, alone = divmod(length, size) if size > 1 else (0, length)
        for _ in range(whole_parties):
            parties += [f"party {len(parties) + 1}"] * size
        parties += [""] * alone
    return parties


def summary(parties: Sequence[str]) -> str:
    """`155 passengers, 98 parties, largest 4`. Someone alone is a party of one."""
    sizes = Counter(party or index for index, party in enumerate(parties))
    passengers = counted(len(parties), "passenger")
    return f"{passengers}, {counted(len(sizes), 'party', 'parties')}, largest {max(sizes.values())}"


def _without_dittos(seated: list[TableRow], notes: Notes) -> list[str]:
    cells = [row.cells["party"] for row in seated]
    dittos = [index for index, cell in enumerate(cells) if DITTO.fullmatch(cell)]
    for index in dittos:
        if index > 0:
            cells[index] = cells[index - 1]
    if dittos:
        where = on_lines([seated[index].line for index in dittos])
        notes.remark(f"took a ditto for the party above it ({where}).")
    return cells


def _names(cells: Sequence[str], rows: Sequence[int]) -> list[str]:
    parties = [_spelling(cell) for cell in cells]
    for surname in SURNAMES:
        family = [index for index, cell in enumerate(cells) if cell == surname]
        if 1 < len(family) <= LARGEST_BOOKING and _sit_together([rows[index] for index in family]):
            for index in family:
                parties[index] = surname.lower()
    if "0" in parties and not _zero_is_a_party(parties, rows):
        return ["" if party == "0" else party for party in parties]
    return parties


def _spelling(cell: str) -> str:
    """One for `Lee` and `LEE`, and for `7` and a spreadsheet's `7.0`."""
    if PLACEHOLDER.fullmatch(cell) or FAULT.fullmatch(cell[:60]):
        return ""
    return without_zeros(cell).casefold()


def _note_those_alone(cells: dict[int, str], notes: Notes) -> None:
    """Those who were taken to travel alone, though their line has one of these cells."""
    faults = [line for line, cell in cells.items() if FAULT.fullmatch(cell[:60])]
    if faults:
        notes.warn(
            f"party is an error or an uncalculated formula ({quoted(cells[faults[0]])}) on "
            f"{on_lines(faults)}, so took {len(faults)} to travel alone."
        )
    placeholders = Counter(cell for cell in cells.values() if not FAULT.fullmatch(cell[:60]))
    if placeholders:
        notes.remark(
            f"took {counted(placeholders.total(), 'passenger')} with the party "
            f"{listing(map(quoted, placeholders))} to travel alone."
        )


def _zero_is_a_party(parties: Sequence[str], rows: Sequence[int]) -> bool:
    """It is one where parties are numbered from 0, and it is like the others."""
    others = Counter(filter(None, parties))
    size = others.pop("0")
    if size == 1:
        return True
    if not others or not all(party.isdigit() for party in others) or size > LARGEST_BOOKING:
        return False
    if "" in parties or 1 in others.values():  # then 0 is not what marks those alone
        return True
    own_rows = {row for party, row in zip(parties, rows, strict=True) if party == "0"}
    is_like_others = size <= max(others.values()) or (size <= 4 and _sit_together(own_rows))
    return "1" in others and is_like_others


def _sit_together(rows: Collection[int]) -> bool:
    return max(rows) - min(rows) <= 1


def _implausible(cells: list[str], parties: list[str], rows: Sequence[int]) -> Counter[str]:
    """The parties too large for a booking, or large and strewn about: their sizes, by name."""
    rows_of: dict[str, list[int]] = {}
    for party, row in zip(parties, rows, strict=True):
        rows_of.setdefault(party, []).append(row)
    sizes: Counter[str] = Counter()
    for party, own_rows in rows_of.items():
        is_strewn = len(own_rows) > 4 and len(set(own_rows)) > 3
        if party and (len(own_rows) > LARGEST_BOOKING or is_strewn):
            sizes[cells[parties.index(party)]] = len(own_rows)
    return sizes


def _look_like_sizes(parties: Sequence[str]) -> bool:
    """Small numbers, of which each n occurs a multiple of n times. No-shows may spoil a tenth."""
    counts = Counter(filter(None, parties))
    if not counts or not all(re.fullmatch("[1-9][0-9]?", party) for party in counts):
        return False
    if "1" in counts and 10 * parties.count("") > len(parties):
        return False  # those alone are left empty, so 1 is a name
    left_over = sum(count % int(party) for party, count in counts.items())
    return 10 * left_over <= counts.total()
