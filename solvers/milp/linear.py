"""Linear models in PuLP: what they hold, exporting them, and the back ends other than HiGHS."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from boarding_env.errors import InputError, check_choice
from boarding_env.files.writing import write_atomically
from solvers.incumbent import Incumbent

# Patterns differ by less than solvers' usual tolerances, so they are shown a larger objective.
SCALE = 1e3


@dataclass(frozen=True)
class LinearModel:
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


def set_objective(lp: pulp.LpProblem, costs: dict[Any, float], constant: float) -> None:
    """The constant rides on a fixed variable: files and bounds would leave it out."""
    one = lp.add_variable("constant", 1, 1)
    lp.setObjective(pulp.LpAffineExpression({**costs, one: constant}))
    lp += one == 1  # some formats drop a variable that is in no constraint


def check_backend(name: str) -> str:
    """PuLP's spelling of an installed back end."""
    if name.lower() == "highs":
        return "HiGHS"
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        installed = {each.lower(): each for each in pulp.listSolvers(onlyAvailable=True)}
    if "pulp_cbc_cmd" in installed:
        installed["cbc"] = installed["pulp_cbc_cmd"]
    check_choice("installed back end", name.lower(), installed)
    return installed[name.lower()]


def run(model: LinearModel, incumbent: Incumbent, warm: bool, backend: str) -> Iterator[float]:
    """PuLP passes on no bound, so there is one only when the solver ends early with a proof."""
    lp, limit, started = model.lp, incumbent.clock.remaining, time.perf_counter()
    lp.setObjective(lp.objective * SCALE)
    options: dict[str, Any] = {"msg": False, "timeLimit": None if limit == np.inf else limit}
    if "GLPK" not in backend:  # it takes neither option, and its gap is 0 already
        options |= {"gapRel": 0, "warmStart": warm}
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            lp.solve(pulp.getSolver(backend, **options))
    except pulp.PulpSolverError as error:
        incumbent.clock.check()  # Ctrl-C reaches the solver's process too
        raise InputError(f"the back end {backend} failed: {error}. Use HiGHS.") from None
    if lp.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        incumbent.offer(model.decode())
    in_time = time.perf_counter() - started < limit and not incumbent.clock.interrupted
    if lp.sol_status == pulp.LpSolutionOptimal and in_time:
        yield lp.objective.value() / SCALE
