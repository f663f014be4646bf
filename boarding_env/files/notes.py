"""What a reader has to say about a file that it could read."""

import logging
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from boarding_env.errors import InputWarning, fit_to_print, listing, quoted


@dataclass
class Notes:
    """Held back until a reading has succeeded, as a failed one may be tried in another way.

    Attributes:
        remarks: What was read, assumed or left out. They are logged.
        warnings: Where the reading may be wrong.
    """

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def remark(self, text: str) -> None:
        """Add a remark. It will follow the file's name, so it starts with a verb."""
        self.remarks.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, worded as a remark is."""
        self.warnings.append(text)

    def tell(self, source: object) -> None:
        """Log the remarks and give the warnings, each after the name of the file."""
        for remark in self.remarks:
            logging.getLogger(__name__).info("%s", fit_to_print(f"{source}: {remark}"))
        for warning in dict.fromkeys(self.warnings):
            warnings.warn(f"{source}: {warning}", InputWarning, stacklevel=4)


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 seat` or `1,200 seats`. Give the plural if it is not the noun with an s."""
    if count != 1:
        noun = plural or noun + "s"
    return f"{count:,} {noun}"


def on_lines(numbers: Sequence[int]) -> str:
    """`line 3` or `lines 3, 8`."""
    noun = "lines" if len(numbers) > 1 else "line"
    return f"{noun} {listing(numbers, 5)}"


def with_counts(words: Counter[str]) -> str:
    """`'Gold' (12), 'Silver' (3)`: the most frequent first."""
    return listing(f"{quoted(word)} ({count})" for word, count in words.most_common())
