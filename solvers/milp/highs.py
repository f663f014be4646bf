"""Solving a PuLP model with HiGHS.

Status, bound and values are read from HiGHS itself, because PuLP calls a time-out optimal and drops
a warm start. The relaxation is solved first, by interior point: its central duals rule out most
variables, and branch and bound is left with a small model.
"""

import threading
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
import pulp
from scipy.sparse import csc_array

from boarding_env.stopping import Clock
from solvers.incumbent import Incumbent
from solvers.milp.linear import SCALE, LinearModel

RELAXATION = {"solve_relaxation": True, "solver": "ipm", "run_crossover": "off", "presolve": "off"}
BRANCHING = {
    "solve_relaxation": False,
    "solver": "choose",
    "presolve": "on",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-8 * SCALE,
    # The warm start is better than what these would find.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def run(model: LinearModel, incumbent: Incumbent, warm: bool) -> Iterator[float]:
    """Yields bounds. With `warm`, the variables hold the incumbent's values."""
    lp, clock = model.lp, incumbent.clock
    lp.setObjective(lp.objective * SCALE)
    solver = pulp.HiGHS(msg=False)
    solver.createAndConfigureSolver(lp)
    solver.buildSolverModel(lp)
    highs, variables = lp.solverModel, lp.variables()

    yield from (0.0 for _ in _in_background(highs, clock, RELAXATION))
    bound, reduced = _dual_bound(highs)
    yield bound / SCALE

    # Some best solution is all zeros and ones, and these ones would cost more than the incumbent.
    cutoff = (incumbent.objective + 1e-8) * SCALE
    useless = np.flatnonzero(bound + reduced > cutoff)
    useless = useless[[variables[i].lowBound == 0 for i in useless]].astype(np.int32)
    highs.changeColsBounds(len(useless), useless, np.zeros(len(useless)), np.zeros(len(useless)))
    highs.clearSolver()
    if warm:
        start = highspy.HighsSolution()
        start.col_value = [variable.varValue for variable in variables]
        highs.setSolution(start)

    bounds, found = [0.0], []
    highs.cbMipInterrupt.subscribe(lambda event: bounds.append(event.data_out.mip_dual_bound))
    highs.cbMipImprovingSolution.subscribe(lambda e: found.append(list(e.data_out.mip_solution)))

    def take(values: list[float]) -> None:
        for variable, value in zip(variables, values, strict=True):
            variable.varValue = value
        incumbent.offer(model.decode())

    for _ in _in_background(highs, clock, BRANCHING):
        while found:
            take(found.pop())
        yield min(bounds[-1], cutoff) / SCALE
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        take(highs.getSolution().col_value)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and not warm:
        yield cutoff / SCALE  # nothing of these sizes beats the incumbent
    elif highs.getModelStatus() in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kTimeLimit,
    ):
        yield min(highs.getInfo().mip_dual_bound, cutoff) / SCALE


def _dual_bound(highs: highspy.Highs) -> tuple[float, np.ndarray]:
    """A bound and reduced costs that hold for any duals, however roughly they were solved."""
    highs.ensureColwise()
    lp, solution = highs.getLp(), highs.getSolution()
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    duals = np.nan_to_num(solution.row_dual) if solution.dual_valid else np.zeros(lp.num_row_)
    sides = np.where(duals > 0, lower, upper)
    duals, sides = (np.where(np.isfinite(sides), each, 0) for each in (duals, sides))
    a = lp.a_matrix_
    matrix = csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_))
    reduced = np.array(lp.col_cost_) - matrix.T @ duals
    values = np.where(reduced > 0, lp.col_lower_, lp.col_upper_)
    return float(duals @ sides + reduced @ values), reduced


def _in_background(highs: highspy.Highs, clock: Clock, options: dict[str, Any]) -> Iterator[None]:
    """Yields while HiGHS works, and stops it if the caller stops asking."""
    clock.check()
    for name, value in {**options, "time_limit": highs.getRunTime() + clock.remaining}.items():
        highs.setOptionValue(name, value)
    abandoned = threading.Event()
    for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt(abandoned.is_set()))
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    try:
        thread.join(0.1)
        while thread.is_alive():
            yield
            thread.join(0.1)
    except BaseException:
        abandoned.set()
        thread.join()
        raise
