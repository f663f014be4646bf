"""Learning curves, as a run folder keeps them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from boarding_env.files.tables import read_table
from boarding_env.files.text import blaming

CURVE = "curve.csv"


@dataclass(frozen=True)
class Curve:
    name: str
    steps: np.ndarray
    values: np.ndarray  # of the greedy policy
    measure: str


def read_curves(agents: Iterable[str | Path]) -> list[Curve]:
    """Those of the agents that have one. Gaps where the run found its optimum, else objectives."""
    curves = []
    for source in agents:
        from solvers.agents.agent import damaged, find_folder, read_record

        folder = find_folder(source)
        if not (folder / CURVE).exists():
            continue
        record = read_record(folder)
        with blaming(folder / CURVE):
            try:
                rows = [row for _, row in read_table(folder / CURVE, ["step", "objective"])]
                steps, values = np.array([[row["step"], row["objective"]] for row in rows], float).T
                timed = record["task"]["objective"] == "time"
                if gap := record["reference"] is not None:
                    values -= record["reference"]
            except (ValueError, KeyError, TypeError) as error:
                raise damaged(error) from None
        measure = "Boarding time (s)" if timed else "Gap" if gap else "Interferences"
        curves.append(Curve(folder.resolve().name, steps, values, measure))
    return curves
