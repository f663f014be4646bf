"""Every example in the README, the manual and the docstrings runs, with commands cut short."""

import doctest
import io
import re
import runpy
import shlex
import shutil
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import jupytext
import pytest

from tests.commands import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE_AND_OUTPUT = re.compile(EXAMPLE.pattern + r"(?:\n\n```text\n(.*?)^```)?", EXAMPLE.flags)
NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")
WITH_EXAMPLES = [
    page for page in PAGES if page not in TUTORIALS and EXAMPLE.search(page.read_text("utf-8"))
]
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("boarding_env", "solvers", "evaluation", "training")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
LAUNCHER = re.compile(r"(\./run|python -m) ")
LESS_EFFORT = {
    "training.train": ("--timesteps", "2000"),
    "training.sweep": ("--timesteps", "2000"),
    "evaluation.evaluate": ("--runs", "20"),
    "evaluation.advise": ("--runs", "20"),
    "evaluation.calibrate": ("--runs", "20"),
    "evaluation.paper": ("--runs", "20"),
    "evaluation.weights": ("--rounds", "1"),
}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def shortened(command):
    if command.startswith("training.sweep"):
        command = re.sub(r",\S+", "", command)  # only the first of each list
    words = shlex.split(re.sub(r"--time-limit \d+", "--time-limit 0.2", command))
    if words[0] not in LESS_EFFORT:
        return words
    flag, value = LESS_EFFORT[words[0]]
    if flag in words:
        del words[words.index(flag) : words.index(flag) + 2]
    return [*words, flag, value]


def run_commands(block):
    for line in block.splitlines():
        command = line.partition("#")[0].strip()
        assert LAUNCHER.match(command)
        if command != "./run pytest":
            invoke(shortened(LAUNCHER.sub("", command, count=1)))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_run(page):
    """Each block of code stands alone."""
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "sh":
            run_commands(code)
        else:
            Path("example.py").write_text(code, "utf-8")
            runpy.run_path("example.py")


def assert_same_output(printed, shown, after_training):
    """Training ends a little elsewhere on another kind of CPU, so its figures get some room."""
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    room = {"rel": 0.25, "abs": 0.3} if after_training else {"rel": 0}
    figures = [[float(each) for each in NUMBER.findall(text)] for text in (printed, shown)]
    assert figures[0] == pytest.approx(figures[1], **room), printed


@pytest.mark.parametrize("page", TUTORIALS, ids=name_of)
def test_a_tutorial_prints_what_it_shows(page):
    """Its blocks build on each other and need no files. `benchmarks.tutorials` shows them anew."""
    names = {}
    has_trained = False
    for language, code, shown in EXAMPLE_AND_OUTPUT.findall(page.read_text("utf-8")):
        if language == "sh":
            run_commands(code)
            continue
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        has_trained |= "learn(" in code
        assert_same_output(printed.getvalue(), shown, has_trained)


@pytest.mark.parametrize("printed", ["It has 61.50.", "It lacks 60.50.", "It has 60.50.\nMore", ""])
def test_another_figure_or_word_is_not_the_same_output(printed):
    with pytest.raises(AssertionError):
        assert_same_output(printed, "It has\n60.50.", after_training=False)


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_the_examples_in_docstrings_run(module):
    shutil.copytree(ROOT / "examples", "examples")
    result = doctest.testmod(import_module(module), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", TUTORIALS, ids=name_of)
def test_a_tutorial_makes_a_notebook_with_the_same_code(page):
    text = page.read_text("utf-8")
    source = [text]
    offer_notebook = runpy.run_path(ROOT / "docs" / "conf.py")["offer_notebook"]
    offer_notebook(SimpleNamespace(outdir="site"), f"tutorials/{page.stem}", source)

    notebook = jupytext.read(f"site/tutorials/{page.stem}.ipynb")
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert cells == [code.strip() for kind, code in EXAMPLE.findall(text) if kind == "python"]
    assert f'href="{page.stem}.ipynb"' in source[0]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_local_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https:)(.+?)\)", page.read_text("utf-8")):
        target, _, anchor = link.partition("#")
        path = page.parent / target if target else page
        assert path.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, link
