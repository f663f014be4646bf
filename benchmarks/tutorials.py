"""Runs the tutorials, and puts their output and pictures in: `python -m benchmarks.tutorials`."""

import io
import re
import shutil
import sys
import textwrap
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

DOCS = Path(__file__).parent.parent / "docs"
# A block of code, and the block that shows its output if it has one already.
EXAMPLE = re.compile(r"(```python\n(.*?)^```\n)(?:\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"\]\(\.\./pictures/(.+?)\)")
WIDTH = 80  # of the output, so that the site shows it without scrolling


def refresh(page: Path) -> None:
    """Run a tutorial's blocks in order, in an empty folder."""
    names: dict[str, Any] = {}

    def with_output(example: re.Match[str]) -> str:
        with redirect_stdout(io.StringIO()) as printed:
            exec(example[2], names)
        lines = [textwrap.fill(line, WIDTH) for line in printed.getvalue().splitlines()]
        output = "\n".join(lines)
        return f"{example[1]}\n```text\n{output}\n```\n" if output else example[1]

    with TemporaryDirectory() as folder, chdir(folder):
        text = EXAMPLE.sub(with_output, page.read_text("utf-8"))
        for name in PICTURE.findall(text):
            shutil.copy(name, DOCS / "pictures" / name)
    page.write_text(text, "utf-8")


def main() -> None:
    """Refresh the tutorials that are named, or all of them."""
    for page in sorted((DOCS / "tutorials").glob("*.md")):
        if page.stem in sys.argv[1:] or not sys.argv[1:]:
            refresh(page)
            print(page.name)


if __name__ == "__main__":
    main()
