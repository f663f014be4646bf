"""Every example in the README and the docs runs, with its training and searching cut short."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from tests.commands import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shortened(line):
    """Click keeps the last value of a flag."""
    if line.startswith("training.sweep"):
        line = re.sub(r",\S+", "", line)
    if line.startswith("training."):
        return f"{line} --timesteps 100"
    if line.startswith("evaluation.") and not line.startswith("evaluation.benchmark"):
        return f"{line} --runs 20"
    return re.sub(r"--time-limit \d+", "--time-limit 0.2", line)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda p: p.name
)
def test_the_examples_run(page):
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in EXAMPLE.findall(page.read_text()):
        if language == "python":
            Path("example.py").write_text(code)
            runpy.run_path("example.py")
            continue
        for line in code.splitlines():
            command = line.partition("#")[0].strip()
            assert command.startswith("./run ")
            if command != "./run pytest":
                invoke(shortened(command.removeprefix("./run ")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_local_link_leads_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!https:)(.+?)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
