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


def one_signature(function: F) -> F:
    """A kernel without numba's look at its arguments, which takes a microsecond with records.

    Nothing checks them, so every call must give the dtypes and layouts that the first did.
    """
    compiled = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        compiled = compiled or function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
        return compiled(*arguments)

    return call if hasattr(function, "compile") else function  # type: ignore[return-value]
