"""Keeping names apart."""

from collections.abc import Collection


def free_name(name: str, taken: Collection[str]) -> str:
    """The name itself or, if that is taken, the first of name-2, name-3 and so on that is not."""
    candidate = name
    copy = 1
    while candidate in taken:
        copy += 1
        candidate = f"{name}-{copy}"
    return candidate
