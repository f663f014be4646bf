"""What keeps the source readable: an order to read it in, and a described interface."""

import ast
import dataclasses
import graphlib
import inspect
import re
from functools import cached_property
from importlib import import_module

import grimp
import pytest

from tests.commands import ROOT

PACKAGES = ("boarding_env", "solvers", "evaluation", "training")
SOURCES = [path for name in (*PACKAGES, "benchmarks") for path in (ROOT / name).rglob("*.py")]
API_PAGES = "".join(path.read_text("utf-8") for path in (ROOT / "docs/reference/api").glob("*.md"))
STABLE_NAMES = re.findall(r"^\.\. auto(?:class|function|exception):: (\S+)", API_PAGES, re.M)


def resolve_name(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def test_there_is_no_circle_of_imports():
    """Imports inside functions count too. A view may name its result's class in annotations."""
    graph = grimp.build_graph(*PACKAGES, exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises on a circle
    assert order.index("boarding_env.errors") < order.index("training.train")


def test_no_line_of_the_source_packs_several_assignments():
    packed = []
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Assign(targets=[ast.Tuple(names)], value=ast.Tuple(values)):
                    is_swap = set(map(ast.unparse, names)) == set(map(ast.unparse, values))
                    if not is_swap:
                        packed.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert not packed


@pytest.mark.parametrize("package", [*PACKAGES, "boarding_env.tracks"])
def test_every_exported_name_is_in_the_reference(package):
    module = import_module(package)
    exported = {name: getattr(module, name) for name in module.__all__}
    listed = [resolve_name(name) for name in STABLE_NAMES]
    missing = [name for name, value in exported.items() if callable(value) and value not in listed]
    assert not missing


def undescribed_parameters(function, docstring):
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    names = [name for name in names if not name.startswith("_")]
    return [name for name in names if not re.search(rf"^ +\**{name}: \S", docstring, re.M)]


def faults_of_function(function):
    docstring = inspect.getdoc(function) or ""
    if not docstring:
        return ["has no docstring"]
    faults = [f"does not describe {name}" for name in undescribed_parameters(function, docstring)]
    result = inspect.signature(function).return_annotation
    if result not in (None, "None") and not re.search("^(Returns|Yields):", docstring, re.M):
        faults.append("does not describe its result")
    return faults


def faults_of_class(kind):
    docstring = inspect.cleandoc(kind.__doc__ or "")
    if not docstring or docstring.startswith(f"{kind.__name__}("):  # as a dataclass makes one up
        return ["has no docstring"]
    faults = []
    if not issubclass(kind, Exception) or dataclasses.is_dataclass(kind):
        faults += [f"does not describe {name}" for name in undescribed_parameters(kind, docstring)]
    for name, member in public_members(kind).items():
        if isinstance(member, property | cached_property):
            faults += [] if member.__doc__ else [f"{name} has no docstring"]
        elif inspect.isroutine(function := getattr(kind, name)):
            faults += [f"{name} {fault}" for fault in faults_of_function(function)]
    return faults


def public_members(kind):
    """Its own, and those that it inherits from our other classes."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith(PACKAGES)]
    members = {name: member for base in ours for name, member in vars(base).items()}
    kinds = property | cached_property | classmethod | staticmethod | type(public_members)
    return {
        name: member
        for name, member in members.items()
        if not name.startswith("_") and isinstance(member, kinds)
    }


@pytest.mark.parametrize("name", STABLE_NAMES)
def test_a_stable_name_describes_its_parameters_and_result(name):
    value = resolve_name(name)
    assert not (faults_of_class(value) if inspect.isclass(value) else faults_of_function(value))


def test_the_check_finds_what_a_docstring_leaves_out():
    def board(seats: int, doors: int) -> float:
        """Board.

        Args:
            seats: How many there are, behind the doors.
        """

    assert faults_of_function(board) == ["does not describe doors", "does not describe its result"]


def test_no_module_or_test_needs_what_windows_lacks_to_be_imported():
    for path in [*SOURCES, *(ROOT / "tests").rglob("*.py")]:
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.Import):
                imported = {alias.name for alias in node.names}
                assert not imported & {"fcntl", "pty", "pwd", "resource", "termios"}, path
