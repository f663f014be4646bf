"""Lines of a table that a stray quote has drawn into one cell, and that would go unread."""

import csv
import io
import re

from boarding_env.errors import InputError
from boarding_env.files.delimited import unclosed_quote
from boarding_env.files.finding import is_key
from boarding_env.files.notes import Notes, counted
from boarding_env.files.sheets import Line


def check_long_line(line: Line, delimiter: str, key_column: int, width: int, notes: Notes) -> None:
    """In CSV a second stray quote closes the first, and makes one cell of the lines between.

    Args:
        line: One whose quotes make it run over several lines of text.
        delimiter: The file's.
        key_column: Where each line of the table has its seat, row or count.
        width: How many cells the header has.
        notes: Gets a doubt if the quotes may be right after all.
    """
    parts = [part.split(delimiter) for part in line.long_text.splitlines() if part.strip()]
    fewest_cells = max(key_column + 1, min(width, 2))
    like_lines = [
        cells for cells in parts if len(cells) >= fewest_cells and is_key(cells[key_column])
    ]
    if len(like_lines) < 2:
        return
    try:
        list(csv.reader(io.StringIO(line.long_text), delimiter=delimiter, strict=True))
    except csv.Error:
        raise unclosed_quote(line.number) from None
    if len(like_lines) == len(parts) and all(len(cells) == width for cells in parts):
        raise unclosed_quote(line.number)
    notes.doubts.append(
        f"line {line.number} has a quoted cell that takes in {counted(len(parts) - 1, 'more line')}"
        ", which may be meant as lines of the table. Check its quotes."
    )


def check_long_cells(line: Line, key_column: int, width: int, notes: Notes) -> None:
    """A spreadsheet that opens CSV with an unclosed quote puts the later lines into one cell."""
    fault = (
        f"line {line.number} has a cell that holds more lines of the table, "
        "as after an unclosed quote."
    )
    for value in line.values:
        if not isinstance(value, str) or width == 1:
            continue
        parts = [re.split("[,;\t|]", part) for part in value.strip().splitlines()[1:]]
        like_lines = [cells for cells in parts if len(cells) == width and is_key(cells[key_column])]
        if len(like_lines) > 1:
            raise InputError(f"{fault} Mend the CSV file, and open it again.")
        if like_lines:
            notes.doubts.append(f"{fault} They were not read.")
