"""Compilation of the hot paths. A kernel is a function that numba compiles to machine code."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

import numba

from boarding_env._runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# A kernel lets other threads run, and divides by zero as numpy does.
KERNEL_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile on first call, and keep the result on disk where some cache folder is writable."""
    return _compiled(function, KERNEL_OPTIONS)


def lean_kernel(function: F) -> F:
    """A kernel that allocates no array, and so need not count references to the ones it is given.

    That counting would take longer than the work, in a loop that hands a tuple of arrays to its
    helpers. A lean kernel that does allocate fails to compile.
    """
    return _compiled(function, KERNEL_OPTIONS | {"_nrt": False})


def _compiled(function: F, options: dict[str, Any]) -> F:
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError):  # numba issue 5566: it raises when it has nowhere to cache
        compiled._cache = KernelCache(function, options)
    return compiled


def inline(function: F) -> F:
    """Compile into each calling kernel, which spares the reference counting of its arrays."""
    return numba.njit(inline="always", error_model="numpy")(function)


def one_signature(function: F) -> F:
    """A kernel without numba's look at its arguments, which takes a microsecond with records.

    Nothing checks them, so every call must give the dtypes and layouts that the first did. The
    result can be called from Python only.
    """
    compiled = None

    @wraps(function, updated=())
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
        return compiled(*arguments)

    is_compiled = hasattr(function, "compile")  # not under NUMBA_DISABLE_JIT
    return call if is_compiled else function  # type: ignore[return-value]
