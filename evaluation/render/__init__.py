"""Showing a result: one `document` of sentences and tables, and a renderer for each medium.

A view builds a document, and `text`, `html` or `terminal` shows it. `words` has the forms that
figures take in a sentence, `drawings` what only a page can show, and `charts` the picture files.
"""

from evaluation.render.document import (
    Answer,
    Bullets,
    Caution,
    Column,
    Document,
    Note,
    Section,
    Table,
    Terms,
)

__all__ = [
    "Answer",
    "Bullets",
    "Caution",
    "Column",
    "Document",
    "Note",
    "Section",
    "Table",
    "Terms",
]
