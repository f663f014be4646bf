"""Solving a model with HiGHS, or with any other back end that PuLP has."""

import inspect
import math
import time
from contextlib import closing
from typing import Any

import numpy as np
import pulp

from boarding_env._runtime.processes import ChildDied, ChildProcess
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputError, check_choice
from solvers.milp import highs
from solvers.milp.linear import SCALED_RESOLUTION, BackendRequest, LinearProgram, Reports
from solvers.optimiser import GaveUp

HIGHS = "HiGHS"
SMALL_MODEL = 2_000  # variables: HiGHS stops at once, so it needs no process of its own
# These take no option for the gap, and leave none. Most others stop within 0.01% unless told.
WITHOUT_A_GAP = ("GLPK_CMD", "PYGLPK", "CHOCO_CMD", "MIPCL_CMD")


def check_backend(name: str) -> str:
    """PuLP's spelling of an installed back end."""
    if str(name).lower() == "highs":
        return HIGHS
    with ignoring(DeprecationWarning):
        installed = {solver.lower(): solver for solver in pulp.listSolvers(onlyAvailable=True)}
    cbc = installed.get("pulp_cbc_cmd") or installed.get("coin_cmd")
    if cbc:
        installed["cbc"] = cbc
    elif str(name).lower() == "cbc":
        raise InputError('CBC does not come with PuLP 4. Add it with: pip install "pulp[cbc]"')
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
    wanted = {"timeLimit": limit, "gapRel": 0, "warmStart": warm}
    with ignoring(DeprecationWarning):
        taken = inspect.signature(type(pulp.getSolver(backend, msg=False))).parameters
        options = {name: value for name, value in wanted.items() if name in taken}
        started = time.perf_counter()
        status, has_solution = _outcome(lp, lp.solve(pulp.getSolver(backend, msg=False, **options)))
    timed_out = limit is not None and time.perf_counter() - started >= limit

    if has_solution:
        yield program.decode()
    if timed_out:
        return
    if status == "Infeasible" and not warm:
        yield math.inf
    elif status not in ("Optimal", "GapLimit"):
        raise GaveUp(f"the back end {backend} did not finish: its status is '{status.lower()}'.")
    elif "gapRel" in options or backend in WITHOUT_A_GAP:
        yield lp.objective.value()
    else:
        raise GaveUp(f"the back end {backend} may leave a gap, so it proves nothing.")


def _outcome(lp: pulp.LpProblem, answer: Any) -> tuple[str, bool]:
    """Why the solver stopped, and whether it left a solution, from what `lp.solve` returned."""
    if not isinstance(answer, int):  # PuLP 4
        return answer.status.name, answer.has_solution
    if lp.sol_status == pulp.LpSolutionIntegerFeasible:  # which PuLP 3 calls optimal too
        return "Stopped", True
    return pulp.LpStatus[answer], lp.sol_status == pulp.LpSolutionOptimal
