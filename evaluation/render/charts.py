"""Charts for picture files, in colours and markers that stay apart without colour vision."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.files.writing import check_suffix, write_atomically
from evaluation.render.drawings import COLOURS

BLUE = COLOURS[0]
LIGHT_BLUE = COLOURS[5]
MARKERS = "os^DvP*Xh"


def new_chart(x: str, y: str, size: tuple[float, float] = (4.6, 3.2)) -> tuple[Figure, Axes]:
    """An empty chart with these titles on its axes, and a size in inches."""
    figure = Figure(size, layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure, axes


def plain(name: str, most: int = 28) -> str:
    """A user's name as a label: no mathematics, not hidden by a leading _, and not too long."""
    if len(name) > most:
        name = name[: most - 1] + "…"
    return " " + name.replace("$", r"\$")


def lines(x: str, y: str, at: Sequence[float], series: Mapping[str, Sequence[float]]) -> Figure:
    """A line for each series, with its values at the points `at`."""
    legend_height = 0.1 * len(series)
    figure, axes = new_chart(x, y, (4.2, 3.2 + legend_height))
    for (name, values), colour, marker in zip(series.items(), cycle(COLOURS), cycle(MARKERS)):
        axes.plot(at, values, color=colour, marker=marker, markersize=4, label=plain(name))
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def encode(figure: Figure, kind: str) -> bytes:
    """The chart as `png` or `svg`. The same chart always gives the same bytes."""
    data = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else None
    # The glyphs are those of a name in a script that the font lacks.
    with ignoring(UserWarning, "Glyph .* missing"), rc_context({"svg.hashsalt": "boarding"}):
        figure.savefig(data, format=kind, dpi=160, metadata=metadata)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write the chart as a PNG file."""
    check_suffix(path, ".png")
    write_atomically(path, encode(figure, "png"))
