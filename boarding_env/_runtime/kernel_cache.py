"""A disk cache for compiled kernels that notices every change to what they were compiled from.

numba's own cache looks only at the file that defines a kernel. But a kernel's machine code also
holds the kernels that it calls and the constants that it reads, wherever those are defined, and pip
leaves the cache behind at an upgrade. So here a cache file is named after a digest of all of them.

That needs private parts of numba. Where those have changed, kernels are compiled in every process.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

# numba implements these itself, and its cache already depends on its own version.
COMPILER_LIBRARIES = ("numba", "numpy", "math")


class KernelCache:
    """numba's cache, with files for each version of a kernel and each set of argument types.

    It wraps numba's own and does not extend it, so that no method of that can load code unasked.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        from numba.core import caching

        self._caching = caching
        self._cache = caching.FunctionCache(function)
        self._no_cache = caching.NullCache()
        self._function = function
        self._options = options
        self.cache_path = self._cache.cache_path
        module = function.__module__.rpartition(".")[2]
        self._stem = f"{module}.{function.__name__}.{sys.implementation.cache_tag}"

    def __getattr__(self, name: str) -> Any:
        """Whatever else numba asks for is answered as by a kernel with no cache."""
        return getattr(self._no_cache, name)

    def load_overload(self, signature: Any, *others: Any) -> Any:
        """The stored machine code, or None if it has to be compiled."""
        with suppress(Exception):  # a damaged file can raise anything, and is only a miss
            _, index = self._choose_file(signature)
            # If numba ignored our name for the file, what it would load may be stale.
            return self._cache.load_overload(signature, *others) if index.exists() else None
        with suppress(Exception):
            self._cache.flush()
        return None

    def save_overload(self, signature: Any, *others: Any) -> None:
        """Store the machine code, and delete that of the kernel's other versions."""
        with suppress(Exception):  # a full disk only means compiling again next time
            version, _ = self._choose_file(signature)
            self._cache.save_overload(signature, *others)
            for path in Path(self.cache_path).glob(f"{self._stem}-*.nb[ic]"):
                if version not in path.name:
                    path.unlink()

    def _choose_file(self, signature: Any) -> tuple[str, Path]:
        """Point numba at this signature's file. Returns the kernel's version, and that file."""
        # Not before the first call, when the callees further down the module are defined too.
        version = _digest([repr(self._options), fingerprint(self._function)])
        arguments = _digest(list(_describe_type(signature)))
        name = f"{self._stem}-{version}-{arguments}"
        self._cache._cache_file = self._caching.IndexDataCacheFile(self.cache_path, name, version)
        return version, Path(self.cache_path, f"{name}.nbi")


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of a function's code, and of every function and constant that it reaches."""
    return _digest([np.__version__, *_describe(function, set())])


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """Text that differs whenever the value would compile differently."""
    if hasattr(value, "__wrapped__"):  # a kernel, around its Python function
        yield repr(getattr(value, "targetoptions", None))
        yield from _describe(inspect.unwrap(value), seen)
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, frozenset):  # whose order differs from process to process
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, EnumMeta):
        yield repr(dict(value.__members__))
    elif isinstance(value, type) and issubclass(value, tuple):  # a named tuple's class
        yield f"{value!r} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if id(function) in seen or _is_library(function.__module__):
        return
    seen.add(id(function))

    names: list[str] = []
    for code in _code_objects(function.__code__):
        yield f"{code.co_code.hex()} {code.co_argcount} {code.co_varnames} {code.co_names}"
        names += code.co_names
        for constant in code.co_consts:
            if not isinstance(constant, CodeType) and constant != function.__doc__:
                yield from _describe(constant, seen)

    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__defaults__, enclosed), seen)
    for value in _looked_up(function.__globals__, names, set()):
        yield from _describe(value, seen)


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """A function's own code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _looked_up(namespace: dict[str, Any], names: list[str], modules: set[str]) -> Iterator[Any]:
    """The values of these names in a namespace, and in the modules that it names."""
    for name in names:
        if name not in namespace:
            continue
        value = namespace[name]
        yield value
        is_module = isinstance(value, ModuleType) and not _is_library(value.__name__)
        if is_module and value.__name__ not in modules:
            yield from _looked_up(vars(value), names, modules | {value.__name__})


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in COMPILER_LIBRARIES


def _describe_type(kind: Any) -> Iterator[str]:
    """numba's name for a named tuple leaves out its fields, whose order the machine code fixes."""
    yield str(kind)
    if isinstance(kind, types.BaseNamedTuple):
        yield f"{kind.instance_class!r} {kind.fields}"
    if isinstance(kind, tuple | types.BaseTuple):
        for item in kind:
            yield from _describe_type(item)
