"""Each passenger's tier, from the columns for fare, status and assistance."""

import re
from collections import Counter
from functools import partial

from boarding_env.errors import quoted
from boarding_env.files.cells import yes_or_no
from boarding_env.files.manifests import TIER_HEADINGS
from boarding_env.files.notes import counted, with_counts
from boarding_env.files.tables import Column, Table, TableRow
from boarding_env.files.tiers import IN_WORDS, Tier, Vocabulary, names_front_cabin, prevailing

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


def passenger_tiers(
    table: Table, passengers: list[list[TableRow]], vocabulary: Vocabulary
) -> tuple[list[Tier], list[list[str]]]:
    """Each passenger's tier, or UNKNOWN, and those of their words that are not standard."""
    seated = [row for rows in passengers for row in rows]
    columns = []
    for name in (*TIER_HEADINGS, "status"):
        for position in table.columns.get(name, ()):
            column = Column[Tier](table, name, seated, position)
            column.read(partial(_meaning, name, vocabulary=vocabulary))
            _note_unknown_words(table, column)
            columns.append(column)
    _note_own_words_elsewhere(table, seated, vocabulary)

    telling = list(filter(_tells_tiers, columns))
    usual = Tier.STANDARD if any(map(_tells_fares, telling)) else Tier.UNKNOWN
    tiers = []
    tier_on: dict[int, Tier] = {}
    for rows in passengers:
        tier = prevailing(column.values.get(row.line) for column in telling for row in rows)
        tiers.append(usual if tier is None or tier == Tier.STANDARD else tier)
        tier_on |= {row.line: tiers[-1] for row in rows}
    if any(tiers):
        table.notes.remark(_summary(telling, tiers, tier_on))
    return tiers, [_unusual_words(columns, rows) for rows in passengers]


def _unusual_words(columns: list[Column[Tier]], rows: list[TableRow]) -> list[str]:
    return [
        column.words[row.line]
        for column in columns
        for row in rows
        if row.line in column.words and column.values.get(row.line) != Tier.STANDARD
    ]


def _tells_tiers(column: Column[Tier]) -> bool:
    """Whether it says when anyone boards. A column of cabins alone does not."""
    if column.name not in MOSTLY_OTHER:
        return bool(column.values)
    return any(
        tier != Tier.STANDARD and not names_front_cabin(word)
        for word, tier in column.meanings.items()
    )


def _tells_fares(column: Column[Tier]) -> bool:
    """Whether it says who has priority or a basic fare, so that the others have neither."""
    if column.name in ONLY_PREBOARDING + MOSTLY_OTHER:
        return not {Tier.PRIORITY, Tier.BASIC}.isdisjoint(column.values.values())
    return True


def _meaning(name: str, cell: str, vocabulary: Vocabulary) -> Tier | None:
    if own := vocabulary.own_tier(cell):
        return own
    if name in TICKED and (tick := yes_or_no(cell)) is not None:
        return TICKED[name] if tick else Tier.STANDARD
    if name == "cabin" and CABIN_CODE.fullmatch(cell):
        return Tier.STANDARD  # the seat says who is in first class
    if name in ONLY_PREBOARDING and OTHER_REQUESTS.fullmatch(cell):
        return Tier.STANDARD
    tier = vocabulary.tier_of(cell)
    if name == "loyalty" and tier == Tier.BASIC:
        return Tier.STANDARD  # a scheme's lowest level, and no fare
    return tier


def _note_unknown_words(table: Table, column: Column[Tier]) -> None:
    words = column.unknown
    if not words or (column.name == "status" and not _tells_tiers(column)):
        return  # a status at check-in, which has been noted
    word = words.most_common(1)[0][0][:40]
    how_to_map = f'add --tier "{word}"=TIER, where TIER is preboard, priority, standard or basic.'
    if _tells_tiers(column):
        table.notes.warn(
            f"does not know the tier of {with_counts(words)} in the column "
            f"{quoted(column.heading)}, so that moves nobody's turn. "
            f"To give a word its tier, {how_to_map}"
        )
    else:
        table.warn_unread(
            column.heading,
            f", as it does not know the tier of {with_counts(words)}. "
            f"If a word says who boards early or last, {how_to_map}",
        )


def _note_own_words_elsewhere(table: Table, seated: list[TableRow], vocabulary: Vocabulary) -> None:
    """The user gave a word a tier, but it stands under a heading that is not known."""
    for position in table.unread_columns():
        column = Column[Tier](table, "fare", seated, position)
        column.read(vocabulary.own_tier)
        if words := [word for word in column.meanings if len(word) > 1]:
            table.warn_unread(
                column.heading,
                f", though it holds your word {quoted(words[0])}. "
                f'To take tiers from it, add --column fare="{column.heading[:40]}".',
            )


def _summary(columns: list[Column[Tier]], tiers: list[Tier], tier_on: dict[int, Tier]) -> str:
    """As in: read tiers from 'Fare'. Priority: 5 passengers ('Gold'). Standard: ..."""
    sentences = [f"read tiers from {', '.join(quoted(column.heading) for column in columns)}."]
    for tier, in_words in IN_WORDS.items():
        if tier not in tiers:
            continue
        words = Counter(
            column.words[line]
            for column in columns
            for line, meaning in column.values.items()
            if meaning == tier == tier_on[line]
        )
        count = counted(tiers.count(tier), "passenger")
        marked = f", marked {with_counts(words)}" if words else ""
        sentences.append(f"{in_words.capitalize()}: {count}{marked}.")
    if Tier.UNKNOWN in tiers:
        sentences.append("The profile says how many of the others have priority or a basic fare.")
    return " ".join(sentences)
