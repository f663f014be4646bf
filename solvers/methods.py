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
    "milp": "solvers.guided:milp",
    "textbook": "solvers.milp.method:solve_textbook",
    "anneal": "solvers.optimiser:annealing",
    "agent": "solvers.unproven:by_agent",
    "search": "solvers.unproven:by_search",
    **dict.fromkeys(STRATEGIES, "solvers.unproven:by_strategy"),
}


def load_method(name: str) -> Method:
    return resolve_name(METHODS[name])
