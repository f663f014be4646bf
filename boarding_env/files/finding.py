"""Finding the table in a file: which sheet or delimiter, and which line is its header."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from boarding_env.errors import InputError, listing
from boarding_env.files.delimited import delimited_sheets
from boarding_env.files.forms import Form, spelling
from boarding_env.files.headers import Header, possible_headers
from boarding_env.files.missing_header import missing_header
from boarding_env.files.notes import Notes
from boarding_env.files.sheets import Line, Sheet
from boarding_env.text_files import ZIP, decode, read_bytes

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# What tells one line of a table from another: a seat, a row or a count.
KEY = re.compile(r"\W*([A-Z]\W?)?\d[\d.,-]*(\W?[A-Z])?\W*", re.I)

# Says whether a drawing, such as a seat map, is filled in. None if the lines hold no drawing.
DrawingTest = Callable[[list[Line]], bool | None]


class Candidate(NamedTuple):
    """One way to read a sheet: below a header or, without one, as a drawing."""

    sheet: Sheet
    header: Header | None
    is_filled: bool

    @property
    def is_example(self) -> bool:
        """Whether it has the very headings of the form's example."""
        return self.header is not None and self.header.is_example

    @property
    def is_bare(self) -> bool:
        """Whether it has only the columns that any list of seats has."""
        return self.header is not None and self.header.is_bare

    @property
    def is_convincing(self) -> bool:
        """Whether it is clearly a table of this form, and meant to be read."""
        return self.is_example or not (self.sheet.hidden or self.is_bare)

    def rank_in_sheet(self) -> tuple[int, ...]:
        """Orders the ways to read one sheet. Spaces come last, as any title has them."""
        has_delimiter = self.sheet.delimiter != " "
        rank = (self.is_filled, has_delimiter and not self.is_bare, self.is_example, has_delimiter)
        if self.header is None:
            return (*rank, True)
        return (*rank, False, len(self.header.asked), self.is_example or len(self.header.found))

    def rank_in_book(self) -> tuple[bool, ...]:
        """Orders the sheets. Of two with the same rank, neither is the better reading."""
        return self.is_filled, self.is_convincing, not self.sheet.hidden, self.is_example


def is_key(cell: str) -> bool:
    """Whether a cell looks like a seat, a row or a count."""
    return bool(KEY.fullmatch(cell[:100]))


def read_sheets(path: str | Path, name: str | None) -> list[Sheet]:
    """A workbook's sheets, or only the one of this name, or a text file under each delimiter."""
    data = read_bytes(path, workbook=True)
    if data.startswith(OLD_EXCEL):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if not data.startswith(ZIP):
        if name is not None:
            raise InputError(
                f"is not a workbook, so it has no sheet {name!r}. Leave the sheet out."
            )
        return delimited_sheets(decode(data, guess=True))

    from boarding_env.files.workbooks import Workbook  # openpyxl loads slowly

    sheets = Workbook(data).sheets
    if name is None:
        return sheets
    for simplify in (str, spelling):
        if named := [sheet for sheet in sheets if simplify(sheet.name) == simplify(str(name))]:
            return named
    raise InputError(f"has no sheet {name!r}. Choose from {_names(sheets)}.")


def find_table(
    sheets: list[Sheet],
    form: Form,
    columns: Mapping[str, str],
    drawn: DrawingTest,
    notes: Notes,
) -> Candidate:
    """The best reading of these sheets as a table of this form. Two as good are refused."""
    best: dict[str, Candidate] = {}  # by the sheet's name, so one for all of a text's delimiters
    for sheet in sheets:
        for candidate in _candidates(sheet, form, columns, drawn):
            rival = best.get(sheet.name)
            if rival is None or candidate.rank_in_sheet() > rival.rank_in_sheet():
                best[sheet.name] = candidate
    if not best:
        faults = [sheet.fault for sheet in sheets if sheet.fault]
        raise faults[0] if faults else missing_header(sheets, form, columns)

    chosen = max(best.values(), key=Candidate.rank_in_book)
    equals = [each.sheet for each in best.values() if each.rank_in_book() == chosen.rank_in_book()]
    if len(equals) > 1:
        raise InputError(
            f"the sheets {_names(equals)} each hold a table. Choose one with {form.sheet_flag}."
        )
    if len(sheets) > 1 and chosen.sheet.name:
        others = [each for each in best.values() if each is not chosen and each.is_filled]
        _note_choice(chosen, others, form, notes)
    if chosen.header:
        _check_asked(chosen.header, columns, notes)
    return chosen


def _candidates(
    sheet: Sheet, form: Form, columns: Mapping[str, str], drawn: DrawingTest
) -> list[Candidate]:
    candidates = [
        Candidate(sheet, header, header.is_filled)
        for header in possible_headers(sheet, form, columns)
        if _will_do(header, sheet)
    ]
    drawing_is_filled = drawn(sheet.head)
    if drawing_is_filled is not None:
        candidates.append(Candidate(sheet, None, drawing_is_filled))
    return candidates


def _will_do(header: Header, sheet: Sheet) -> bool:
    if not header.needed:
        return False
    if header.is_example or sheet.delimiter != " ":
        return True
    # Split at its spaces, any sentence about seats would do, so seats must follow it.
    key_column = header.found[header.needed[0]][0]
    return any(is_key(line.cell(key_column)) for line in header.sample)


def _note_choice(chosen: Candidate, others: list[Candidate], form: Form, notes: Notes) -> None:
    said = f"read the sheet {_names([chosen.sheet])}"
    if others:
        passed_over = _names([other.sheet for other in others])
        said += f", and not {passed_over}. To choose, use {form.sheet_flag}"
    has_rival = any(other.is_convincing and not other.sheet.hidden for other in others)
    in_doubt = has_rival or (others and chosen.sheet.hidden)
    (notes.doubts if in_doubt else notes.remarks).append(f"{said}.")


def _check_asked(header: Header, columns: Mapping[str, str], notes: Notes) -> None:
    """A heading that is not there may be meant for another file, if this can be read without it."""
    for name, heading in columns.items():
        if name in header.asked:
            continue
        fault = (
            f"has no column {heading!r} for {name}. "
            f"Line {header.line.number} has {header.headings()}."
        )
        if not any(name in names for names in header.form.needs):
            raise InputError(fault)
        notes.doubts.append(f"{fault} It was read by its usual headings.")


def _names(sheets: Sequence[Sheet]) -> str:
    names = (f"{sheet.name!r} (hidden)" if sheet.hidden else repr(sheet.name) for sheet in sheets)
    return listing(names, 20)
