"""Linear programs in PuLP: what they hold, exporting them, and what a back end is asked."""

import tempfile
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pulp

from boarding_env.errors import InputError, check_choice
from boarding_env.files.writing import write_atomically

# A back end's tolerances are absolute. So the objective is scaled until the smallest difference
# that matters to us is this large, which is far above them.
SCALED_RESOLUTION = 1e-3
# What a back end reports as it works: bounds, and the choices of better patterns.
Reports = Generator[float | np.ndarray, None, None]


@dataclass(frozen=True)
class LinearProgram:
    """A model in PuLP, and how its variables stand for a pattern. Each lies between 0 and 1."""

    lp: pulp.LpProblem
    encode: Callable[[np.ndarray], list[Any]]  # the variables that are 1 for these choices
    decode: Callable[[], np.ndarray]  # the choices that the variables' values make

    def start_from(self, choices: np.ndarray) -> None:
        """Give the variables the values of this pattern."""
        for variable in self.lp.variables():
            variable.varValue = variable.lowBound
        for variable in self.encode(choices):
            variable.varValue = 1

    def export(self, path: Path) -> None:
        """Write an LP or MPS file, as the name's ending says."""
        writers = {".lp": self.lp.writeLP, ".mps": self.lp.writeMPS}
        check_choice("model file ending", path.suffix.lower(), writers)
        try:
            with tempfile.TemporaryDirectory() as folder:
                draft = Path(folder, "model")
                writers[path.suffix.lower()](str(draft))
                content = draft.read_bytes()
        except OSError as error:
            raise InputError(
                f"{path} was not written, because its draft in the folder for temporary files "
                f"failed: {error.strerror}. Make room there, or set TMPDIR to another."
            ) from None
        write_atomically(path, content)


class Formulation(Protocol):
    """Plain data for one vector of sizes, which can be sent to another process."""

    @property
    def variables(self) -> int:
        """About how many the program will have."""

    def build(self) -> LinearProgram:
        """The program in PuLP, which is slow to make and to send."""


@dataclass(frozen=True)
class BackendRequest:
    """One model for a back end to solve."""

    model: Formulation
    start: np.ndarray | None  # choices that the model admits
    backend: str  # as PuLP spells it
    seconds: float
    resolution: float  # the smallest difference of objectives that matters


def weighted_sum(coefficients: Mapping[Any, float]) -> pulp.LpAffineExpression:
    """The sum of some variables, each times its coefficient. PuLP 3 and 4 spell it differently."""
    build = getattr(pulp.LpAffineExpression, "from_dict", pulp.LpAffineExpression)
    return build(coefficients)


def set_objective(lp: pulp.LpProblem, costs: dict[Any, float], constant: float) -> None:
    """The constant rides on a fixed variable: files and bounds would leave it out."""
    one = lp.add_variable("constant", 1, 1)
    lp.setObjective(weighted_sum({**costs, one: constant}))
    lp += one == 1  # some formats drop a variable that is in no constraint
