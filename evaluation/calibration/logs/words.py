"""What the columns of aircraft and of methods share: they hold words, of which some are unknown."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TypeVar

from boarding_env.errors import listing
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
            table.notes.doubts.append(
                f"has no {quoted(str(word))} as a flight's {name}, so that word is not used."
            )


def meanings_by_line(
    table: Table,
    rows: list[TableRow],
    name: str,
    meanings: Mapping[str, Value],
    *,
    usual: Value,
    describe: Callable[[Value], str],
    flag: str,
) -> dict[int, Value]:
    """What each line's word means, with notes that say so.

    A line whose word is not known is left out. If no word is known, the column is left unread.

    Args:
        table: The log.
        rows: Its flights.
        name: The column's.
        meanings: Those of the words that are known.
        usual: The meaning of an empty cell.
        describe: Puts a meaning into words.
        flag: The flag that gives a word its meaning, with `{word}` in it.
    """
    words = words_in(rows, name)
    unknown = Counter({word: count for word, count in words.items() if word not in meanings})
    if unknown:
        cure = f"To say what a word means, add {flag.format(word=next(iter(unknown))[:40])}."
        if meanings:
            flights = counted(unknown.total(), "flight")
            doubt = f"left out {flights} whose {name} is not known: {tally(unknown)}."
        else:
            doubt = (
                f"{UNREAD} {quoted(table.heading(name))}, as it knows none of {tally(unknown)}. "
                f"Every flight was taken for {describe(usual)}."
            )
        table.notes.doubts.append(f"{doubt} {cure}")
    if not meanings:
        return {row.line: usual for row in rows}

    readings = [
        f"{quoted(word)} ({words[word]}) for {describe(meaning)}"
        for word, meaning in meanings.items()
    ]
    table.notes.remarks.append(
        f"took {listing(readings, 20)}. To use your own, add {flag.format(word='WORD')}."
    )
    if blanks := len(rows) - words.total():
        flights = counted(blanks, "flight")
        table.notes.doubts.append(f"took {flights} with no {name} for {describe(usual)}.")
    known = {"": usual, **meanings}
    return {row.line: known[word] for row in rows if (word := word_on(row, name)) in known}
