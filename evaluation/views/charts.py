"""Charts, in colours and markers that stay apart without colour vision."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FormatStrFormatter

from boarding_env.files.writing import write_atomically
from boarding_env.warning_filters import ignoring
from evaluation.comparison.curves import Curve

# Okabe and Ito's palette, without its yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888")
MARKERS = "os^DvP*Xh"


def new_chart(x: str, y: str, size: tuple[float, float] = (4.6, 3.2)) -> tuple[Figure, Axes]:
    figure = Figure(size, layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure, axes


def plain(name: str, most: int = 28) -> str:
    """A user's name as a label: no mathematics, not hidden by a leading _, and not too long."""
    return " " + (name if len(name) <= most else name[: most - 1] + "…").replace("$", r"\$")


def lines(x: str, y: str, at: Sequence[float], series: Mapping[str, Sequence[float]]) -> Figure:
    figure, axes = new_chart(x, y, (4.2, 3.2 + 0.2 * len(series) / 2))
    for (name, values), colour, marker in zip(series.items(), cycle(COLOURS), cycle(MARKERS)):
        axes.plot(at, values, color=colour, marker=marker, markersize=4, label=plain(name))
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def distributions(times: Mapping[str, np.ndarray]) -> Figure:
    figure, axes = new_chart("Boarding time (s)", "", (4.6, 1 + 0.36 * len(times)))
    stats = []
    for name, values in reversed(list(times.items())):
        marks = np.percentile(values, [5, 25, 50, 75, 95])
        stats.append(
            dict(
                zip(("whislo", "q1", "med", "q3", "whishi"), marks, strict=True), label=plain(name)
            )
        )
    boxes = {"facecolor": COLOURS[5]}
    axes.bxp(
        stats,
        orientation="horizontal",
        showfliers=False,
        patch_artist=True,
        boxprops=boxes,
        medianprops={"color": "black"},
    )
    return figure


def learning_axes(measure: str, size: tuple[float, float] = (4.6, 3.2)) -> tuple[Figure, Axes]:
    figure, axes = new_chart("Environment steps", measure, size)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if measure == "Gap":
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.set_ylabel("Gap (interferences)")
    return figure, axes


def learning_curve(curve: Curve) -> Figure:
    figure, axes = learning_axes(curve.measure)
    axes.plot(curve.steps, curve.values, color=COLOURS[5], linewidth=1, label="greedy rollout")
    axes.plot(
        curve.steps, np.minimum.accumulate(curve.values), color=COLOURS[0], label="best so far"
    )
    if curve.measure == "Gap":
        axes.set_ylim(bottom=min(curve.values.min(), 0))
    axes.legend(frameon=False)
    return figure


def encode(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    # The glyphs are those of a name in a script that the font lacks.
    with ignoring(UserWarning, "Glyph .* missing"), rc_context({"svg.hashsalt": "boarding"}):
        figure.savefig(
            data, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None
        )
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    write_atomically(path, encode(figure, "png"))
