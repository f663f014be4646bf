"""Compilation of the hot paths."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call, and keep the result on disk where some cache folder is writable."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba issue 5566: it raises when it has nowhere to cache
        return numba.njit(**options)(function)


def inline(function: F) -> F:
    """Compile into each calling kernel, which spares the reference counting of its arrays."""
    return numba.njit(inline="always", error_model="numpy")(function)
