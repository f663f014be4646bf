"""Reading CSV and its kin: text with commas, semicolons, tabs, bars or spaces between cells."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from boarding_env.errors import InputError
from boarding_env.files.cells import clean
from boarding_env.files.sheets import MAX_COLUMNS, Line, Sheet
from boarding_env.limits import MAX_LINES

DELIMITERS = ",;\t| "


def delimited_sheets(text: str) -> list[Sheet]:
    """The text as each delimiter would split it. Which is right shows when a header is found."""
    # A spreadsheet may save a million empty rows after the table.
    end = text.find("\n", len(text.rstrip(DELIMITERS + "\n")))
    if end >= 0:
        text = text[: end + 1]
    if text.count("\n") > MAX_LINES:
        raise InputError(f"is over the limit of {MAX_LINES:,} lines. Remove what is not needed.")
    delimiters = [each for each in DELIMITERS if each == "," or each in text]
    return [Sheet("", partial(_split, text), delimiter) for delimiter in delimiters]


def unclosed_quote(number: int) -> InputError:
    """The error for a line whose quote is never closed."""
    return InputError(
        f"line {number} opens a quote and does not close it, which would swallow the lines after "
        "it. Close or remove the quote."
    )


def _split(text: str, sheet: Sheet) -> Iterator[Line]:
    # `csv` does not say which lines of text went into a row, so they are noted as it takes them.
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in io.StringIO(text):
            taken.append(line)
            yield line
        taken.append("")

    number = 1
    try:
        for values in csv.reader(feed(), delimiter=sheet.delimiter, skipinitialspace=True):
            ended_in_quote = not taken[-1]
            if ended_in_quote:
                if any(line.strip(f"{sheet.delimiter} \n") for line in taken[1:]):
                    raise unclosed_quote(number)
                sheet.open_quote = number
            cells = [clean(value) for value in values[:MAX_COLUMNS]] if any(values) else []
            if any(cells):
                long_text = "".join(taken) if len(taken) > 1 else ""
                yield Line(number, values, cells, long_text=long_text)
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"line {number} is not CSV ({error}). Check its quotes.") from None
