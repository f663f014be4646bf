"""Finding the table in a file: its sheet or delimiter, its header, and the column for each name.

Each early line of each sheet is tried as a `Header`, and `find_header` chooses the best. If none
will do, the error says what the likeliest one lacks.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from boarding_env._runtime.text_files import other_format
from boarding_env.errors import InputError, listing, quoted
from boarding_env.files.cells import clean, is_key
from boarding_env.files.forms import Form, spelling, squeezed
from boarding_env.files.notes import Notes
from boarding_env.files.sheets import SAMPLE_LINES, TITLE_LINES, Line, Sheet, sheet_names

Columns = dict[str, list[int]]  # for each of a form's names, positions in a line from 0

# Says whether a drawing, such as a seat map, is filled in. None if the lines hold no drawing.
DrawingTest = Callable[[list[Line]], bool | None]

ALIKE = 0.75  # the share of a column's cells that must be typical of it
NO_LINE = Line(0, [], [])  # in place of the header of a drawing


@dataclass(frozen=True)
class Header:
    """A line, and the columns of a form that it may name.

    Attributes:
        form: The kind of table.
        sheet: Where the line is.
        line: The line itself. A drawing has none, and so no columns.
        usual: The columns that have a usual heading.
        vague: Those that have a vague one.
        asked: Those that the user named. An empty list means that the name is to stay unread.
        sample: Some of the lines that follow.
        is_drawn_in: Whether it is a drawing that has been filled in.
    """

    form: Form
    sheet: Sheet
    line: Line = NO_LINE
    usual: Columns = field(default_factory=dict)
    vague: Columns = field(default_factory=dict)
    asked: Columns = field(default_factory=dict)
    sample: Sequence[Line] = ()
    is_drawn_in: bool = False

    @property
    def is_drawing(self) -> bool:
        """Whether the sheet is read as a drawing, such as a seat map, and not by its columns."""
        return self.line is NO_LINE

    @cached_property
    def found(self) -> Columns:
        """The likeliest columns for each name that has any."""
        candidates = self.vague | self.usual
        if self.is_example:
            candidates |= {name: self._spelt_as(name) for name in self.form.example_columns}
        return {name: columns for name, columns in (candidates | self.asked).items() if columns}

    @cached_property
    def is_example(self) -> bool:
        """Whether it has all the headings of the form's example, spelt just so."""
        return all(self._spelt_as(name) for name in self.form.example_columns)

    @cached_property
    def needed(self) -> Sequence[str]:
        """The first of the form's sets of columns that it has. Empty if it has none."""
        return next((names for names in self.form.needs if set(names) <= self.found.keys()), ())

    @cached_property
    def is_filled(self) -> bool:
        """Whether anything stands under it, which tells it from a title or an empty template."""
        return self.is_drawn_in or any(
            all(self._has_value(line, name) for name in names)
            for line in self.sample
            for names in self.form.needs
        )

    @property
    def is_bare(self) -> bool:
        """Whether it lacks all of the example's optional columns, as any list of seats does."""
        optional = set(self.form.example_columns).difference(*self.form.needs)
        return bool(optional) and optional.isdisjoint(self.found)

    @property
    def names_enough(self) -> bool:
        """Whether it has more than the columns of the form's last resort."""
        return self.is_drawing or self.needed != self.form.last_resort

    @property
    def is_convincing(self) -> bool:
        """Whether it is clearly a table of this form, and meant to be read."""
        return self.is_example or not (self.sheet.hidden or self.is_bare)

    def rank_in_sheet(self) -> tuple[int, ...]:
        """Orders the ways to read one sheet. Spaces come last, as any title has them."""
        has_delimiter = self.sheet.delimiter != " "
        is_full_table = has_delimiter and not self.is_bare
        rank = (self.names_enough, self.is_filled, is_full_table, self.is_example, has_delimiter)
        return (*rank, self.is_drawing, len(self.asked), self.is_example or len(self.found))

    def rank_in_book(self) -> tuple[bool, ...]:
        """Orders the sheets. Of two with the same rank, neither is the better reading."""
        is_visible = not self.sheet.hidden
        return self.is_filled, self.names_enough, self.is_convincing, is_visible, self.is_example

    def headings(self) -> str:
        """Its cells, for a message."""
        return listing((quoted(cell) for cell in self.line.cells if cell), 20)

    def settle(self, body: Sequence[Line], notes: Notes) -> Columns:
        """Choose the column to read for each name, by the lines below the header."""
        settled = {}
        for name, columns in self.found.items():
            is_extra = name not in self.form.example_columns and name not in self.asked
            if name in self.form.several:
                settled[name] = columns
            elif self.is_example and is_extra and len(columns) > 1:
                continue  # extra columns do not spoil a table that has all it needs
            else:
                try:
                    settled[name] = [self._one_column(name, body, notes)]
                except InputError as error:
                    if name not in self.form.dispensable or name in self.needed or not is_extra:
                        raise
                    notes.warn(f"left {name} unread: {error}")
        return settled

    def _one_column(self, name: str, body: Sequence[Line], notes: Notes) -> int:
        """Candidates whose cells differ are two readings of the table, and are refused."""
        columns = self.found[name]
        headings = [spelling(self.line.cells[column]) for column in columns]
        if len(set(headings)) < len(headings):
            raise InputError(
                f"line {self.line.number} has two columns named {headings[0]}. Remove one."
            )
        filled = [column for column in columns if any(line.cell(column) for line in body)]
        candidates = _distinct(filled or columns[:1], body)
        chosen = candidates[0]
        if len(candidates) > 1:
            raise InputError(
                f"{name} could be the column {self._either(candidates)}. "
                f"Choose with {self._flag(name, chosen)}."
            )
        rivals = _distinct([chosen, *self.usual.get(name, [])], body)[1:]
        if rivals and name not in self.asked:
            notes.warn(
                f"took the column {self._either([chosen])} for {name}, and not "
                f"{self._either(rivals)}. For that, add {self._flag(name, rivals[0])}."
            )
        return chosen

    def _has_value(self, line: Line, name: str) -> bool:
        return any(line.cell(column) for column in self.found.get(name, ()))

    def _spelt_as(self, name: str) -> list[int]:
        columns = self.usual.get(name, []) + self.vague.get(name, [])
        return sorted(column for column in columns if spelling(self.line.cells[column]) == name)

    def _either(self, columns: Sequence[int]) -> str:
        return " or ".join(quoted(self.line.cells[column]) for column in columns[:8])

    def _flag(self, name: str, column: int) -> str:
        return f'--column {name}="{self.line.cells[column][:40]}"'


def _distinct(columns: list[int], body: Sequence[Line]) -> list[int]:
    """The first of these columns, and any other that is neither empty nor a copy of an earlier."""
    if len(set(columns)) == 1:
        return columns[:1]
    first_with: dict[tuple[str, ...], int] = {}
    for column in columns:
        cells = tuple(line.cell(column) for line in body)
        if any(cells) or column == columns[0]:
            first_with.setdefault(cells, column)
    return list(first_with.values())


def _possible_headers(sheet: Sheet, form: Form, columns: Mapping[str, str]) -> Iterator[Header]:
    """Each early line as a header, whether or not it has what is needed.

    `columns` gives the user's headings by our names. An empty one leaves that name unread.
    """
    wanted = {name: clean(heading) for name, heading in columns.items()}
    for position, line in enumerate(sheet.head[:TITLE_LINES]):
        asked: Columns = {}
        for name, heading in wanted.items():
            headed = _columns_headed(line, heading)
            if headed or not heading:
                asked[name] = headed
        taken = {column for headed in asked.values() for column in headed}
        usual: Columns = {}
        vague: Columns = {}
        for column, cell in enumerate(line.cells):
            if cell and column not in taken and (meaning := form.meaning(cell)):
                name, is_vague = meaning
                (vague if is_vague else usual).setdefault(name, []).append(column)
        sample = sheet.head[position + 1 :] if usual or vague or taken else []
        yield Header(form, sheet, line, usual=usual, vague=vague, asked=asked, sample=sample)


def _columns_headed(line: Line, heading: str) -> list[int]:
    """Those that match exactly or, for want of any, ever more loosely."""
    for simplify in (str, str.casefold, squeezed):
        wanted = simplify(heading)
        columns = [column for column, cell in enumerate(line.cells) if simplify(cell) == wanted]
        if wanted and columns:
            return columns
    return []


def find_header(
    sheets: list[Sheet], form: Form, columns: Mapping[str, str], drawn: DrawingTest, notes: Notes
) -> Header:
    """The best reading of these sheets as a table of this form. Two as good are refused."""
    best: dict[str, Header] = {}  # by the sheet's name, so one for all of a text's delimiters
    for sheet in sheets:
        headers = list(filter(_will_do, _possible_headers(sheet, form, columns)))
        if (is_drawn_in := drawn(sheet.head)) is not None:
            headers.append(Header(form, sheet, is_drawn_in=is_drawn_in))
        for header in headers:
            best[sheet.name] = max(best.get(sheet.name, header), header, key=Header.rank_in_sheet)
    if not best:
        raise _no_header(sheets, form, columns)

    chosen = max(best.values(), key=Header.rank_in_book)
    equals = [each.sheet for each in best.values() if each.rank_in_book() == chosen.rank_in_book()]
    if len(equals) > 1:
        names = sheet_names(equals)
        raise InputError(
            f"the sheets {names} each hold a table. Choose one with {form.sheet_flag}."
        )
    if len(sheets) > 1 and chosen.sheet.name:
        others = [each for each in best.values() if each is not chosen and each.is_filled]
        _note_choice(chosen, [each for each in others if each.names_enough], notes)
    if not chosen.is_drawing:
        _check_asked(chosen, columns, notes)
    return chosen


def _will_do(header: Header) -> bool:
    if not header.needed:
        return False
    if header.is_example or header.sheet.delimiter != " ":
        return True
    # Split at its spaces, any sentence about seats would do, so seats must follow it.
    key_column = header.found[header.needed[0]][0]
    return any(is_key(line.cell(key_column)) for line in header.sample)


def _note_choice(chosen: Header, others: list[Header], notes: Notes) -> None:
    said = f"read the sheet {sheet_names([chosen.sheet])}"
    if others:
        passed_over = sheet_names([other.sheet for other in others])
        said += f", and not {passed_over}. To choose, use {chosen.form.sheet_flag}"
    has_rival = any(other.is_convincing and not other.sheet.hidden for other in others)
    note = notes.warn if has_rival or (others and chosen.sheet.hidden) else notes.remark
    note(f"{said}.")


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
        notes.warn(f"{fault} It was read by its usual headings.")


def _no_header(sheets: Sequence[Sheet], form: Form, columns: Mapping[str, str]) -> InputError:
    """Names another format, or suggests a header that is missing, or says what one lacks."""
    example = " and then ".join(f'"{line}"' for line in form.example if line)
    for sheet in sheets:
        if looks_like := other_format(_as_text(sheet)):
            return InputError(
                f"looks like {looks_like}, which is not read. Give a table in CSV or xlsx, "
                f"with lines such as {example}."
            )
    for sheet in sheets:
        if sheet.fault:
            return sheet.fault
    for sheet in sheets:
        if names := _fitting_header(sheet.head[:SAMPLE_LINES], form):
            separator = sheet.delimiter if sheet.delimiter in (";", "|", "\t", " ") else ","
            between = ", with tabs between the names" if separator == "\t" else ""
            return InputError(
                f"the header is missing. {_where(sheet, sheet.head[0])} already holds values. "
                f"Add a line above it that names the columns{between}. "
                f'This one would fit them: "{separator.join(names)}".'
            )

    need = f"no line names the columns {', '.join(form.example_columns)}"
    if optional := [name for name in form.example_columns if name not in form.needs[0]]:
        need += f" ({' and '.join(optional)} may be left out)"
    headers = [
        header
        for sheet in sheets
        for header in islice(_possible_headers(sheet, form, columns), SAMPLE_LINES)
    ]
    if not headers:
        return InputError(f"{need}, as it is empty. Lines that would work are {example}.")
    header = max(headers, key=_likeness)
    lacks = ([name for name in names if name not in header.found] for names in form.needs)
    lacking = min(lacks, key=len) or form.example_columns
    return InputError(
        f"{need}. {_where(header.sheet, header.line)} has {header.headings()}. "
        f"Lines that would work are {example}. "
        f'If a column has another name, add --column {lacking[0]}="its name".'
    )


def _as_text(sheet: Sheet) -> str:
    """Its first lines as a text file has them, or would have."""
    return sheet.start or "\n".join(",".join(line.cells) for line in sheet.head[:SAMPLE_LINES])


def _where(sheet: Sheet, line: Line) -> str:
    return f"Line {line.number}" + (f" of the sheet {sheet.name!r}" if sheet.name else "")


def _likeness(header: Header) -> tuple[int, ...]:
    """How much a line looks as if it was meant for the header. The first signs weigh most."""
    cells = [cell for cell in header.line.cells if cell]
    words = [cell for cell in cells if not any(map(str.isdigit, cell))]
    has_delimiter = header.sheet.delimiter != " "
    return (
        has_delimiter and len(cells) > 1,
        len(header.found),
        has_delimiter and bool(header.found),
        len(words) > 1,
        not header.sheet.hidden,
    )


def _fitting_header(lines: Sequence[Line], form: Form) -> list[str]:
    """A name for each column, if even the first line looks like values. Otherwise none."""
    if not lines:
        return []
    for needed in sorted(form.needs, key=len, reverse=True):
        names = [""] * len(lines[0].cells)
        optional = [
            name for name in form.typical_cells if not any(name in each for each in form.needs)
        ]
        # From the right, where times follow counts, and bags follow a party's number.
        for name in [*reversed(needed), *optional]:
            for column in reversed(range(len(names))):
                typical = form.typical_cells.get(name, "")
                is_free = typical and not names[column]
                if is_free and _is_typical(lines, column, typical, name in needed):
                    names[column] = name
                    break
        if set(needed) <= set(names):
            return [name or "note" for name in names]
    return []


def _is_typical(lines: Sequence[Line], column: int, typical: str, from_the_first: bool) -> bool:
    cells = [line.cell(column)[:60] for line in lines if from_the_first or line.cell(column)]
    alike = [bool(re.fullmatch(typical, cell, re.I)) for cell in cells]
    return bool(alike) and sum(alike) >= ALIKE * len(alike) and (alike[0] or not from_the_first)
