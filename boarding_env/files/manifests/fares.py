"""Each passenger's tier, from the columns for fare, status and assistance."""

import re
from collections import Counter
from dataclasses import dataclass

from boarding_env.files.cells import EMPTY, quoted, without_zeros, yes_or_no
from boarding_env.files.manifests.form import TIER_HEADINGS
from boarding_env.files.notes import Notes, counted, tally
from boarding_env.files.tables import UNREAD, Table, TableRow
from boarding_env.files.tiers import (
    IN_WORDS,
    Tier,
    Vocabulary,
    names_front_cabin,
    prevailing,
)

# The tier that a tick stands for, by the column that it is in.
TICKED = {
    "priority": Tier.PRIORITY,
    "loyalty": Tier.PRIORITY,
    "basic": Tier.BASIC,
    "assistance": Tier.PREBOARD,
}
ONLY_PREBOARDING = ("assistance", "requests")  # these columns say nothing of fares
MOSTLY_OTHER = ("status", "cabin")  # and these only if they hold a word for a tier
CABIN_CODE = re.compile("[FJCWY]", re.I)
# Special service requests that change no call: meals, infants, pets, seats and documents.
OTHER_REQUESTS = re.compile(r"(([A-Z]{2}ML|INFT?|CHLD|PETC|AVIH|EXST|FQTV|DOC[SAO])\W*)+", re.I)
HOW_TO_MAP = "add --tier {word}=TIER, where TIER is preboard, priority, standard or basic."


@dataclass
class _TierColumn:
    """One column, and what each of its different cells means: None if that is not known."""

    name: str  # the form's
    heading: str
    cells: list[str]  # a passenger's each, and empty where nothing is said
    meanings: dict[str, Tier | None]

    @property
    def tells_tiers(self) -> bool:
        """Whether it says when anyone boards. A column of cabins alone does not."""
        known = {cell: tier for cell, tier in self.meanings.items() if tier}
        if self.name not in MOSTLY_OTHER:
            return bool(known)
        return any(
            tier != Tier.STANDARD and not names_front_cabin(cell) for cell, tier in known.items()
        )

    @property
    def tells_fares(self) -> bool:
        """Whether it says who has priority or a basic fare, so that the others have neither."""
        if self.name in ONLY_PREBOARDING + MOSTLY_OTHER:
            return not {Tier.PRIORITY, Tier.BASIC}.isdisjoint(self.meanings.values())
        return True

    @property
    def unknown_words(self) -> Counter[str]:
        """How often each word that has no meaning occurs."""
        return Counter(cell for cell in self.cells if cell and not self.meanings[cell])


def passenger_tiers(table: Table, seated: list[TableRow], vocabulary: Vocabulary) -> list[Tier]:
    """A tier for each row: UNKNOWN for those of whom the table does not say."""
    columns = [
        _read_column(table, seated, name, position, vocabulary)
        for name in (*TIER_HEADINGS, "status")
        for position in table.columns.get(name, ())
    ]
    telling = [column for column in columns if column.tells_tiers]
    for column in columns:
        _note_unknown_words(column, table.notes)
    _note_own_words_elsewhere(table, seated, vocabulary)

    fares_are_known = any(column.tells_fares for column in telling)
    tiers = []
    for index in range(len(seated)):
        tier = prevailing(column.meanings.get(column.cells[index]) for column in telling)
        if tier is None or tier == Tier.STANDARD:
            tier = Tier.STANDARD if fares_are_known else Tier.UNKNOWN
        tiers.append(tier)
    if any(tiers):
        table.notes.remarks.append(_summary(telling, tiers))
    return tiers


def _read_column(
    table: Table, seated: list[TableRow], name: str, position: int, vocabulary: Vocabulary
) -> _TierColumn:
    cells = [without_zeros(table.line_of(row).cell(position)) for row in seated]
    cells = ["" if EMPTY.fullmatch(cell) else cell for cell in cells]
    meanings = {cell: _meaning(name, cell, vocabulary) for cell in dict.fromkeys(cells) if cell}
    return _TierColumn(name, table.headings[position], cells, meanings)


def _meaning(name: str, cell: str, vocabulary: Vocabulary) -> Tier | None:
    if own := vocabulary.own_tier(cell):
        return own
    if name in TICKED and (tick := yes_or_no(cell)) is not None:
        return TICKED[name] if tick else Tier.STANDARD
    if name == "cabin" and CABIN_CODE.fullmatch(cell):
        return Tier.STANDARD  # the seat says who is in first class
    if name in ONLY_PREBOARDING and OTHER_REQUESTS.fullmatch(cell[:100]):
        return Tier.STANDARD
    tier = vocabulary.tier_of(cell)
    if name == "loyalty" and tier == Tier.BASIC:
        return Tier.STANDARD  # a scheme's lowest level, and no fare
    return tier


def _note_unknown_words(column: _TierColumn, notes: Notes) -> None:
    words = column.unknown_words
    if not words or (column.name == "status" and not column.tells_tiers):
        return  # a status at check-in, which has been noted
    how_to_map = HOW_TO_MAP.format(word=f'"{words.most_common(1)[0][0][:40]}"')
    if column.tells_tiers:
        notes.doubts.append(
            f"does not know the tier of {tally(words)} in the column {quoted(column.heading)}, "
            f"so that moves nobody's turn. To give a word its tier, {how_to_map}"
        )
    else:
        notes.doubts.append(
            f"{UNREAD} {quoted(column.heading)}, as it does not know the tier of {tally(words)}. "
            f"If a word says who boards early or last, {how_to_map}"
        )


def _note_own_words_elsewhere(table: Table, seated: list[TableRow], vocabulary: Vocabulary) -> None:
    """The user gave a word a tier, but it stands under a heading that is not known."""
    for position in table.unread_columns():
        cells = dict.fromkeys(table.line_of(row).cell(position) for row in seated)
        if words := [cell for cell in cells if len(cell) > 1 and vocabulary.own_tier(cell)]:
            heading = table.headings[position]
            table.notes.doubts.append(
                f"{UNREAD} {quoted(heading)}, though it holds your word {quoted(words[0])}. "
                f'To take tiers from it, add --column fare="{heading[:40]}".'
            )


def _summary(columns: list[_TierColumn], tiers: list[Tier]) -> str:
    """As in: read tiers from 'Fare'. Priority: 5 passengers ('Gold'). Standard: ..."""
    sentences = [f"read tiers from {', '.join(quoted(column.heading) for column in columns)}."]
    for tier, in_words in IN_WORDS.items():
        if tier not in tiers:
            continue
        words = Counter(
            cell
            for column in columns
            for cell, own in zip(column.cells, tiers, strict=True)
            if own == tier == column.meanings.get(cell)
        )
        count = counted(tiers.count(tier), "passenger")
        marked = f", marked {tally(words)}" if words else ""
        sentences.append(f"{in_words.capitalize()}: {count}{marked}.")
    if Tier.UNKNOWN in tiers:
        sentences.append("The profile says how many of the others have priority or a basic fare.")
    return " ".join(sentences)
