"""The lines of a plan that say in words who boards: tiers, cabins, "window seats" or "the rest".

A *plan* is a pattern as an airline writes it, with a line for each call.
"""

import re
from typing import NamedTuple

from boarding_env.errors import InputError, quoted
from boarding_env.files.cells import EMPTY
from boarding_env.files.notes import Notes
from boarding_env.files.patterns import PLACE_COLUMNS, is_group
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


class Plan:
    """A table's rows, sorted into those that name seats and those that describe passengers.

    Attributes:
        with_seats: The rows that name seats. Where one names only a cabin, its seats are "all".
        in_front: For the number of each such line that means one cabin, whether it is first class.
        the_rest: The rows for whatever seats no other line names.
        tier_lines: The lines for preboarders, priority and basic fares, without seats.
        mixed_lines: The lines with seats that speak of a tier too, as `First class; Gold` does.
    """

    def __init__(self, table: Table, rows: list[TableRow], vocabulary: Vocabulary) -> None:
        self.with_seats: list[TableRow] = []
        self.in_front: dict[int, bool] = {}
        self.the_rest: list[TableRow] = []
        self.tier_lines: list[TierLine] = []
        self.mixed_lines: list[TierLine] = []
        self._vocabulary = vocabulary
        other_columns = [*table.columns.get("who", ()), *table.unread_columns()]
        by_kind = any(re.search("window|aisle", row.cells["who"], re.I) for row in rows)
        for row in (_with_seats_from_words(row, by_kind) for row in rows):
            has_numbers = any(re.search(r"\d", row.cells[name]) for name in PLACE_COLUMNS)
            if has_numbers and not self._describes_people(row.cells["seat"] or row.cells["row"]):
                self.with_seats.append(row)
                self._add_if_mixed(row, row.cells["who"], has_seats=True)
                continue
            line = table.line_of(row)
            worded = [column for column in other_columns if LETTER.search(line.cell(column))]
            beside = [line.cell(column) for column in worded]
            if self._add_described(row, beside, is_only_row=len(rows) == 1):
                table.columns["who"] = sorted({*table.columns.get("who", ()), *worded})

    def _add_described(self, row: TableRow, beside: list[str], is_only_row: bool) -> bool:
        """Put a row without numbers where it belongs. Returns whether its words decided that.

        Words may stand in columns of their own, in place of the group, or in place of the seats.
        """
        label = row.cells["group"]
        texts = beside if is_group(label) or not label else [label, *beside]
        front_in_places = any(FRONT_CABIN.search(row.cells[name]) for name in PLACE_COLUMNS)
        names_front = front_in_places or any(map(names_front_cabin, texts))
        places, texts_in_places = self._places_and_words(row)
        texts = texts + texts_in_places
        words = "; ".join(texts)
        tier = prevailing(map(self._vocabulary.tier_of, texts))
        is_blank = not any(places.values())
        is_anywhere = all(means_all(place) for place in places.values() if place)
        for_any_seat = is_blank or (is_anywhere and not is_only_row)
        says_the_rest = any(THE_REST.fullmatch(text[:60]) for text in texts)
        cells = row.cells | places

        if names_front and is_group(label):
            self.in_front[row.line] = True
            self.with_seats.append(TableRow(row.line, cells | {"row": cells["row"] or "all"}))
            parts = re.split("[,;/&]| and ", words)
            others = "; ".join(part.strip() for part in parts if not names_front_cabin(part))
            self._add_if_mixed(row, others, has_seats=False)
        elif for_any_seat and tier and tier != Tier.STANDARD:
            self.tier_lines.append(TierLine(row.line, label, words, tier))
        elif for_any_seat and (tier == Tier.STANDARD or says_the_rest):
            self.the_rest.append(row)
        elif is_blank and label:
            self.tier_lines.append(TierLine(row.line, label, words, Tier.UNKNOWN))
        else:
            self.with_seats.append(TableRow(row.line, cells))
            if not MAIN_CABIN.search(words):
                return False
            self.in_front[row.line] = False
        return True

    def _add_if_mixed(self, row: TableRow, words: str, has_seats: bool) -> None:
        tier = self._vocabulary.tier_of(words)
        if tier is Tier.PREBOARD or tier is Tier.PRIORITY:
            mixed = TierLine(row.line, row.cells["group"], words, tier, has_seats=has_seats)
            self.mixed_lines.append(mixed)

    def _places_and_words(self, row: TableRow) -> tuple[dict[str, str], list[str]]:
        """What the columns for seats say of seats, and those of their cells that say who boards."""
        places = {}
        texts = []
        for name in PLACE_COLUMNS:
            cell = row.cells[name]
            place = MAIN_CABIN.sub("", FRONT_CABIN.sub("", cell)).strip(" ,:-")
            places[name] = "" if self._describes_people(place) else place
            if WORD.search(cell) and places[name] != cell:
                texts.append(cell)
        # Beside a letter, a row of NaN is a row that got lost, and not every row.
        given = [place for place in places.values() if not NO_PLACE.fullmatch(place)]
        if all(means_all(place) or names_kinds(place) for place in given):
            places = {name: place if place in given else "" for name, place in places.items()}
        return places, texts

    def _describes_people(self, cell: str) -> bool:
        """Whether a cell for rows or seats holds words such as `Priority` or `Everyone else`."""
        if not WORD.search(cell) or re.match(r"(rows?|seats?)\b", cell, re.I):
            return False
        return bool(THE_REST.fullmatch(cell[:60]) or self._vocabulary.tier_of(cell))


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
