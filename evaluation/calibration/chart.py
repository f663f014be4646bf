"""The chart of a calibration. A `band` has a row for each field of a `Band`, in seconds."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from evaluation.views import charts

SIZE = (6.4, 4.4)
OUTER = "simulated, 5th to 95th percentile"
INNER = "25th to 75th"


def by_passengers(passengers: np.ndarray, times: np.ndarray, band: np.ndarray) -> Figure:
    """For flights that differ only in their passengers, so that one band holds them all."""
    figure, axes = charts.new_chart("Passengers", "Boarding time (minutes)", SIZE)
    counts, firsts = np.unique(passengers, return_index=True)
    if len(counts) == 1:  # a band needs some width
        axes.set_xticks(counts)
        counts = counts + np.array([-0.5, 0.5])
        firsts = firsts.repeat(2)
    mean, _, p05, p25, p75, p95 = band[:, firsts] / 60
    axes.fill_between(counts, p05, p95, color=charts.BLUE, alpha=0.15, linewidth=0, label=OUTER)
    axes.fill_between(counts, p25, p75, color=charts.BLUE, alpha=0.3, linewidth=0, label=INNER)
    axes.plot(counts, mean, color=charts.BLUE, label="mean")
    axes.plot(passengers, times / 60, "k.", label="measured")
    return figure


def by_simulated_time(times: np.ndarray, band: np.ndarray) -> Figure:
    """For a mixed log, in which each flight has a band of its own."""
    across = "Simulated mean of the flight (minutes)"
    figure, axes = charts.new_chart(across, "Boarding time (minutes)", SIZE)
    mean, _, p05, p25, p75, p95 = band / 60
    axes.vlines(mean, p05, p95, color="#d9eaf3", linewidth=3, label=OUTER)
    axes.vlines(mean, p25, p75, color="#98c6e0", linewidth=3, label=INNER)
    ends = [mean.min(), mean.max()]
    axes.plot(ends, ends, color=charts.BLUE, label="mean")
    axes.plot(mean, times / 60, "k.", label="measured")
    return figure


def save(figure: Figure, fitted_to: str, path: Path) -> None:
    """Add the title and the legend, and write a PNG."""
    (axes,) = figure.axes
    axes.set_ylim(bottom=0)
    axes.set_title(f"A fit to{charts.plain(fitted_to, 56)}")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    charts.save(figure, path)
