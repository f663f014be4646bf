"""Charts, in colours and markers that stay apart without colour vision."""

import base64
import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.files.writing import check_suffix, write_atomically

# Okabe and Ito's palette, without its yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888")
BLUE = COLOURS[0]
LIGHT_BLUE = COLOURS[5]
MARKERS = "os^DvP*Xh"
BOX_PERCENTILES = {"whislo": 5, "q1": 25, "med": 50, "q3": 75, "whishi": 95}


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


def distributions(times: Mapping[str, np.ndarray]) -> Figure:
    """A box for each set of boarding times, which are given in seconds and drawn in minutes."""
    figure, axes = new_chart("Boarding time (minutes)", "", (4.6, 1 + 0.36 * len(times)))
    boxes = []
    for name, seconds in reversed(list(times.items())):
        marks = {mark: np.percentile(seconds / 60, at) for mark, at in BOX_PERCENTILES.items()}
        boxes.append({"label": plain(name), **marks})
    axes.bxp(
        boxes,
        orientation="horizontal",
        showfliers=False,
        patch_artist=True,
        boxprops={"facecolor": LIGHT_BLUE},
        medianprops={"color": "black"},
    )
    return figure


def encode(figure: Figure, kind: str) -> bytes:
    """The chart as `png` or `svg`. The same chart always gives the same bytes."""
    data = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else None
    # The glyphs are those of a name in a script that the font lacks.
    with ignoring(UserWarning, "Glyph .* missing"), rc_context({"svg.hashsalt": "boarding"}):
        figure.savefig(data, format=kind, dpi=160, metadata=metadata)
    return data.getvalue()


def data_url(figure: Figure) -> str:
    """The chart as the `src` of an image in a page."""
    return "data:image/svg+xml;base64," + base64.b64encode(encode(figure, "svg")).decode()


def save(figure: Figure, path: Path) -> None:
    """Write the chart as a PNG file."""
    check_suffix(path, ".png")
    write_atomically(path, encode(figure, "png"))
