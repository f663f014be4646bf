"""Learning curves, read from run folders and ready to draw."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from solvers.agents.folder import RECORD, RunFolder

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Curve:
    """How an agent's greedy policy did in the course of its training.

    Attributes:
        name: The name of its run folder.
        steps: The environment steps at each evaluation.
        values: The gap at each one where the run has a reference, and else the objective.
        measure: What the values are, as the title of an axis.
    """

    name: str
    steps: np.ndarray
    values: np.ndarray
    measure: str


def measure(timed: bool, gaps: bool, on_track: bool = False) -> str:
    """The title of a learning curve's vertical axis."""
    if on_track:
        return "Validation gap (share of random cost)"
    if timed:
        return "Gap (s)" if gaps else "Boarding time (s)"
    return "Gap" if gaps else "Interferences"


def read_curves(agents: Iterable[str | Path]) -> list[Curve]:
    """The curves of those run folders that have one."""
    curves = []
    for agent in agents:
        folder = RunFolder.find(agent)
        evaluations = folder.read_curve()
        if not evaluations:
            continue
        steps = np.array([evaluation.step for evaluation in evaluations], float)
        objectives = np.array([evaluation.objective for evaluation in evaluations])
        record = folder.read_record()
        with folder.reading(RECORD):
            timed = record["task"]["objective"] == "time"
            on_track = bool(record["task"].get("track"))
            reference = record["reference"]
            values = objectives - (reference or 0)
        title = measure(timed, gaps=reference is not None, on_track=on_track)
        curves.append(Curve(folder.path.resolve().name, steps, values, title))
    return curves


def learning_axes(measure: str, size: tuple[float, float] = (4.6, 3.2)) -> "tuple[Figure, Axes]":
    """An empty chart of a measure against steps. Gaps get a scale that shows the smallest."""
    from matplotlib.ticker import EngFormatter, FormatStrFormatter  # slow to load

    from evaluation.render.charts import new_chart

    figure, axes = new_chart("Environment steps", measure, size)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if measure == "Gap":
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.set_ylabel("Gap (interferences)")
    return figure, axes


def learning_curve(curve: Curve) -> "Figure":
    """One run's evaluations, and the best of them so far."""
    from evaluation.render.charts import BLUE, LIGHT_BLUE

    figure, axes = learning_axes(curve.measure)
    best_so_far = np.minimum.accumulate(curve.values)
    axes.plot(curve.steps, curve.values, color=LIGHT_BLUE, linewidth=1, label="greedy decoding")
    axes.plot(curve.steps, best_so_far, color=BLUE, label="best so far")
    if curve.measure == "Gap":
        axes.set_ylim(bottom=min(curve.values.min(), 0))
    axes.legend(frameon=False)
    return figure
