"""What the columns of aircraft and of methods share: they hold words, of which some are unknown."""

import os
import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar

from boarding_env.files.cells import EMPTY, quoted, without_zeros
from boarding_env.files.notes import counted, tally
from boarding_env.files.tables import UNREAD, Table, TableRow

Value = TypeVar("Value")


def key_of(word: object) -> str:
    """One spelling for `B-738` and `b738`."""
    return re.sub(r"[\W_]", "", str(word).casefold())


def word_on(row: TableRow, name: str) -> str:
    """A row's word in a column. It is empty if the cell says nothing."""
    cell = without_zeros(row.cells[name])[:200]
    return "" if EMPTY.fullmatch(cell) else cell


def words_in(rows: list[TableRow], name: str) -> Counter[str]:
    """How many rows have each word in a column."""
    return Counter(word for row in rows if (word := word_on(row, name)))


def by_key(own: Mapping[str, Value] | None) -> dict[str, Value]:
    """A user's mapping of their words, under the keys of those."""
    return {key_of(word): value for word, value in (own or {}).items()}


def file_named(word: str, folder: Path, suffixes: Collection[str]) -> Path | None:
    """The file beside the log that a cell names, if it names one."""
    path = folder / word
    # Unlike `Path.is_file`, this says no to a name that is too long.
    return path if path.suffix.lower() in suffixes and os.path.isfile(path) else None  # noqa: PTH113


def note_unused(table: Table, name: str, own: Collection[str], words: Collection[str]) -> None:
    """Name the user's words that the log does not have, as they are probably misspelt."""
    present = set(map(key_of, words))
    for word in own:
        if key_of(word) not in present:
            has = (
                f"the column {quoted(table.heading(name))}" if words else f"a column for the {name}"
            )
            table.notes.doubts.append(f"has no {quoted(str(word))} in {has}, so that is not used.")


def note_unknown(
    table: Table, name: str, unknown: Counter[str], otherwise: str | None, flag: str
) -> None:
    """Name a column's unknown words, and what became of their flights.

    Args:
        table: The log.
        name: The column's.
        unknown: How many flights have each such word.
        otherwise: What all flights were taken for, as no word is known. None if these flights
            were left out instead.
        flag: The flag that gives a word its meaning, with `{word}` in it.
    """
    cure = f"To say what a word means, add {flag.format(word=next(iter(unknown))[:40])}."
    if otherwise is None:
        flights = counted(unknown.total(), "flight")
        table.notes.doubts.append(
            f"left out {flights} whose {name} is not known: {tally(unknown)}. {cure}"
        )
    else:
        table.notes.doubts.append(
            f"{UNREAD} {quoted(table.heading(name))}, as it knows none of {tally(unknown)}. "
            f"Every flight was taken for {otherwise}. {cure}"
        )
