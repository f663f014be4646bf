"""A form: what a kind of table has for columns, and what people call them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

NUMBER = "(no|nr|num|nbr|number|id|code)?"  # as many headings end


@dataclass(frozen=True)
class Form:
    """A kind of table. Headings are regular expressions for what `squeezed` leaves of them.

    Attributes:
        names: Our name for each column, and its usual headings.
        needs: The sets of columns that are enough to read the table, the best first.
        example: A header and a line, for messages. That header always means just what it says.
        last_resort: One of those sets, which makes a table only if the file has no other.
        vague: Headings that may mean something else, and are used only for want of a usual one.
        several: The names that may be spread over several columns.
        dispensable: The names that go unread, with a warning, if several columns could be meant
            and the table can be read without them.
        notable: Parts of headings that look as if they mattered, with what to say if such a
            column is not read. `{heading}` stands for its heading.
        typical_cells: What some columns usually hold, to suggest a header where there is none.
        sheet_flag: The flag that chooses this table's sheet.
    """

    names: Mapping[str, str]
    needs: Sequence[Sequence[str]]
    example: tuple[str, str]
    last_resort: Sequence[str] = ()
    vague: Mapping[str, str] = field(default_factory=dict)
    several: Collection[str] = ()
    dispensable: Collection[str] = ()
    notable: Mapping[str, str] = field(default_factory=dict)
    typical_cells: Mapping[str, str] = field(default_factory=dict)
    sheet_flag: str = "--sheet"

    @cached_property
    def example_columns(self) -> list[str]:
        """The names in the example's header."""
        return self.example[0].split(",")

    def meaning(self, heading: str) -> tuple[str, bool] | None:
        """Our name for a heading, and whether it is a vague one. None if it is not known."""
        match = self._any_heading.fullmatch(squeezed(heading))
        if not match:
            return None
        group = str(match.lastgroup)
        return group.removeprefix("vague_"), group.startswith("vague_")

    @cached_property
    def _any_heading(self) -> re.Pattern[str]:
        vague = (f"(?P<vague_{name}>{headings})" for name, headings in self.vague.items())
        usual = (f"(?P<{name}>{headings}|{name})" for name, headings in self.names.items())
        return re.compile("|".join([*vague, *usual]))


@lru_cache(maxsize=4096)
def squeezed(heading: str) -> str:
    """`seatno` from `Seat No.`. Delimiters stay, so that a line split wrongly matches nothing."""
    text = unicodedata.normalize("NFKD", heading.casefold()).replace("n°", "no")
    return re.sub(r"\([\d\W]*\)|[^\w,;|]|_", "", text[:200])


def spelling(heading: str) -> str:
    """A heading in lower case, without the marks around it."""
    return heading.casefold().strip("#*:'\" ")
