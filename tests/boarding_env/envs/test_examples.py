"""Every example that needs no library beyond our own dependencies runs and learns, if briefly."""

import ast
import re
import runpy
import sys

import pytest

from boarding_env import score
from tests.commands import ROOT

OURS = {"boarding_env", "solvers", "evaluation", "training"}
DEPENDENCIES = {"gymnasium", "numpy", "torch", "stable_baselines3", "sb3_contrib"}


def libraries_of(path):
    modules = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules.append(node.module)
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names


EXAMPLES = sorted(path for path in (ROOT / "examples").glob("*.py") if path.stem != "plain_env")
RUNNABLE = [path for path in EXAMPLES if libraries_of(path) <= OURS | DEPENDENCIES]


def test_the_other_examples_say_what_to_install():
    assert RUNNABLE
    for path in set(EXAMPLES) - set(RUNNABLE):
        assert "pip install" in ast.get_docstring(ast.parse(path.read_text("utf-8")))


@pytest.mark.parametrize("path", RUNNABLE, ids=lambda path: path.name)
def test_an_example_runs_and_learns(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shorter = re.sub(r"(?m)^UPDATES = \d+", "UPDATES = 20", path.read_text("utf-8"))
    (tmp_path / path.name).write_text(shorter, "utf-8")
    runpy.run_path(path.name, run_name="__main__")
    track, gap = re.search(
        r"(\S+), \d+ validation .*?mean gap ([\d.]+)", capsys.readouterr().out
    ).groups()
    first_open_group = score(lambda observations, masks: masks.argmax(1), track, "validation")
    assert float(gap) < first_open_group.mean_gap / 10
