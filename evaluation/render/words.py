"""Times, counts and names as they stand in a sentence."""

import math
from collections.abc import Collection, Sequence

STRATEGY_PHRASES = {
    "random": "random boarding",
    "back-to-front": "back-to-front boarding",
    "outside-in": "outside-in boarding",
    "reverse-pyramid": "the reverse pyramid",
    "greedy": "the greedy strategy",
    "steffen": "Steffen's order",
    "half-row": "boarding by half rows",
    "rotating-block": "boarding by rotating blocks",
}
CHANGE_PHRASES = {"rear-door": "a rear door", "second-gate-agent": "a second gate agent"}


def duration(seconds: float) -> str:
    """A length of time without its sign, as "52 s", "1 min 56 s" or "8 min"."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def signed_duration(seconds: float) -> str:
    """A saving for a table, in which a loss has a minus sign."""
    return f"-{duration(seconds)}" if round(seconds) < 0 else duration(seconds)


def minutes_and_seconds(seconds: float) -> str:
    """A time for a table, as "13:05"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def rounded(number: float, digits: int = 2) -> int:
    """A whole number with only its first digits, for a figure that is no surer than that."""
    if abs(number) < 10**digits:
        return round(number)
    return int(round(number, digits - 1 - math.floor(math.log10(abs(number)))))


def quoted(name: str) -> str:
    """A user's name for something, set apart so that it is not read as a word."""
    return f"“{name}”"


def strategy_phrase(name: str) -> str:
    """A named strategy as a noun, such as "the reverse pyramid"."""
    return STRATEGY_PHRASES.get(name, f"the strategy {quoted(name)}")


def change_phrase(name: str) -> str:
    """A measured change as a noun: "a rear door", or else the log's own word in quotes."""
    return CHANGE_PHRASES.get(name, quoted(name))


def joined(phrases: Sequence[str]) -> str:
    """A list in prose: "a", "a and b", or "a, b and c"."""
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the others alone."""
    return text[:1].upper() + text[1:]


def free_name(name: str, taken: Collection[str]) -> str:
    """The name itself or, if that is taken, the first of name-2, name-3 and so on that is not."""
    candidate = name
    copy = 1
    while candidate in taken:
        copy += 1
        candidate = f"{name}-{copy}"
    return candidate
