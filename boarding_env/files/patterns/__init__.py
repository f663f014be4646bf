"""Pattern files: a list of seats, ranges of rows, or a grid.

Here is what every layout shares: its columns, and the groups that it gives to seats. Each layout is
read into a list of `Assignment`, and `reading` makes one pattern of those.

People write a group as `3`, `Zone 3`, `3rd`, `III` or `C`. That text is its *label*.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from operator import itemgetter
from string import ascii_uppercase
from typing import NamedTuple

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.errors import InputError, blaming, listing, quoted
from boarding_env.files.cells import refusal, whole_number
from boarding_env.files.forms import NUMBER, Form
from boarding_env.files.notes import Notes
from boarding_env.files.seats import SEAT_HEADINGS, TYPICAL_SEAT, SeatMap, means_all, names_kinds
from boarding_env.files.tiers import LABELS, Tier, words_of

PLACE_COLUMNS = ("seat", "row", "letter", "first", "last")  # those that say which seats

FORM = Form(
    names={
        **SEAT_HEADINGS,
        "group": f"(boarding|board|brd|bdg|assigned)?(group|zone|grp){{1,2}}{NUMBER}",
        "first": "(from|first|start)row|row(from|start)",
        "last": "(to|last|end)row|row(to|end)",
        "who": "who(boards|iscalled)?|passengers|customers|description|eligib(le|ility)|includes",
    },
    needs=[
        ("seat", "group"),
        ("row", "group"),
        ("first", "last", "group"),
        ("letter", "group"),
        ("who", "group"),
    ],
    example=("seat,group", "12A,3"),
    last_resort=("who", "group"),  # beside another table, it is that one's legend
    several=["who"],
    vague={
        "seat": "seats|seatranges?|(seat)?kinds?|(kind|type)ofseat",
        "letter": "(seat)?(positions?|type)",
        "group": "(boarding)?(order|sequence|wave|priority)|boarding|groups|zones",
        "first": "from|start",
        "last": "to|end",
    },
    notable={
        "fare|tier|elite|loyalty|^status|^priority$|assist": (
            "A pattern gives each seat one group, whoever sits there. Tiers come from a manifest "
            "or from the profile."
        ),
        "aircraft|equipment|^actype$|^fleet": (
            "Every line was taken for the cabin that --aircraft names."
        ),
        "^(boarding|entry)?doors?$": "With --doors 2, the rear half of the rows uses a rear door.",
        f"^newgroup{NUMBER}[0-9]*$": 'To board by it, add --column group="{heading}".',
    },
    typical_cells={
        "seat": f"{TYPICAL_SEAT}|(window|middle|aisle)s?",
        "row": r"\d{1,4} ?(-|to) ?\d{1,4}",
        "group": r"((group|zone) ?)?(\d{1,4}|[A-P])",
    },
)

LABEL = re.compile(
    r"(?:(?:boarding ?)?(?:group|zone|grp|wave)[ #:._-]*|(?:gr?|z)\.? ?(?=\d))?"
    r"(?:(?P<number>'?\+?\d[\d.,e+-]*)(?:st|nd|rd|th)?|(?P<letter>[a-z]|[ivx]{2,4}))"
    r"(?: (?:group|zone))?(?: \(\D+\))?",
    re.I,
)
ROMAN = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI".split()  # noqa: SIM905


class Assignment(NamedTuple):
    """Seats, and the group that a line gives them."""

    line: int
    label: str  # the group as it is written
    rows: str | None = None  # the two cells that name the seats, if they are named so
    places: str = ""
    seats: Sequence[str] = ()

    @property
    def is_for_all_rows(self) -> bool:
        """Whether it says `all` for its rows, or leaves them out."""
        return self.rows is not None and means_all(self.rows or "all")

    def picked(self, seat_map: SeatMap, notes: Notes) -> "Assignment":
        """With the seats that its rows and places name, if there are any.

        A kind of seat that is not there only gets a remark, so that one plan serves any cabin.
        """
        with blaming(f"line {self.line}"):
            seats = seat_map.pick(self.rows or "", self.places)
        if not seats and names_kinds(self.places):
            notes.remark(
                f"skipped {self.places.lower()[:40]!r} on line {self.line}, as "
                f"{seat_map.aircraft.name} has no such seats there."
            )
        return self._replace(seats=seats)


def is_group(cell: str) -> bool:
    """Whether a cell could be a group. An X marks a place that has no seat."""
    return cell.upper() != "X" and bool(LABEL.fullmatch(cell[:60]))


def is_lettered(label: str) -> bool:
    """Whether a group is called by a letter or a Roman numeral."""
    match = LABEL.fullmatch(label[:60])
    return bool(match and match["letter"])


def number_groups(
    first_lines: Mapping[str, int], seatless: Collection[str], notes: Notes
) -> dict[str, int]:
    """The number of each group, by its label. A is 1.

    Args:
        first_lines: The labels that seats have, each with the line on which it is first written.
        seatless: The labels of lines without seats. They get a number if they read as one.
        notes: Gets a warning if the letters may be names, and not turns.
    """
    numbers: dict[str, int] = {}
    letters: dict[str, str] = {}
    tier_labels = [label for label in first_lines if _is_tier_label(label)]
    if 0 < len(tier_labels) < len(first_lines):
        return _with_tier_labels(first_lines, tier_labels, seatless, notes)
    for label, line in sorted(first_lines.items(), key=itemgetter(1)):
        with blaming(f"line {line}"):
            match = LABEL.fullmatch(label[:60])
            if not match:
                raise refusal("group", label, f"Write a number from 1 to {MAX_SEATS}, or a letter.")
            if match["number"]:
                numbers[label] = whole_number("group", match["number"], 1, MAX_SEATS)
            else:
                letters[label] = match["letter"].upper()
    others = {label: match for label in seatless if (match := LABEL.fullmatch(label[:60]))}
    if not letters:
        for label, match in others.items():
            if digits := re.fullmatch(r"(\d{1,4})([.,]0+)?", match["number"] or ""):
                numbers[label] = int(digits[1])
        return numbers

    first_lettered = next(iter(letters))
    with blaming(f"line {first_lines[first_lettered]}"):
        if numbers:
            remedy = "Others are numbers, so its turn is unknown: number it."
            raise refusal("group", first_lettered, remedy)
        more = {
            label: match["letter"].upper() for label, match in others.items() if match["letter"]
        }
        return _number_letters(letters, more, notes)


def _is_tier_label(label: str) -> bool:
    return words_of(label).replace(" ", "").startswith("preboard") or label in LABELS.values()


def _with_tier_labels(
    first_lines: Mapping[str, int], tier_labels: list[str], seatless: Collection[str], notes: Notes
) -> dict[str, int]:
    """A manifest that was written back has seats whose group is a word, such as Preboard."""
    groups = {label: line for label, line in first_lines.items() if label not in tier_labels}
    numbers = number_groups(groups, seatless, notes)
    last = max(numbers.values())
    for label in tier_labels:
        numbers[label] = last + 1 if label == LABELS[Tier.BASIC] else 1
        notes.warn(f"put the seats marked {quoted(label)} in group {numbers[label]}.")
    return numbers


def _number_letters(
    letters: Mapping[str, str], seatless: Mapping[str, str], notes: Notes
) -> dict[str, int]:
    is_roman = any(len(letter) > 1 for letter in letters.values())
    alphabet = ROMAN if is_roman else list(ascii_uppercase)
    # W, M and A, or F, J and Y, are names, and are not called in the order of the alphabet.
    early_letters = alphabet[: 2 * len({*letters.values(), *seatless.values()}) + 1]
    if not set(letters.values()) <= set(early_letters):
        raise InputError(
            f"the groups {listing(sorted(set(letters.values())))} do not say in which order they "
            "board. Number them, or letter them from A."
        )
    turns = {
        label: each for label, each in {**seatless, **letters}.items() if each in early_letters
    }
    used = [letter for letter in alphabet if letter in turns.values()]
    if used != alphabet[: len(used)]:
        notes.warn(
            f"took the groups to board in the order {listing(used)}. "
            "If they are names, such as F for first class, number them."
        )
    return {label: alphabet.index(letter) + 1 for label, letter in turns.items()}
