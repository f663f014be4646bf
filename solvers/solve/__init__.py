"""One way in to every method."""

from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from boarding_env._runtime.limits import MAX_SEED
from boarding_env._runtime.processes import usable_cores
from boarding_env.errors import InputError, check_choice, check_number, check_whole
from boarding_env.problem import Problem
from solvers.solution import Progress, Request, Solution
from solvers.strategies import STRATEGIES

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

# Each is a function from a `Request` to a `Solution`. It is imported only when it is asked for, so
# that `--help` is quick.
METHODS = {
    "auto": "solvers.dynamic.method:auto",
    "exact": "solvers.dynamic.method:exact",
    "milp": "solvers.solve:milp",
    "textbook": "solvers.milp.method:solve_textbook",
    "anneal": "solvers.optimiser:annealing",
    "agent": "solvers.agents:solve_by_agent",
    "search": "solvers.search.evolution:search",
    **dict.fromkeys(STRATEGIES, "solvers.strategies:solve_by_strategy"),
}

# More than any machine has, and than anyone waits. Larger values would overflow on the way down.
MAX_GIGABYTES = 1e6
MAX_SECONDS = 1e9


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    cache: bool = True,
    progress: Progress | None = None,
    max_memory: float = 2.0,
    backend: str = "HiGHS",
    agent: str | Path = "general",
    decoding: str = "greedy",
    simulator: "Simulator | None" = None,
    simple: bool = False,
    generations: int | None = None,
    threads: int | None = None,
) -> Solution:
    """Find a pattern for a problem.

    At the time limit or on Ctrl-C, the best pattern so far is returned. So it is, with an
    `InputWarning`, if memory runs out or the MILP's back end fails.

    Args:
        problem: The aircraft, and the rules for its pattern.
        method: `auto`, `exact`, `milp`, `textbook` and `anneal` minimise interferences, and give a
            bound. `search` minimises simulated boarding time. `agent` asks a trained agent. The
            name of a strategy, as `strategy` takes it, gives that strategy's pattern.
        time_limit: The most seconds to work for. By default there is none, but `auto` takes 55.
        seed: The seed of all that is random, the simulator's flights included.
        cache: Whether to reuse and keep proven optima, in the user's cache folder or in
            `$BOARDING_CACHE`.
        progress: Called now and then with the best objective so far, and the bound or None.
        max_memory: The gigabytes that `exact` and `auto` may use.
        backend: The solver behind `milp` and `textbook`: `HiGHS`, `cbc`, or another that PuLP has.
        agent: For `agent`, a run folder or the shipped `general`, `time` or `check-in`.
        decoding: For `agent`, one of `greedy`, `best-of-N` and `beam-N`.
        simulator: Makes the objective the mean seconds to board in it. Only `search`, `agent` and
            the strategies take one. `search` uses the profile `field` if there is none.
        simple: For `search`, whether to look only among rules that a gate can announce.
        generations: For `search`, a fixed effort. By default 1,000, or all of a time limit.
        threads: The most cores to use. By default, all.

    Returns:
        The pattern, its objective, and the bound if the method has one.

    Raises:
        InputError: If an argument is wrong, or the problem is too large for the method.

    Example:
        >>> found = solve(Problem("a320", groups=4))
        >>> found.status, round(found.objective, 2)
        ('optimal', 81.04)
    """
    check_choice("method", method, METHODS)
    if method != "search" and (simple or generations is not None):
        option = "simple" if simple else "generations"
        raise InputError(f"{option} is an option of the method search. Choose that method.")
    if simulator and simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    if time_limit is not None:
        time_limit = min(check_number("time-limit", time_limit, 1e-9), MAX_SECONDS)
    if generations is not None:
        generations = check_whole("generations", generations, 1)
    cores = usable_cores()
    request = Request(
        problem=problem,
        method=method,
        time_limit=time_limit,
        seed=check_whole("seed", seed, 0, MAX_SEED),
        cache=cache,
        progress=progress,
        memory=min(check_number("max-memory", max_memory, 1e-6), MAX_GIGABYTES) * 1e9,
        threads=cores if threads is None else min(check_whole("threads", threads, 1), cores),
        backend=backend,
        agent=agent,
        decoding=decoding,
        simulator=simulator,
        simple=simple,
        generations=generations,
    )
    return resolve_name(METHODS[method])(request)


def milp(request: Request) -> Solution:
    """The MILP, with multipliers that the dynamic program's relaxation suggests.

    The two meet only here, so that the MILP cannot come to rely on a bound that it has not checked.
    """
    from solvers.dynamic.method import suggest_multipliers
    from solvers.milp.method import solve_flows

    return solve_flows(request, suggest_multipliers)
