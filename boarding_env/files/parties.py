"""Who travels together, from a column that may hold anything but the names of parties."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from boarding_env.errors import listing
from boarding_env.files.cells import EMPTY, FAULT, quoted, without_zeros
from boarding_env.files.notes import Notes, counted, on_lines

MAX_PARTY = 9  # airlines book more as a group
SIZE_RULE = "took each run of n lines with the size n for a party, and the rest to travel alone"
SURNAMES = ("Na", "Nan")  # so spelt, a few who sit together are a family and not missing values
DITTO = re.compile(r"""["\u201d\u3003]|''|-"-|ditto|(same )?as above""", re.I)
PLACEHOLDER = re.compile(
    rf"{EMPTY.pattern}|#n/a|\(?(?:none|nil|no|false|unknown|unk|undefined|missing|empty)\)?|tb[acd]"
    r"|solo|alone|single|individual|no(?:t)? (?:party|group|pnr|booking|applicable|available|known)"
    r"|(?:travell?ing|travels) alone|xxx+|000+",
    re.I,
)


def read_parties(
    lines: Sequence[int], cells: Sequence[str], rows: Sequence[int], notes: Notes
) -> list[str]:
    """For each passenger one spelling of their party, or "" if alone. `rows` is where they sit."""
    if dittos := [line for line, cell in zip(lines, cells, strict=True) if DITTO.fullmatch(cell)]:
        notes.remarks.append(f"took a ditto for the party above it ({on_lines(dittos)}).")
        cells = list(cells)
        for i in range(1, len(cells)):
            cells[i] = cells[i - 1] if DITTO.fullmatch(cells[i]) else cells[i]
    parties = [_spelling(cell) for cell in cells]
    if faults := [i for i, cell in enumerate(cells) if FAULT.fullmatch(cell[:60])]:
        notes.doubts.append(
            f"party is an error or an uncalculated formula ({quoted(cells[faults[0]])}) on "
            f"{on_lines([lines[i] for i in faults])}, so took {len(faults)} to travel alone."
        )
    for surname in SURNAMES:
        family = [i for i, cell in enumerate(cells) if cell == surname]
        if 1 < len(family) <= MAX_PARTY and _together([rows[i] for i in family]):
            parties = [surname.lower() if i in family else p for i, p in enumerate(parties)]
    if "0" in parties and not _zero_is_a_party(parties, rows):
        parties = ["" if party == "0" else party for party in parties]
    dropped = Counter(c for c, p in zip(cells, parties, strict=True) if c and not p)
    if words := {c: n for c, n in dropped.items() if not FAULT.fullmatch(c[:60])}:
        notes.remarks.append(
            f"took {counted(sum(words.values()), 'passenger')} with the party "
            f"{listing(map(quoted, words))} to travel alone."
        )
    strange = _implausible(parties, rows)
    if _look_like_sizes(parties):
        said = "the party column looks like sizes, not names"
        if strange:
            notes.doubts.append(f"{said}, so {SIZE_RULE}. Name the parties to be sure.")
            return from_sizes(parties)
        if any(n > max(int(party), 2) for party, n in Counter(filter(None, parties)).items()):
            notes.doubts.append(f"{said}, but was read as names. If not, add --column size=NAME.")
    if strange:
        sizes = listing(f"{quoted(cells[parties.index(p)])} ({n})" for p, n in strange.items())
        numeric = all(party.isdigit() and len(party) == 1 for party in parties if party)
        notes.doubts.append(
            f"implausibly many travel together as the party {sizes}. "
            + ("The column may hold sizes, not names: give it as --column size=NAME. " * numeric)
            + "Leave the party empty for those who travel alone."
        )
    for word in ("0", *SURNAMES):
        if (size := parties.count(word.lower())) > 1:
            notes.doubts.append(
                f"took {word!r} for a party of {size}. If it means alone, clear it."
            )
    return parties


def from_sizes(cells: Sequence[str]) -> list[str]:
    """Parties from their sizes, where their members are listed together."""
    parties: list[str] = []
    for cell, run in groupby(map(without_zeros, cells)):
        length, size = len(list(run)), int(cell) if re.fullmatch("[0-9]{1,3}", cell) else 1
        for _ in range(length // size if size > 1 else 0):
            parties += [f"party {len(parties) + 1}"] * size
        parties += [""] * (length % size if size > 1 else length)
    return parties


def summary(parties: Sequence[str]) -> str:
    """Someone alone is a party of one."""
    sizes = Counter(party or i for i, party in enumerate(parties))
    people, count = counted(len(parties), "passenger"), counted(len(sizes), "party", "parties")
    return f"{people}, {count}, largest {max(sizes.values())}"


def _spelling(cell: str) -> str:
    """One for `Lee` and `LEE`, and for `7` and a spreadsheet's `7.0`."""
    if PLACEHOLDER.fullmatch(cell) or FAULT.fullmatch(cell[:60]):
        return ""
    return without_zeros(cell).casefold()


def _zero_is_a_party(parties: Sequence[str], rows: Sequence[int]) -> bool:
    """As it is where parties are numbered from 0, and it is like the others."""
    sizes = Counter(filter(None, parties))
    own = {row for party, row in zip(parties, rows, strict=True) if party == "0"}
    if (size := sizes.pop("0")) == 1:
        return True
    if not sizes or not all(party.isdigit() for party in sizes) or size > MAX_PARTY:
        return False
    if "" in parties or 1 in sizes.values():  # then 0 is not what marks those alone
        return True
    return "1" in sizes and (size <= max(sizes.values()) or (size <= 4 and _together(own)))


def _together(rows: Collection[int]) -> bool:
    return max(rows) - min(rows) <= 1


def _implausible(parties: Sequence[str], rows: Sequence[int]) -> dict[str, int]:
    """The sizes of those too large for a booking, or large and strewn about the cabin."""
    seated: dict[str, list[int]] = {}
    for party, row in zip(parties, rows, strict=True):
        seated.setdefault(party, []).append(row)
    return {
        party: len(own)
        for party, own in sorted(seated.items(), key=lambda item: -len(item[1]))
        if party and (len(own) > MAX_PARTY or (len(own) > 4 and len(set(own)) > 3))
    }


def _look_like_sizes(parties: Sequence[str]) -> bool:
    """Small numbers, each about a multiple of itself times over. A no-show may spoil a few."""
    counts = Counter(filter(None, parties))
    if not counts or not all(re.fullmatch("[1-9][0-9]?", party) for party in counts):
        return False
    if "1" in counts and 10 * parties.count("") > len(parties):
        return False  # those alone are left empty, so 1 is a name
    return 10 * sum(n % int(party) for party, n in counts.items()) <= counts.total()
