"""Learning curves, read from run folders and ready to draw."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvers.agents.folder import RECORD, RunFolder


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
