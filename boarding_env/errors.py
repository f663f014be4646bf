"""The one error that bad input raises, and the checks that word it."""

import difflib
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names what is wrong, why, and the cure."""


class InputWarning(UserWarning):
    """Input that was used, but may not mean what it seems to."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of a file, line or flag in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def listing(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def unknown(kind: str, name: object, known: Collection[str]) -> InputError:
    near = difflib.get_close_matches(str(name).lower(), known, n=4, cutoff=0.55)
    hint = f"Did you mean {' or '.join(near)}? " if near else ""
    return InputError(f"unknown {kind} {name!r}. {hint}Choose from: {', '.join(known)}.")


def check_choice(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)


def check_keys(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        check_choice(kind, name, known)


def check_number(name: str, value: Any, low: float, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not (low <= value <= high) or value == math.inf:  # type: ignore[operator]
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {value}.")
    return float(value)


def check_whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    check_number(name, value, low, high)
    return int(value)
