"""Compilation of the hot paths. A kernel is a function that numba compiles to machine code."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

import numba

from boarding_env._runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def _if_numba_knows(**options: Any) -> dict[str, Any]:
    """Those of these private options that this numba has. They change only the speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# A kernel lets other threads run, divides by zero as numpy does, and needs no entry point for C.
KERNEL_OPTIONS = {"nogil": True, "error_model": "numpy"} | _if_numba_knows(no_cfunc_wrapper=True)
LEAN_OPTIONS = KERNEL_OPTIONS | _if_numba_knows(_nrt=False)


def kernel(function: F) -> F:
    """Compile on first call, and keep the result on disk where some cache folder is writable."""
    return _compiled(function, KERNEL_OPTIONS)


def lean_kernel(function: F) -> F:
    """A kernel that allocates no array, and so need not count references to the ones it is given.

    That counting would take longer than the work, in a loop that hands a tuple of arrays to its
    helpers. A lean kernel that does allocate fails to compile.
    """
    return _compiled(function, LEAN_OPTIONS)


def _compiled(function: F, options: dict[str, Any]) -> F:
    compiled = numba.njit(**options)(function)
    if not hasattr(compiled, "compile"):  # under NUMBA_DISABLE_JIT
        return compiled
    compiled.compile = _without_garbage_collection(compiled.compile)
    with suppress(Exception):  # numba has nowhere to cache (its issue 5566), or has changed
        compiled._cache = KernelCache(function, options)
    return compiled


def _without_garbage_collection(compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """Compiling makes millions of objects, and looking through them again and again is slow."""

    def compile_at_once(*arguments: Any, **keywords: Any) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return compile_for(*arguments, **keywords)
        finally:
            if was_enabled:
                gc.enable()

    return compile_at_once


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
