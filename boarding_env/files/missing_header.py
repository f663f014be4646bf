"""What to tell a user in whose file no header was found."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

from boarding_env.errors import InputError
from boarding_env.files.forms import Form
from boarding_env.files.headers import Header, possible_headers
from boarding_env.files.sheets import SAMPLE_LINES, Line, Sheet

ALIKE = 0.75  # the share of a column's cells that must have a look


def missing_header(sheets: Sequence[Sheet], form: Form, columns: Mapping[str, str]) -> InputError:
    """Suggests a header if the table starts without one, and else says what the likeliest lacks."""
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
    example = " and then ".join(f'"{line}"' for line in form.example if line)
    candidates = [
        (sheet, header)
        for sheet in sheets
        for header in islice(possible_headers(sheet, form, columns), SAMPLE_LINES)
    ]
    if not candidates:
        return InputError(f"{need}, as it is empty. Lines that would work are {example}.")
    sheet, header = max(candidates, key=lambda candidate: _likeness(*candidate))
    lacks = ([name for name in names if name not in header.found] for names in form.needs)
    lacking = min(lacks, key=len) or form.example_columns
    return InputError(
        f"{need}. {_where(sheet, header.line)} has {header.headings()}. Lines that would work are "
        f'{example}. If a column has another name, add --column {lacking[0]}="its name".'
    )


def _where(sheet: Sheet, line: Line) -> str:
    return f"Line {line.number}" + (f" of the sheet {sheet.name!r}" if sheet.name else "")


def _likeness(sheet: Sheet, header: Header) -> tuple[int, ...]:
    """How much a line looks as if it was meant for the header. The first signs weigh most."""
    cells = [cell for cell in header.line.cells if cell]
    words = [cell for cell in cells if not any(map(str.isdigit, cell))]
    has_delimiter = sheet.delimiter != " "
    return (
        has_delimiter and len(cells) > 1,
        len(header.found),
        has_delimiter and bool(header.found),
        len(words) > 1,
        not sheet.hidden,
    )


def _fitting_header(lines: Sequence[Line], form: Form) -> list[str]:
    """A name for each column, if even the first line looks like values. Otherwise none."""
    if not lines:
        return []
    for needed in sorted(form.needs, key=len, reverse=True):
        names = [""] * len(lines[0].cells)
        optional = [name for name in form.looks if not any(name in each for each in form.needs)]
        # From the right, where times follow counts, and bags follow a party's number.
        for name in [*reversed(needed), *optional]:
            for column in reversed(range(len(names))):
                look = form.looks.get(name)
                if look and not names[column] and _has_look(lines, column, look, name in needed):
                    names[column] = name
                    break
        if set(needed) <= set(names):
            return [name or "note" for name in names]
    return []


def _has_look(lines: Sequence[Line], column: int, look: str, from_the_first: bool) -> bool:
    cells = [line.cell(column)[:60] for line in lines if from_the_first or line.cell(column)]
    alike = [bool(re.fullmatch(look, cell, re.I)) for cell in cells]
    return bool(alike) and sum(alike) >= ALIKE * len(alike) and (alike[0] or not from_the_first)
