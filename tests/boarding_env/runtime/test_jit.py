"""Compiled code never outlives the source that it was compiled from."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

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

if __name__ == "__main__":
    print(total(callee.Pair(left=1, right=5)), sum(total.stats.cache_hits.values()))
"""
LEAN_CALLER = """
from boarding_env._runtime.jit import lean_kernel
from callee import offset

@lean_kernel
def total():
    return offset()

print(total())
"""


def run(callee):
    """The kernel's result in a new process, and whether it came from the cache."""
    Path("callee.py").write_text(callee, "utf-8")
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
    variables = {name: value for name, value in variables.items() if "NUMBA_CACHE" not in name}
    printed = subprocess.check_output([sys.executable, "caller.py"], env=variables)
    return tuple(map(int, printed.split()))


def test_the_cache_is_used_until_a_callee_in_another_file_changes():
    Path("caller.py").write_text(CALLER, "utf-8")
    assert run(CALLEE) == (122, 0)
    assert run(CALLEE) == (122, 1)
    files = len(list(Path().rglob("*.nb?")))

    changed = CALLEE.replace("return 100", "return 300")
    assert run(changed) == (322, 0)
    assert len(list(Path().rglob("*.nb?"))) == files  # the old ones are gone

    reordered = changed.replace("left: int\n    right: int", "right: int\n    left: int")
    assert run(reordered) == (322, 0)

    for path in Path().rglob("*.nbi"):
        path.write_bytes(b"damaged")
    assert run(reordered) == (322, 0)
    assert run(reordered) == (322, 1)


LATER_NUMBAS = {
    "a class is gone": "del caching.IndexDataCacheFile",
    "the file is kept elsewhere": """
caching.Cache._cache_file = property(
    lambda self: self.file, lambda self, file: vars(self).setdefault("file", file)
)""",
    "the file that we set is not read": """
class Later(caching.FunctionCache):
    def __init__(self, function):
        super().__init__(function)
        own = Usual(function)
        self.load_overload, self.save_overload = own.load_overload, own.save_overload
Usual, caching.FunctionCache = caching.FunctionCache, Later
""",
    "an option is gone": "del options.DefaultOptions._nrt, cpu._options_mixin._nrt",
}


@pytest.mark.parametrize("change", LATER_NUMBAS)
def test_a_change_in_numba_stops_no_import_and_runs_no_stale_kernel(change):
    later_numba = "import numba\nfrom numba.core import caching, cpu, options\n"
    later_numba += LATER_NUMBAS[change]
    Path("caller.py").write_text(later_numba + LEAN_CALLER, "utf-8")
    assert run(CALLEE) == (100,)
    if "file" in change:
        assert run(CALLEE.replace("return 100", "return 300")) == (300,)


def fingerprint_with(callee, monkeypatch):
    for name, code in (("callee", callee), ("caller", CALLER)):
        Path(f"{name}.py").write_text(code, "utf-8")
        module = type(sys)(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(compile(code, f"{name}.py", "exec"), vars(module))
    return fingerprint(module.total)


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
