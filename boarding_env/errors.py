"""The one error that bad input raises, and the checks that word it."""

import difflib
import math
import reprlib
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

LONGEST_QUOTE = 40  # characters of a user's value
LONGEST_NAME = 120
LONGEST_WORD = 300  # in a message, which leaves room for a path
LONGEST_MESSAGE = 1_500


class InputError(ValueError):
    """A file, an argument or a flag that cannot be used.

    Every function of the toolkit raises this for bad input. The message names what is wrong, with
    its file and line if it has them, and says how to mend it. A command prints the message and
    exits with status 2.

    Example:
        >>> from boarding_env import InputError, load_aircraft
        >>> try:
        ...     load_aircraft("a32")
        ... except InputError as error:
        ...     print(str(error)[:23])
        unknown aircraft 'a32'.
    """

    def __str__(self) -> str:
        return fit_to_print(super().__str__())


class InputWarning(UserWarning):
    """Input that was used, but may not mean what it seems to.

    The message says how the input was read, and how to have it read otherwise. A command prints
    it as a line that starts with "Warning:". To stop at any such warning in Python, call
    `warnings.simplefilter("error", InputWarning)`.
    """

    def __str__(self) -> str:
        return fit_to_print(super().__str__())


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of a file, line or flag in front of any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def printable(text: object) -> str:
    """A user's text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def shortened(text: object, most: int = LONGEST_NAME) -> str:
    """A text, without its middle if it has more than `most` characters."""
    whole = str(text)
    return whole if len(whole) <= most else f"{whole[: most // 2]}...{whole[-most // 4 :]}"


def quoted(value: object) -> str:
    """The start of a user's value as Python writes it, so a text in quotes, for a message."""
    if isinstance(value, str):
        return repr(value[:LONGEST_QUOTE])
    return shortened(reprlib.repr(value))


def fit_to_print(message: str) -> str:
    """A message that neither floods a terminal nor commands it, whatever it has quoted."""
    words = shortened(message, LONGEST_MESSAGE).split(" ")
    return printable(" ".join(shortened(word, LONGEST_WORD) for word in words))


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names with commas between them. Those after the first `most` are only counted."""
    texts = [shortened(name, LONGEST_WORD) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def unknown(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for a name that is not one of `known`. It suggests the nearest ones."""
    near = difflib.get_close_matches(shortened(name).lower(), known, n=4, cutoff=0.55)
    hint = f"Did you mean {' or '.join(near)}? " if near else ""
    return InputError(
        f"unknown {kind} {shortened(repr(name))}. {hint}Choose from: {', '.join(known)}."
    )


def check_choice(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a name that is not one of `known`. The message calls it a `kind`."""
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)


def check_keys(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse the first of `names` that is not one of `known`."""
    for name in names:
        check_choice(kind, name, known)


def check_number(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """`value` as a float, if it is a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {quoted(value)}.")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError(f"{name} has far too many digits.")
    if not (low <= value <= high) or value == math.inf:  # type: ignore[operator]
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {shortened(value, LONGEST_QUOTE)}.")
    return float(value)


def check_whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    check_number(name, value, low, high)
    return int(value)
