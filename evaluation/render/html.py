"""A document as HTML: a page that needs no network, or a fragment for a notebook.

Every value is escaped, so users' text stays text.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from boarding_env.files.writing import write_atomically
from evaluation.render.document import Document, Drawing, Section

TEMPLATES = Path(__file__).parent / "templates"
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]{1,20}\b")
SPACE_IN_A_TIME = re.compile(r"(?<=\d min) (?=\d+ s\b)|(?<=\d) (?=(?:min|s)\b)")


def as_html(document: Document) -> str:
    """Bare elements, for a notebook to style."""
    blocks: Any = _templates().get_template("blocks.html").module
    return f"<div>{blocks.show(document, level=4)}</div>"


def write_page(path: str | Path, title: str, document: Document) -> None:
    """Write a page. The blocks that are in no section open it, under the title."""
    sections = [block for block in document if isinstance(block, Section)]
    opening = [block for block in document if not isinstance(block, Section)]
    page = _templates().get_template("page.html")
    write_atomically(Path(path), page.render(title=title, opening=opening, sections=sections))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_keep_times_whole,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["draw"] = _draw
    environment.filters["prose"] = _prose
    return environment


def _draw(drawing: Drawing) -> Markup:
    return Markup(_templates().get_template(drawing.template).render(drawing.inputs))


def _prose(text: str) -> Markup:
    """A paragraph with its flags set as code, so that no line breaks at their hyphens."""
    escaped = str(Markup.escape(_keep_times_whole(text)))
    return Markup(FLAG.sub(r"<code>\g<0></code>", escaped))


def _keep_times_whole(value: Any) -> Any:
    """Keep a line from breaking inside "1 min 56 s"."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return SPACE_IN_A_TIME.sub("\N{NO-BREAK SPACE}", value)
