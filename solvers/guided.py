"""The method `milp`, with the dynamic program's relaxation as its guide.

The two meet only here, so that the MILP cannot come to rely on a bound that it has not checked.
"""

from solvers.dynamic.hints import suggest
from solvers.milp.method import solve_flows
from solvers.request import Request
from solvers.solution import Solution


def milp(request: Request) -> Solution:
    return solve_flows(request, suggest)
