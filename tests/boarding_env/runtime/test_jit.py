"""Compiled code never outlives the source that it was compiled from."""

import os
import subprocess
import sys
from importlib.util import find_spec, module_from_spec
from pathlib import Path

import numba
import pytest
from numba.core import caching, cpu

from boarding_env._runtime.kernel_cache import fingerprint
from tests.commands import ROOT

CALLEE = """
from typing import NamedTuple
import numpy as np
from boarding_env._runtime.jit import inline, kernel

FACTOR = 2
TABLE = np.array([10, 20])
RECORD = np.dtype([("near", "i4"), ("far", "i4")])

class Pair(NamedTuple):
    left: int
    right: int

@inline
def offset():
    '''A docstring.'''
    return 100

@kernel
def scaled(x):
    return FACTOR * x + offset()
"""
CALLER = """
import numpy as np
import callee
from boarding_env._runtime.jit import kernel
from callee import RECORD, scaled

@kernel
def total(pair):
    return scaled(pair.left) + callee.TABLE[1] + np.zeros(1, RECORD)[0]["far"]

def run():
    return total(callee.Pair(left=1, right=5)), sum(total.stats.cache_hits.values())
"""


def run_in_a_new_process(callee):
    """The kernel's result, and whether it came from the cache."""
    Path("callee.py").write_text(callee, "utf-8")
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
    variables = {name: value for name, value in variables.items() if "NUMBA_CACHE" not in name}
    command = [sys.executable, "-c", "import caller; print(*caller.run())"]
    printed = subprocess.check_output(command, env=variables)
    return tuple(map(int, printed.split()))


def load(callee, monkeypatch):
    """Both modules anew, so that their kernels know only what is on disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name, code in (("callee", callee), ("caller", CALLER)):
        path = Path(f"{name}.py").resolve()
        if not path.exists() or path.read_text("utf-8") != code:
            path.write_text(code, "utf-8")
        module = type(sys)(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(compile(code, path, "exec"), vars(module))
    return module


def run(callee, monkeypatch):
    return load(callee, monkeypatch).run()


def test_the_cache_is_used_until_a_callee_in_another_file_changes(monkeypatch):
    assert run(CALLEE, monkeypatch) == (122, 0)
    assert run_in_a_new_process(CALLEE) == (122, 1)
    files = len(list(Path().rglob("*.nb?")))

    changed = CALLEE.replace("return 100", "return 300")
    assert run(changed, monkeypatch) == (322, 0)
    assert len(list(Path().rglob("*.nb?"))) == files  # the old ones are gone

    reordered = changed.replace("left: int\n    right: int", "right: int\n    left: int")
    assert run(reordered, monkeypatch) == (322, 0)

    for path in Path().rglob("*.nbi"):
        path.write_bytes(b"damaged")
    assert run(reordered, monkeypatch) == (322, 0)
    assert run(reordered, monkeypatch) == (322, 1)


def lose_a_class(monkeypatch):
    monkeypatch.delattr(caching, "IndexDataCacheFile")


def ignore_the_file_that_we_choose(monkeypatch):
    first_file = property(
        lambda self: self.file, lambda self, file: vars(self).setdefault("file", file)
    )
    monkeypatch.setattr(caching.Cache, "_cache_file", first_file, raising=False)


def lose_the_private_options(monkeypatch):
    for name in ("_nrt", "no_cfunc_wrapper"):
        monkeypatch.delattr(cpu._options_mixin, name)


@pytest.mark.parametrize(
    "change_numba", [lose_a_class, ignore_the_file_that_we_choose, lose_the_private_options]
)
def test_a_change_in_numba_stops_no_import_and_runs_no_stale_kernel(change_numba, monkeypatch):
    change_numba(monkeypatch)
    for name in ("kernel_cache", "jit"):
        spec = find_spec(f"boarding_env._runtime.{name}")
        monkeypatch.setitem(sys.modules, spec.name, module_from_spec(spec))
        spec.loader.exec_module(sys.modules[spec.name])
    lean = CALLEE.replace("inline, kernel", "inline, kernel, lean_kernel")
    lean = lean.replace("@kernel", "@lean_kernel")
    assert run(lean, monkeypatch)[0] == 122
    assert run(lean.replace("return 100", "return 300"), monkeypatch)[0] == 322


def fingerprint_with(callee, monkeypatch):
    return fingerprint(load(callee, monkeypatch).total)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("FACTOR = 2", "FACTOR = 3"),
        ("[10, 20]", "[10, 21]"),
        ('("far", "i4")', '("far", "i8")'),
        ("return 100", "return 101"),
        ("* x +", "* x -"),
        ("@inline", "@kernel"),
    ],
)
def test_whatever_a_kernel_reaches_is_in_its_fingerprint(old, new, monkeypatch):
    before = fingerprint_with(CALLEE, monkeypatch)
    assert fingerprint_with(CALLEE.replace(old, new), monkeypatch) != before


def test_a_new_docstring_compiles_nothing_again(monkeypatch):
    before = fingerprint_with(CALLEE, monkeypatch)
    assert fingerprint_with(CALLEE.replace("A docstring", "Another"), monkeypatch) == before
