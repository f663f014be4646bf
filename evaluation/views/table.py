"""A table of text, which the terminal, a notebook and a page each draw in their own way."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class TextTable:
    """Cells that are ready to show. The first column has names, and the others figures.

    Attributes:
        headings: One for each column.
        rows: The cells of each row.
        best: The place of a row to highlight, if any.
    """

    headings: list[str]
    rows: list[list[str]]
    best: int | None = None

    def as_text(self) -> str:
        """In aligned columns."""
        rows = [self.headings, *self.rows]
        name_width, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = []
        for name, *figures in rows:
            cells = [figure.rjust(width) for figure, width in zip(figures, widths, strict=True)]
            lines.append("  ".join([name.ljust(name_width), *cells]))
        return "\n".join(lines)

    def as_html(self) -> str:
        """As a bare table, for a notebook to style."""
        body = "".join(f"<tr>{tags('th', row[:1])}{tags('td', row[1:])}</tr>" for row in self.rows)
        head = f"<tr>{tags('th', self.headings)}</tr>"
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def tags(name: str, texts: list[str]) -> str:
    """Each text, escaped, in an HTML element of its own."""
    return "".join(f"<{name}>{escape(text)}</{name}>" for text in texts)
