"""Hiding a library's warnings for a while, without touching those of other threads.

`warnings.catch_warnings` saves and restores the filters of the whole process. When two threads
overlap in it, the last to leave restores the other's "ignore" for good. Use `ignoring` instead.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _InThisThread:
    """Stands in for a filter's regular expression, and matches only in the thread that made it."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.thread: int | None = threading.get_ident()

    def match(self, text: str) -> bool:
        return threading.get_ident() == self.thread and bool(re.match(self.pattern, text))


@contextmanager
def ignoring(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """Hide this thread's warnings of a category, if their text starts with the pattern given."""
    matcher = _InThisThread(message)
    rule = ("ignore", matcher, category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, rule)
    try:
        yield
    finally:
        matcher.thread = None  # someone else's `catch_warnings` may hold a copy of the rule
        with suppress(ValueError):
            filters.remove(rule)
