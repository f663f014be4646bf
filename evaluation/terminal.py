# MOVED to evaluation.render.terminal
from typing import Any

from evaluation.comparison.view import document
from evaluation.render.terminal import command_line, print_document  # noqa: F401


def print_comparison(console: Any, comparison: Any) -> None:
    """Moved."""
    print_document(document(comparison))
