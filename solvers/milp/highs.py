"""Solving a PuLP model with HiGHS.

Status, bound and values are read from HiGHS itself, because PuLP calls a time-out optimal and drops
a warm start.
"""

import math
import threading
from collections import deque

import highspy
import numpy as np
import pulp

from solvers.milp.linear import SCALE, Findings, Program

OPTIONS = {
    "threads": 1,  # its branch and bound is serial anyway
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-8 * SCALE,
    # The warm start is better than what these would find.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def run(program: Program, warm: bool) -> Findings:
    """Yields ten times a second, and stops HiGHS if it is closed.

    With `warm`, the variables hold a solution to start from.
    """
    lp, solver = program.lp, pulp.HiGHS(msg=False)
    solver.createAndConfigureSolver(lp)
    solver.buildSolverModel(lp)
    highs, variables = lp.solverModel, lp.variables()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    if warm:
        start = highspy.HighsSolution()
        start.col_value = [variable.varValue for variable in variables]
        highs.setSolution(start)

    def decode(values: list[float]) -> np.ndarray:
        for variable, value in zip(variables, values, strict=True):
            variable.varValue = value
        return program.decode()

    bounds, found, abandoned = deque([-math.inf], maxlen=1), [], threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: bounds.append(event.data_out.mip_dual_bound))
    highs.cbMipImprovingSolution.subscribe(lambda e: found.append(list(e.data_out.mip_solution)))
    for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt(abandoned.is_set()))
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
            while found:
                yield decode(found.pop())
            yield bounds[0] / SCALE
    finally:
        abandoned.set()
        thread.join()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        yield decode(highs.getSolution().col_value)
        yield highs.getInfo().mip_dual_bound / SCALE
    elif highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and not warm:
        yield math.inf
