"""The table of methods. Each is imported when it is asked for, so that `--help` is quick."""

from collections.abc import Callable
from pkgutil import resolve_name

from solvers.request import Request
from solvers.solution import Solution
from solvers.strategies import STRATEGIES

Method = Callable[[Request], Solution]

METHODS = {
    "auto": "solvers.dynamic.method:auto",
    "exact": "solvers.dynamic.method:exact",
    "milp": "solvers.methods:milp",
    "textbook": "solvers.milp.method:solve_textbook",
    "anneal": "solvers.optimiser:annealing",
    "agent": "solvers.agents.method:solve_by_agent",
    "search": "solvers.heuristics.search:search",
    **dict.fromkeys(STRATEGIES, "solvers.strategies:solve_by_strategy"),
}


def load_method(name: str) -> Method:
    """Import the function behind one of `METHODS`."""
    return resolve_name(METHODS[name])


def milp(request: Request) -> Solution:
    """The MILP, with multipliers that the dynamic program's relaxation suggests.

    The two meet only here, so that the MILP cannot come to rely on a bound that it has not checked.
    """
    from solvers.dynamic.multipliers import suggest_multipliers
    from solvers.milp.method import solve_flows

    return solve_flows(request, suggest_multipliers)
