"""What a reader has to say about a file that it could read."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from boarding_env.errors import InputWarning, listing


@dataclass
class Notes:
    """Held back until a reading has succeeded, as a failed one may be tried in another way."""

    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def tell(self, source: object) -> None:
        for remark in self.remarks:
            logging.getLogger(__name__).info("%s: %s", source, remark)
        for doubt in self.doubts:
            warnings.warn(f"{source}: {doubt}", InputWarning, stacklevel=4)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def on_lines(numbers: Sequence[int]) -> str:
    return f"line{'s' * (len(numbers) > 1)} {listing(numbers, 5)}"
