"""Solving a model with HiGHS, or with any other back end that PuLP has."""

import math
import time
from contextlib import closing
from typing import Any

import numpy as np
import pulp

from boarding_env._runtime.processes import ChildDied, ChildProcess
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import check_choice
from solvers.milp import highs
from solvers.milp.linear import SCALED_RESOLUTION, BackendRequest, LinearProgram, Reports
from solvers.optimiser import GaveUp

HIGHS = "HiGHS"
SMALL_MODEL = 2_000  # variables: HiGHS stops at once, so it needs no process of its own


def check_backend(name: str) -> str:
    """PuLP's spelling of an installed back end."""
    if str(name).lower() == "highs":
        return HIGHS
    with ignoring(DeprecationWarning):
        installed = {solver.lower(): solver for solver in pulp.listSolvers(onlyAvailable=True)}
    if "pulp_cbc_cmd" in installed:
        installed["cbc"] = installed["pulp_cbc_cmd"]
    check_choice("installed back end", str(name).lower(), installed)
    return installed[name.lower()]


def run_stoppably(request: BackendRequest, child: ChildProcess) -> Reports:
    """As `run`, but it yields ten times a second whatever the back end does.

    That takes another process. CBC runs past its time limit, and neither it nor PuLP nor the
    presolve of HiGHS looks up while it works.
    """
    if request.backend == HIGHS and request.model.variables < SMALL_MODEL:
        yield from run(request)
        return
    child.submit(run, request)
    try:
        while child.busy:
            yield from child.receive(timeout=0.1) or [-math.inf]
    except (ChildDied, pulp.PulpSolverError, OSError) as error:  # such as a full disk
        cause = str(error).rstrip(".")
        raise GaveUp(f"the back end {request.backend} did not finish: {cause}.") from error


def run(request: BackendRequest) -> Reports:
    """Solve a model in this process. An infinite bound says that it has no solution."""
    deadline = time.perf_counter() + request.seconds
    program = request.model.build()
    scale = SCALED_RESOLUTION / request.resolution
    program.lp.setObjective(program.lp.objective * scale)
    warm = request.start is not None
    if request.start is not None:
        program.start_from(request.start)

    if request.backend == HIGHS:
        reports = highs.run(program, warm)
    else:
        reports = _run_other(program, request.backend, warm, deadline - time.perf_counter())
    with closing(reports):
        for report in reports:
            yield report if isinstance(report, np.ndarray) else report / scale


def _run_other(program: LinearProgram, backend: str, warm: bool, seconds: float) -> Reports:
    """PuLP passes on no bound, so there is one only when the solver ends early with a proof."""
    lp = program.lp
    # It must end by itself, a little before we stop it, for its pattern to be read.
    limit = None if seconds == math.inf else int(max(seconds - 0.5, 1))
    options: dict[str, Any] = {"msg": False, "timeLimit": limit}
    if "GLPK" not in backend:  # it takes neither option, and its gap is 0 already
        options |= {"gapRel": 0, "warmStart": warm}
    started = time.perf_counter()
    with ignoring(DeprecationWarning):
        lp.solve(pulp.getSolver(backend, **options))
    timed_out = limit is not None and time.perf_counter() - started >= limit

    if lp.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        yield program.decode()
    if timed_out:
        return
    if lp.sol_status == pulp.LpSolutionOptimal:
        yield lp.objective.value()
    elif lp.status == pulp.LpStatusInfeasible and not warm:
        yield math.inf
