"""Linear programs in PuLP: what they hold, exporting them, and what a back end is asked."""

import tempfile
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pulp

from boarding_env.errors import check_choice
from boarding_env.files.writing import write_atomically

# Patterns differ by less than solvers' usual tolerances, so they are shown a larger objective.
SCALE = 1e3
# What a back end reports as it works: bounds, and the choices of better patterns.
Findings = Generator[float | np.ndarray, None, None]


@dataclass(frozen=True)
class Program:
    """Every variable lies between 0 and 1."""

    lp: pulp.LpProblem
    encode: Callable[[np.ndarray], list[Any]]  # the variables that are 1 for these choices
    decode: Callable[[], np.ndarray]  # the choices that the variables' values make

    def start_from(self, choices: np.ndarray) -> None:
        for variable in self.lp.variables():
            variable.varValue = variable.lowBound
        for variable in self.encode(choices):
            variable.varValue = 1

    def export(self, path: Path) -> None:
        writers = {".lp": self.lp.writeLP, ".mps": self.lp.writeMPS}
        check_choice("model file ending", path.suffix.lower(), writers)
        with tempfile.TemporaryDirectory() as folder:
            writers[path.suffix.lower()](str(draft := Path(folder, "model")))
            write_atomically(path, draft.read_bytes())


class Formulation(Protocol):
    """Plain data for one vector of sizes, which can be sent to another process."""

    @property
    def variables(self) -> int: ...

    def build(self) -> Program: ...


@dataclass(frozen=True)
class Job:
    model: Formulation
    start: np.ndarray | None  # choices that the model admits
    backend: str  # as PuLP spells it
    seconds: float


def set_objective(lp: pulp.LpProblem, costs: dict[Any, float], constant: float) -> None:
    """The constant rides on a fixed variable: files and bounds would leave it out."""
    one = lp.add_variable("constant", 1, 1)
    lp.setObjective(pulp.LpAffineExpression({**costs, one: constant}))
    lp += one == 1  # some formats drop a variable that is in no constraint
