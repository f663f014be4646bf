"""Filling a template of `templates/`, for a page that needs no network."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from boarding_env import drawing
from boarding_env.files.writing import write_atomically
from evaluation.render import words
from evaluation.views.seat_maps import SeatMap

TEMPLATES = Path(__file__).parent / "templates"
NO_BREAK = "\N{NO-BREAK SPACE}"
PRINTED_WIDTH = 940  # the pixels of seat map that fit across A4, at the scale that they are printed


def write_page(path: Path, template: str, **values: Any) -> None:
    """Write a page. Every value is escaped, so users' text stays text."""
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_keep_units,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"duration": words.duration, "capitalised": words.capitalised}
    environment.globals |= {
        "empty_seat": drawing.EMPTY,
        "map_width": _map_width,
        "maps_fit_beside_text": _maps_fit_beside_text,
        "maps_in_printed_row": _maps_in_printed_row,
    }
    write_atomically(path, environment.get_template(template).render(**values))


def _keep_units(value: Any) -> Any:
    """Keep a line from breaking inside "1 min 56 s"."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    value = re.sub(r"(?<=\d min) (?=\d+ s\b)", NO_BREAK, value)
    return re.sub(r"(?<=\d) (?=(?:min|s)\b)", NO_BREAK, value)


def _map_width(seat_map: SeatMap) -> int:
    """In pixels: 16 for each seat and aisle, and room for the rows' numbers and for a caption."""
    return max(16 * seat_map.floor_plan.lines + 25, 112)


def _maps_fit_beside_text(maps: Sequence[SeatMap]) -> bool:
    return sum(map(_map_width, maps)) <= PRINTED_WIDTH / 2


def _maps_in_printed_row(maps: Sequence[SeatMap]) -> int:
    """As many as make the rows about equal, so that no map is left alone in the last."""
    most = max(1, PRINTED_WIDTH // max(map(_map_width, maps)))
    rows = math.ceil(len(maps) / most)
    return math.ceil(len(maps) / rows)
