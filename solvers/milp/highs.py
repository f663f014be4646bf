"""Solving a PuLP model with HiGHS.

It speaks to HiGHS itself, because PuLP 3 calls a time-out optimal and drops a warm start, and
PuLP 4 drives it in another way.
"""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
import numpy as np
import pulp

from solvers.milp.linear import SCALED_RESOLUTION, LinearProgram, Reports
from solvers.optimiser import GaveUp

OPTIONS = {
    "threads": 1,  # its branch and bound is serial anyway
    "mip_rel_gap": 0.0,
    "mip_abs_gap": SCALED_RESOLUTION / 100,
    # The warm start is better than what these would find.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def run(program: LinearProgram, warm: bool) -> Reports:
    """Yields ten times a second, and stops HiGHS if it is closed.

    With `warm`, the variables hold a solution to start from.
    """
    highs = load(program.lp, warm)
    watcher = _Watcher(highs)

    def decode(values: list[float]) -> np.ndarray:
        for variable, value in zip(program.lp.variables(), values, strict=True):
            variable.varValue = value
        return program.decode()

    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(highs.run)
        try:
            while not solving.done():
                wait([solving], timeout=0.1)
                while watcher.solutions:
                    yield decode(watcher.solutions.pop())
                yield watcher.bound
        finally:
            watcher.abandoned.set()
    solving.result()  # raises what went wrong there, such as a want of memory

    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        yield decode(highs.getSolution().col_value)
        yield highs.getInfo().mip_dual_bound
    elif status == highspy.HighsModelStatus.kInfeasible and not warm:
        yield math.inf
    else:  # HiGHS raises nothing when it fails
        cause = highs.modelStatusToString(status).lower()
        raise GaveUp(f"the back end HiGHS did not finish: its status is '{cause}'.")


def load(lp: pulp.LpProblem, warm: bool) -> highspy.Highs:
    """HiGHS with this model, whose columns are in the order of `lp.variables()`."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)

    variables = lp.variables()
    column_of = {variable.name: column for column, variable in enumerate(variables)}
    for column, variable in enumerate(variables):
        highs.addVar(variable.lowBound, variable.upBound)
        if variable.cat == pulp.LpInteger:
            highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for variable, cost in lp.objective.items():
        highs.changeColCost(column_of[variable.name], cost)
    for constraint in lp.constraints():
        least = constraint.getLb()
        most = constraint.getUb()
        terms = {column_of[variable.name]: factor for variable, factor in constraint.items()}
        highs.addRow(
            -math.inf if least is None else least,
            math.inf if most is None else most,
            len(terms),
            list(terms),
            list(terms.values()),
        )

    if warm:
        start = highspy.HighsSolution()
        start.col_value = [variable.varValue for variable in variables]
        highs.setSolution(start)
    return highs


class _Watcher:
    """Takes note of what HiGHS finds as it runs, and interrupts it once it is `abandoned`."""

    def __init__(self, highs: highspy.Highs) -> None:
        self.bound = -math.inf
        self.solutions: list[list[float]] = []
        self.abandoned = threading.Event()
        highs.cbMipInterrupt.subscribe(self._note_bound)
        highs.cbMipImprovingSolution.subscribe(self._note_solution)
        for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt(self.abandoned.is_set()))

    def _note_bound(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound

    def _note_solution(self, event: Any) -> None:
        self.solutions.append(list(event.data_out.mip_solution))
