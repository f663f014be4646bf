"""Learning curves, ready to draw."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvers.agents.folder import RECORD, RunFolder


@dataclass(frozen=True)
class Curve:
    name: str
    steps: np.ndarray
    values: np.ndarray  # of the greedy policy
    measure: str


def measure(timed: bool, gaps: bool) -> str:
    if timed:
        return "Gap (s)" if gaps else "Boarding time (s)"
    return "Gap" if gaps else "Interferences"


def read_curves(agents: Iterable[str | Path]) -> list[Curve]:
    """Those of the agents that have one. Gaps where the run has a reference, else objectives."""
    curves = []
    for folder in map(RunFolder.find, agents):
        if trials := folder.read_curve():
            record, (steps, _, values) = folder.read_record(), np.array(trials).T
            with folder.reading(RECORD):
                timed, reference = record["task"]["objective"] == "time", record["reference"]
                values -= reference or 0
            name = folder.path.resolve().name
            curves.append(Curve(name, steps, values, measure(timed, reference is not None)))
    return curves
