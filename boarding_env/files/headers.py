"""A line taken as a table's header: which of its cells name which columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from boarding_env.errors import InputError, listing
from boarding_env.files.cells import clean, quoted
from boarding_env.files.forms import Form, spelling, squeezed
from boarding_env.files.notes import Notes
from boarding_env.files.sheets import TITLE_LINES, Line, Sheet

Columns = dict[str, list[int]]  # for each of a form's names, positions in a line from 0


@dataclass(frozen=True)
class Header:
    """A line, and the columns of a form that it may name.

    Attributes:
        form: The kind of table.
        line: The line itself.
        usual: The columns that have a usual heading.
        vague: Those that have a vague one.
        asked: Those that the user named. An empty list means that the name is to stay unread.
        sample: Some of the lines that follow.
    """

    form: Form
    line: Line
    usual: Columns
    vague: Columns
    asked: Columns
    sample: list[Line]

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

    @property
    def is_filled(self) -> bool:
        """Whether anything stands under it, which tells it from a title or an empty template."""
        return any(
            all(self._has_value(line, name) for name in names)
            for line in self.sample
            for names in self.form.needs
        )

    @property
    def is_bare(self) -> bool:
        """Whether it lacks all of the example's optional columns, as any list of seats does."""
        optional = set(self.form.example_columns).difference(*self.form.needs)
        return bool(optional) and optional.isdisjoint(self.found)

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
                    notes.doubts.append(f"left {name} unread: {error}")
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
            notes.doubts.append(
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


def possible_headers(sheet: Sheet, form: Form, columns: Mapping[str, str]) -> Iterator[Header]:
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
        yield Header(form, line, usual=usual, vague=vague, asked=asked, sample=sample)


def _columns_headed(line: Line, heading: str) -> list[int]:
    """Those that match exactly or, for want of any, ever more loosely."""
    for simplify in (str, str.casefold, squeezed):
        wanted = simplify(heading)
        columns = [column for column, cell in enumerate(line.cells) if simplify(cell) == wanted]
        if wanted and columns:
            return columns
    return []
