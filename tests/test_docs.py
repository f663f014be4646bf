"""Every example in the README and the manual runs, with its commands cut short."""

import re
import runpy
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import jupytext
import pytest

from tests.commands import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LAUNCHER = re.compile(r"(\./run|python -m) ")
LESS_EFFORT = {
    "training.train": ("--timesteps", "2000"),
    "training.sweep": ("--timesteps", "2000"),
    "evaluation.evaluate": ("--runs", "20"),
    "evaluation.advise": ("--runs", "20"),
    "evaluation.calibrate": ("--runs", "20"),
    "evaluation.paper": ("--runs", "20"),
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


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=name_of
)
def test_the_examples_run(page):
    """A tutorial's blocks build on each other and need no files. Other blocks stand alone."""
    names = {}
    if page not in TUTORIALS:
        shutil.copytree(ROOT / "examples", "examples")
    for language, code in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "sh":
            run_commands(code)
        elif page in TUTORIALS:
            exec(code, names)
        else:
            Path("example.py").write_text(code, "utf-8")
            runpy.run_path("example.py")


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
