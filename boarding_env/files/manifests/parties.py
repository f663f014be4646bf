"""Who travels together, from a column that may hold anything but the names of parties.

A passenger's party is a name in one spelling, or empty for someone who travels alone. `rows` is
always the row of the cabin in which each passenger sits.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from boarding_env.errors import listing, quoted
from boarding_env.files.cells import EMPTY, FAULT, without_zeros
from boarding_env.files.notes import Notes, counted, on_lines

LARGEST_BOOKING = 9  # airlines book more as a group
SIZE_RULE = "took each run of n lines with the size n for a party, and the rest to travel alone"
SURNAMES = ("Na", "Nan")  # so spelt, a few who sit together are a family and not missing values
DITTO = re.compile(r"""["\u201d\u3003]|''|-"-|ditto|(same )?as above""", re.I)
PLACEHOLDER = re.compile(
    rf"{EMPTY.pattern}|#n/a|\(?(?:none|nil|no|false|unknown|unk|undefined|missing|empty)\)?|tb[acd]"
    r"|solo|alone|single|individual|no(?:t)? (?:party|group|pnr|booking|applicable|available|known)"
    r"|(?:travell?ing|travels) alone|xxx+|000+",
    re.I,
)


def parties_from_names(
    lines: Sequence[int], cells: Sequence[str], rows: Sequence[int], notes: Notes
) -> list[str]:
    """Each passenger's party, from their cell in the party column and their line's number."""
    cells = _without_dittos(lines, cells, notes)
    parties = _names(cells, rows)
    _note_those_alone(lines, cells, parties, notes)
    implausible = _implausible(parties, rows)
    if _look_like_sizes(parties):
        said = "the party column looks like sizes, not names"
        if implausible:
            notes.warn(f"{said}, so {SIZE_RULE}. Name the parties to be sure.")
            return parties_from_sizes(parties)
        members = Counter(filter(None, parties))
        if any(count > max(int(party), 2) for party, count in members.items()):
            notes.warn(f"{said}, but was read as names. If not, add --column size=NAME.")
    if implausible:
        notes.warn(_implausible_warning(implausible, cells, parties))
    for word in ("0", *SURNAMES):
        if (size := parties.count(word.lower())) > 1:
            notes.warn(f"took {word!r} for a party of {size}. If it means alone, clear it.")
    return parties


def parties_from_sizes(cells: Sequence[str]) -> list[str]:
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


def _without_dittos(lines: Sequence[int], cells: Sequence[str], notes: Notes) -> list[str]:
    filled = list(cells)
    dittos = [index for index, cell in enumerate(cells) if DITTO.fullmatch(cell)]
    for index in dittos:
        if index > 0:
            filled[index] = filled[index - 1]
    if dittos:
        where = on_lines([lines[index] for index in dittos])
        notes.remark(f"took a ditto for the party above it ({where}).")
    return filled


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
    if PLACEHOLDER.fullmatch(cell) or _is_fault(cell):
        return ""
    return without_zeros(cell).casefold()


def _is_fault(cell: str) -> bool:
    return bool(FAULT.fullmatch(cell[:60]))


def _note_those_alone(
    lines: Sequence[int], cells: Sequence[str], parties: Sequence[str], notes: Notes
) -> None:
    """Those whose cell is not empty, and who were taken to travel alone all the same."""
    faults = {line: cell for line, cell in zip(lines, cells, strict=True) if _is_fault(cell)}
    if faults:
        example = quoted(next(iter(faults.values())))
        notes.warn(
            f"party is an error or an uncalculated formula ({example}) on "
            f"{on_lines(list(faults))}, so took {len(faults)} to travel alone."
        )
    placeholders = Counter(
        cell
        for cell, party in zip(cells, parties, strict=True)
        if cell and not party and not _is_fault(cell)
    )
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


def _implausible(parties: Sequence[str], rows: Sequence[int]) -> Counter[str]:
    """The sizes of the parties too large for a booking, or large and strewn about the cabin."""
    rows_of: dict[str, list[int]] = {}
    for party, row in zip(parties, rows, strict=True):
        rows_of.setdefault(party, []).append(row)
    sizes: Counter[str] = Counter()
    for party, own_rows in rows_of.items():
        is_strewn = len(own_rows) > 4 and len(set(own_rows)) > 3
        if party and (len(own_rows) > LARGEST_BOOKING or is_strewn):
            sizes[party] = len(own_rows)
    return sizes


def _implausible_warning(sizes: Counter[str], cells: Sequence[str], parties: list[str]) -> str:
    as_written = listing(
        f"{quoted(cells[parties.index(party)])} ({size})" for party, size in sizes.most_common()
    )
    warning = f"implausibly many travel together as the party {as_written}. "
    if all(party.isdigit() and len(party) == 1 for party in parties if party):
        warning += "The column may hold sizes, not names: give it as --column size=NAME. "
    return warning + "Leave the party empty for those who travel alone."


def _look_like_sizes(parties: Sequence[str]) -> bool:
    """Small numbers, of which each n occurs a multiple of n times. No-shows may spoil a tenth."""
    counts = Counter(filter(None, parties))
    if not counts or not all(re.fullmatch("[1-9][0-9]?", party) for party in counts):
        return False
    if "1" in counts and 10 * parties.count("") > len(parties):
        return False  # those alone are left empty, so 1 is a name
    left_over = sum(count % int(party) for party, count in counts.items())
    return 10 * left_over <= counts.total()
