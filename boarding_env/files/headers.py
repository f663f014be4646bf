"""Finding the line that names a table's columns, whatever they are called."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice

from boarding_env.errors import InputError, check_choice, listing
from boarding_env.files.cells import clean, quoted
from boarding_env.files.notes import Notes
from boarding_env.files.sheets import TITLE_LINES, Line, Sheet

NUMBER = "(no|nr|num|nbr|number|id|code)?"  # as headings end


@dataclass(frozen=True)
class Form:
    """A kind of table. Its patterns are matched against headings as `squeezed` leaves them."""

    names: Mapping[str, str]  # each column, and its usual headings
    needs: Sequence[Sequence[str]]  # the sets of columns that will do
    example: tuple[str, str]  # a header, and a line
    vague: Mapping[str, str] = field(default_factory=dict)  # used only for want of a usual heading
    several: Collection[str] = ()  # may be spread over columns, whose cells a tab then joins
    sheet_flag: str = "--sheet"

    @classmethod
    def of(cls, names: Sequence[str]) -> "Form":
        return cls({name: name for name in names}, [names], (",".join(names), ""))

    @cached_property
    def own(self) -> list[str]:
        """The example's columns. A header that has them all, so spelt, means just those."""
        return self.example[0].split(",")

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        vague = (f"(?P<_{name}>{pattern})" for name, pattern in self.vague.items())
        usual = (f"(?P<{name}>{pattern}|{name})" for name, pattern in self.names.items())
        return re.compile("|".join([*vague, *usual]))


@lru_cache(maxsize=4096)
def squeezed(heading: str) -> str:
    """`seatno` from `Seat No.`. Delimiters stay, so that a line split wrongly matches nothing."""
    text = unicodedata.normalize("NFKD", heading.casefold()).replace("n°", "no")
    return re.sub(r"\([\d\W]*\)|[^\w,;|]|_", "", text[:200])


def spelling(heading: str) -> str:
    return heading.casefold().strip("#*:'\" ")


@dataclass(frozen=True)
class Header:
    form: Form
    line: Line
    usual: dict[str, list[int]]  # each column's candidates
    vague: dict[str, list[int]]
    asked: dict[str, list[int]]  # by the user
    sample: list[Line]  # the lines that follow

    @cached_property
    def found(self) -> dict[str, list[int]]:
        """The likeliest candidates of each column that has any. The user may ask for none."""
        own = {name: self._spelt(name) for name in self.form.own} if self.own else {}
        return {name: at for name, at in (self.vague | self.usual | own | self.asked).items() if at}

    @cached_property
    def own(self) -> bool:
        return all(map(self._spelt, self.form.own))

    @cached_property
    def needed(self) -> Sequence[str]:
        """The first of the form's sets of columns that it has, if any."""
        return next((names for names in self.form.needs if set(names) <= self.found.keys()), ())

    @property
    def filled(self) -> bool:
        """Whether anything stands under it, which tells it from a title or an empty template."""
        return any(
            all(any(line.cell(i) for i in self.found.get(name, ())) for name in names)
            for line in self.sample
            for names in self.form.needs
        )

    @property
    def bare(self) -> bool:
        """With only one of the example's columns, as any table that lists seats has."""
        optional = set(self.form.own).difference(*self.form.needs)
        return bool(optional) and not optional & self.found.keys()

    def settle(self, lines: Sequence[Line], notes: Notes) -> dict[str, list[int]]:
        """Where each column is. Candidates that differ are two readings, and are refused."""

        def rivals(places: list[int]) -> list[int]:
            if len(set(places)) == 1:
                return places[:1]
            columns = {tuple(line.cell(i) for line in lines): i for i in reversed(places)}
            return sorted(i for cells, i in columns.items() if any(cells) or i == places[0])

        settled = {}
        for name, places in self.found.items():
            if name in self.form.several:
                settled[name] = places
                continue
            if self.own and name not in (*self.form.own, *self.asked) and len(places) > 1:
                continue  # extra columns do not spoil a table that has all it needs
            if len({spelling(self.line.cells[i]) for i in places}) < len(places):
                twice = spelling(self.line.cells[places[0]])
                raise InputError(
                    f"line {self.line.number} has two columns named {twice}. Remove one."
                )
            places = [i for i in places if any(line.cell(i) for line in lines)] or places[:1]
            if len(options := rivals(places)) > 1:
                raise InputError(
                    f"{name} could be the column {self._either(options)}. "
                    f"Choose with {self._flag(name, options[0])}."
                )
            settled[name] = places[:1]
            others = [i for i in rivals(places[:1] + self.usual.get(name, [])) if i != places[0]]
            if others and name not in self.asked:
                notes.doubts.append(
                    f"took the column {self._either(places[:1])} for {name}, and not "
                    f"{self._either(others)}. For that, add {self._flag(name, others[0])}."
                )
        return settled

    def _spelt(self, name: str) -> list[int]:
        places = self.usual.get(name, []) + self.vague.get(name, [])
        return sorted(i for i in places if spelling(self.line.cells[i]) == name)

    def _either(self, places: Sequence[int]) -> str:
        return " or ".join(quoted(self.line.cells[i]) for i in places[:8])

    def _flag(self, name: str, place: int) -> str:
        return f'--column {name}="{self.line.cells[place][:40]}"'


def headers(sheet: Sheet, form: Form, columns: Mapping[str, str]) -> Iterator[Header]:
    """Each early line as a header, whether or not it has what is needed."""
    wanted = {name: clean(heading) for name, heading in columns.items()}
    for at, line in enumerate(sheet.head[:TITLE_LINES]):
        asked = {name: _named(line, heading) for name, heading in wanted.items()}
        asked = {name: places for name, places in asked.items() if places or not wanted[name]}
        taken = {i for places in asked.values() for i in places}
        usual: dict[str, list[int]] = {}
        vague: dict[str, list[int]] = {}
        for i, cell in enumerate(line.cells):
            if cell and i not in taken and (match := form.pattern.fullmatch(squeezed(cell))):
                name = str(match.lastgroup)
                (vague if name[0] == "_" else usual).setdefault(name.lstrip("_"), []).append(i)
        sample = sheet.head[at + 1 :] if usual or vague or taken else []
        yield Header(form, line, usual, vague, asked, sample)


def _named(line: Line, heading: str) -> list[int]:
    for key in (str, str.casefold, squeezed) if heading else ():
        if key(heading) and (at := [i for i, c in enumerate(line.cells) if key(c) == key(heading)]):
            return at
    return []


def check_columns(form: Form, columns: Mapping[str, str]) -> None:
    for name in columns:
        check_choice("column", name, form.names)


def no_header(sheets: Sequence[Sheet], form: Form, columns: Mapping[str, str]) -> InputError:
    """Names what is needed, and what the likeliest header has."""

    def likeness(pair: tuple[Sheet, Header]) -> tuple[object, ...]:
        sheet, header = pair
        words = sum(not any(map(str.isdigit, cell)) for cell in header.line.cells if cell)
        several = sum(map(bool, header.line.cells)) > 1
        marked, found = sheet.delimiter != " ", len(header.found)
        return several and marked, found, bool(found) and marked, words > 1, not sheet.hidden

    need = f"no line names the columns {', '.join(form.own)}"
    if optional := [name for name in form.own if name not in form.needs[0]]:
        need += f" ({' and '.join(optional)} may be left out)"
    shown = " and then ".join(f'"{line}"' for line in form.example if line)
    lines = [
        (sheet, header) for sheet in sheets for header in islice(headers(sheet, form, columns), 20)
    ]
    if not lines:
        return InputError(f"{need}, as it is empty. Lines that would work are {shown}.")
    sheet, header = max(lines, key=likeness)
    where = f"Line {header.line.number}" + (f" of the sheet {sheet.name!r}" if sheet.name else "")
    found = listing((quoted(cell) for cell in header.line.cells if cell), 20)
    lacking = min(([n for n in names if n not in header.found] for names in form.needs), key=len)
    return InputError(
        f"{need}. {where} has {found}. Lines that would work are {shown}. "
        f'If a column has another name, add --column {(lacking or form.own)[0]}="its name".'
    )
