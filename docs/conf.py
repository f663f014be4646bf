"""The settings of the manual's site: `./run sphinx -W docs site`."""

import re
import textwrap
from pathlib import Path
from typing import Any

import jupytext

# What a tutorial's code printed or drew. A notebook makes its own.
SHOWN_OUTPUT = re.compile(r"^```text\n.*?^```\n|^!\[.*?\)\n", re.MULTILINE | re.DOTALL)
COMMANDS = re.compile(r"^```sh\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
PAGE_LINK = re.compile(r"\[([^\]]+)\]\((?!https:)[^)]+\)")

project = "Airplane boarding"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3  # the same anchors as GitHub's
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"  # it needs no font or script from the network
html_title = project
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_show_copyright = False
html_copy_source = False


def offer_notebook(app: Any, page: str, source: list[str]) -> None:
    """Make a notebook from a tutorial's own text, and link to it below the title."""
    if not page.startswith("tutorials/"):
        return
    text = SHOWN_OUTPUT.sub("", source[0])
    text = PAGE_LINK.sub(r"\1", text)
    text = COMMANDS.sub(lambda block: textwrap.indent(block[1], "    "), text)  # shown, and not run
    notebook = jupytext.reads(text, fmt="md")
    notebook.metadata["kernelspec"] = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    path = Path(app.outdir, f"{page}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    jupytext.write(notebook, path)

    title, body = source[0].split("\n", 1)
    link = f'<p><a href="{path.name}" download>Download this tutorial as a notebook.</a></p>'
    source[0] = f"{title}\n\n{link}\n{body}"


def setup(app: Any) -> None:
    """Called by Sphinx."""
    app.connect("source-read", offer_notebook)
