"""Running a job on HiGHS, or on any other back end that PuLP has."""

import math
import time
from typing import Any

import pulp

from boarding_env.errors import InputError, check_choice
from boarding_env.warning_filters import ignoring
from solvers.milp import highs
from solvers.milp.linear import SCALE, Findings, Job, Program

HIGHS = "HiGHS"


def check_backend(name: str) -> str:
    """PuLP's spelling of an installed back end."""
    if str(name).lower() == "highs":
        return HIGHS
    with ignoring(DeprecationWarning):
        installed = {each.lower(): each for each in pulp.listSolvers(onlyAvailable=True)}
    if "pulp_cbc_cmd" in installed:
        installed["cbc"] = installed["pulp_cbc_cmd"]
    check_choice("installed back end", str(name).lower(), installed)
    return installed[name.lower()]


def run(job: Job) -> Findings:
    """An infinite bound says that the model has no solution."""
    deadline, program = time.perf_counter() + job.seconds, job.model.build()
    program.lp.setObjective(program.lp.objective * SCALE)
    if job.start is not None:
        program.start_from(job.start)
    if job.backend == HIGHS:
        return highs.run(program, warm=job.start is not None)
    return _run_other(program, job, deadline - time.perf_counter())


def _run_other(program: Program, job: Job, seconds: float) -> Findings:
    """PuLP passes on no bound, so there is one only when the solver ends early with a proof."""
    lp, started = program.lp, time.perf_counter()
    limit = max(seconds - 0.5, 1)  # it must end by itself for its pattern to be read
    options: dict[str, Any] = {"msg": False, "timeLimit": None if limit == math.inf else int(limit)}
    if "GLPK" not in job.backend:  # it takes neither option, and its gap is 0 already
        options |= {"gapRel": 0, "warmStart": job.start is not None}
    try:
        with ignoring(DeprecationWarning):
            lp.solve(pulp.getSolver(job.backend, **options))
    except pulp.PulpSolverError as error:
        raise InputError(f"the back end {job.backend} failed: {error}. Use HiGHS.") from None
    if lp.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        yield program.decode()
    if time.perf_counter() - started >= (options["timeLimit"] or math.inf):
        return
    if lp.sol_status == pulp.LpSolutionOptimal:
        yield lp.objective.value() / SCALE
    elif lp.status == pulp.LpStatusInfeasible and job.start is None:
        yield math.inf
