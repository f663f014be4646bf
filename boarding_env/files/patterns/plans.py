"""The lines of a plan that say in words who boards: tiers, cabins, "window seats" or "the rest".

A *plan* is a pattern as an airline writes it, with a line for each call.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from boarding_env.errors import InputError, quoted
from boarding_env.files.cells import EMPTY
from boarding_env.files.notes import Notes
from boarding_env.files.patterns.form import PLACE_COLUMNS, is_group
from boarding_env.files.seats import means_all, names_kinds
from boarding_env.files.tables import Table, TableRow
from boarding_env.files.tiers import IN_WORDS, Tier, Vocabulary, names_front_cabin, prevailing

FRONT_CABIN = re.compile(r"\b(first|1st|business)( class| cabin)?\b(?! rows?\b)", re.I)
MAIN_CABIN = re.compile(r"(?<!basic )(?<!premium )\b(economy|coach|main)( class| cabin)?\b", re.I)
THE_REST = re.compile(
    r"(every(one|body) else|(all |the )*(others?|rest|remaining|remainder))"
    r"( (passengers|customers|seats|rows))?",
    re.I,
)
NO_PLACE = re.compile(f"{EMPTY.pattern}|anywhere|various|varies|none", re.I)
LETTER = re.compile(r"[^\W\d_]")
# As in `Passengers in window seats, rows 8 to 20`.
ROWS_IN_WORDS = re.compile(r"\brows?[ :(]+(?:\d|[-\u2013,+& ]|to|and|thr(?:ough|u))*[\d+]", re.I)
AROUND_PLACES = re.compile(
    r"\b(all|the|passengers?|customers?|seated|seats?|in|of|with)\b|\((?-i:[A-Z])(\W+\w)*\)", re.I
)
# These only describe rows whose numbers are given.
ABOUT_ROWS = re.compile(r"\b(exit|rear|back|front|forward|extra|legroom|premium|cabin)\b", re.I)
MIDDLE = re.compile(r"\b(middle|centre|center)\b", re.I)
SEAT_LETTERS = re.compile(r"[A-Z]((\W+| and | to )[A-Z])*")
WORD = re.compile(r"[^\W\d_]{3}")


class TierLine(NamedTuple):
    """A line that calls passengers by their fare, their status or their need of help."""

    line: int
    label: str  # its group, as written
    words: str  # what it says of them
    tier: Tier  # UNKNOWN if the words are not known
    number: int | None = None  # of its group, unless that is a word such as Preboard
    has_seats: bool = False  # whether the words may only describe the line's rows, as Premium does


@dataclass
class SortedRows:
    """A plan's rows, sorted by what they call.

    Attributes:
        with_seats: The rows that name seats. Where one names only a cabin, its seats are "all".
        front_only: The numbers of those lines that are meant only for first class.
        main_only: Those that are meant only for the other seats.
        the_rest: The rows for whatever seats no other line names.
        tier_lines: The lines for preboarders, priority and basic fares, without seats.
        mixed_lines: The lines with seats that speak of a tier too, as `First class; Gold` does.
    """

    with_seats: list[TableRow] = field(default_factory=list)
    front_only: set[int] = field(default_factory=set)
    main_only: set[int] = field(default_factory=set)
    the_rest: list[TableRow] = field(default_factory=list)
    tier_lines: list[TierLine] = field(default_factory=list)
    mixed_lines: list[TierLine] = field(default_factory=list)


class _Description(NamedTuple):
    """A line without row numbers, with its words parted from its places."""

    texts: list[str]  # all that it says of who boards
    places: dict[str, str]  # what is left in the columns for seats
    names_front: bool
    tier: Tier | None

    @property
    def is_blank(self) -> bool:
        """Whether it says nothing of seats."""
        return not any(self.places.values())

    @property
    def is_anywhere(self) -> bool:
        """Whether it leaves out no seat."""
        return all(means_all(place) for place in self.places.values() if place)


def sort_rows(table: Table, rows: list[TableRow], vocabulary: Vocabulary) -> SortedRows:
    """Tell the rows that name seats from those that describe passengers."""
    result = SortedRows()
    other_columns = [*table.columns.get("who", ()), *table.unread_columns()]
    by_kind = any(re.search("window|aisle", row.cells["who"], re.I) for row in rows)
    for row in (_with_seats_from_words(row, by_kind) for row in rows):
        has_numbers = any(re.search(r"\d", row.cells[name]) for name in PLACE_COLUMNS)
        if has_numbers and not _describes_people(row.cells["seat"] or row.cells["row"], vocabulary):
            result.with_seats.append(row)
            _note_mixed_line(result, row, row.cells["who"], vocabulary, has_seats=True)
            continue
        line = table.line_of(row)
        worded = [column for column in other_columns if LETTER.search(line.cell(column))]
        description = _describe(row, [line.cell(column) for column in worded], vocabulary)
        if _add_described(result, row, description, is_only_row=len(rows) == 1):
            table.columns["who"] = sorted({*table.columns.get("who", ()), *worded})
        if row.line in result.front_only:
            parts = re.split("[,;/&]| and ", "; ".join(description.texts))
            others = "; ".join(part.strip() for part in parts if not names_front_cabin(part))
            _note_mixed_line(result, row, others, vocabulary, has_seats=False)
    return result


def _with_seats_from_words(row: TableRow, by_kind: bool) -> TableRow:
    """Fill a row's empty cells for seats from words that name seats, and nothing else.

    Unless the plan goes `by_kind` of seat, its Middle is the middle of the cabin.
    """
    text = MAIN_CABIN.sub("", FRONT_CABIN.sub("", row.cells["who"][:200]))
    match = ROWS_IN_WORDS.search(text)
    rows = re.sub("[:(]", " ", match[0]) if match else ""
    if match:
        text = ABOUT_ROWS.sub("", text.replace(match[0], ""))
    if not by_kind and "seat" not in text.lower():
        text = MIDDLE.sub("", text)
    places = AROUND_PLACES.sub("", text).strip(" ,:;-()\t")
    names_letters = "seat" in text.lower() and SEAT_LETTERS.fullmatch(places)
    if places and not (names_kinds(places) or names_letters):
        return row
    cells = dict(row.cells)
    if not (cells["seat"] or cells["letter"]):
        cells["letter"] = places
    if not (cells["row"] or cells["first"] or re.search(r"\d", cells["seat"])):
        cells["row"] = rows
    return TableRow(row.line, cells)


def _note_mixed_line(
    result: SortedRows, row: TableRow, words: str, vocabulary: Vocabulary, has_seats: bool
) -> None:
    tier = vocabulary.tier_of(words)
    if tier is Tier.PREBOARD or tier is Tier.PRIORITY:
        mixed = TierLine(row.line, row.cells["group"], words, tier, has_seats=has_seats)
        result.mixed_lines.append(mixed)


def _describes_people(cell: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell for rows or seats holds words such as `Priority` or `Everyone else`."""
    if not WORD.search(cell) or re.match(r"(rows?|seats?)\b", cell, re.I):
        return False
    return bool(THE_REST.fullmatch(cell[:60]) or vocabulary.tier_of(cell))


def _describe(row: TableRow, beside: list[str], vocabulary: Vocabulary) -> _Description:
    """Words may stand in columns of their own, in place of the group, or in place of the seats."""
    label = row.cells["group"]
    texts = list(beside) if is_group(label) else [label, *beside]
    names_front = any(map(names_front_cabin, texts))
    places = {}
    for name in PLACE_COLUMNS:
        cell = row.cells[name]
        place = MAIN_CABIN.sub("", FRONT_CABIN.sub("", cell)).strip(" ,:-")
        places[name] = "" if _describes_people(place, vocabulary) else place
        names_front |= bool(FRONT_CABIN.search(cell))
        if WORD.search(cell) and places[name] != cell:
            texts.append(cell)
    # Beside a letter, a row of NaN is a row that got lost, and not every row.
    given = [place for place in places.values() if not NO_PLACE.fullmatch(place)]
    if all(means_all(place) or names_kinds(place) for place in given):
        places = {name: place if place in given else "" for name, place in places.items()}
    tier = prevailing(vocabulary.tier_of(text) for text in texts)
    return _Description(list(filter(None, texts)), places, names_front, tier)


def _add_described(
    result: SortedRows, row: TableRow, description: _Description, is_only_row: bool
) -> bool:
    """Put a row where it belongs. Returns whether its words decided that."""
    label = row.cells["group"]
    words = "; ".join(description.texts)
    for_any_seat = description.is_blank or (description.is_anywhere and not is_only_row)
    says_the_rest = any(THE_REST.fullmatch(text[:60]) for text in description.texts)
    cells = row.cells | description.places

    if description.names_front and is_group(label):
        result.front_only.add(row.line)
        result.with_seats.append(TableRow(row.line, cells | {"row": cells["row"] or "all"}))
    elif for_any_seat and description.tier and description.tier != Tier.STANDARD:
        result.tier_lines.append(TierLine(row.line, label, words, description.tier))
    elif for_any_seat and (description.tier == Tier.STANDARD or says_the_rest):
        result.the_rest.append(row)
    elif description.is_blank and label:
        result.tier_lines.append(TierLine(row.line, label, words, Tier.UNKNOWN))
    elif MAIN_CABIN.search(words):
        result.main_only.add(row.line)
        result.with_seats.append(TableRow(row.line, cells))
    else:
        result.with_seats.append(TableRow(row.line, cells))
        return False
    return True


def settle_tiers(
    tier_lines: list[TierLine], numbers: dict[str, int], main_groups: set[int], notes: Notes
) -> list[TierLine]:
    """Give each line without seats its tier and its number, and say how it was read.

    Args:
        tier_lines: Those lines.
        numbers: The number of each label that has one.
        main_groups: The groups of the seats outside first class.
        notes: Gets the remark, and a warning where a line's words or turn do not fit a tier.
    """
    settled = []
    readings = []
    for tier_line in tier_lines:
        number = numbers.get(tier_line.label)
        tier = tier_line.tier or _tier_by_turn(tier_line, number, main_groups, notes)
        settled.append(tier_line._replace(tier=tier, number=number))
        readings.append(f"line {tier_line.line} as {IN_WORDS[tier]}")
        if number is None or not main_groups:
            continue
        is_basic = tier == Tier.BASIC
        is_between = number < max(main_groups) if is_basic else number > min(main_groups)
        if is_between:
            notes.warn(
                f"line {tier_line.line} calls {IN_WORDS[tier]} between the groups of seats, but "
                f"the simulator boards them {'after' if is_basic else 'before'} all of those."
            )
    if readings:
        notes.remark(
            f"read {', '.join(readings)}. Such a line has no seats of its own: the profile's "
            "shares, or a manifest's columns, say who boards then."
        )
    return settled


def _tier_by_turn(
    tier_line: TierLine, number: int | None, main_groups: set[int], notes: Notes
) -> Tier:
    """A line whose words are not known can be a tier only before or after all the seats."""
    word = (tier_line.words or "WORD")[:40]
    how_to_map = f'--tier "{word}"=TIER, where TIER is preboard, priority or basic'
    unknown = f", and the tier of {quoted(word)} is not known" if tier_line.words else ""
    if number is None or not main_groups or min(main_groups) <= number <= max(main_groups):
        raise InputError(
            f"line {tier_line.line}: names no seats{unknown}. Give its rows, or say who boards "
            f"then and add {how_to_map}."
        )
    if number > max(main_groups):
        tier = Tier.BASIC
    elif number == 0:
        tier = Tier.PREBOARD
    else:
        tier = Tier.PRIORITY
    remedy = f"add {how_to_map}" if tier_line.words else "say beside it who boards then"
    notes.warn(
        f"line {tier_line.line} names no seats{unknown}. By its turn it was taken for "
        f"{IN_WORDS[tier]}. To be sure, {remedy}."
    )
    return tier
