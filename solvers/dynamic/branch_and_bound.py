"""Branch and bound over domains of sizes, always on the subproblem whose bound is least.

A subproblem's relaxation is tuned until it stalls. A domain that is still open is then halved. A
single vector of sizes is searched, and comes back for more tuning and a wider pass until it closes.
A subproblem is *open* while its bound is below the incumbent's cutoff.
"""

import heapq
import math
import threading
from dataclasses import dataclass, field, replace

from boarding_env.problem import Sizes
from solvers.dynamic.budget import LEAST_WIDTH, MemoryBudget
from solvers.dynamic.chains import Tuning
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.passes import run_pass
from solvers.dynamic.relaxation import COOLING, Relaxation, cooler, stalled
from solvers.incumbent import Incumbent
from solvers.sizes import least_sizes

SWEEPS = 4  # at each temperature. Later visits to a vector double them.
MAX_SWEEPS = 64
FIRST_WIDTH = 512  # of the pass that ends a visit
WIDENING = 5  # from one visit to the next
SLOW = 0.2  # a domain is halved once a stage gains less than this share of its gap


@dataclass(order=True)
class _Subproblem:
    """The patterns whose sizes lie in one domain. Subproblems compare by their bounds."""

    bound: float
    domain: SizeDomain = field(compare=False)
    tuning: Tuning | None = field(compare=False, default=None)
    temperature: float = field(compare=False, default=math.inf)  # of a domain's last stage
    reached: float = field(compare=False, default=-math.inf)  # that stage's own bound
    visits: int = field(compare=False, default=0)  # to a single vector


class BranchAndBound:
    """Call `step` until it is `finished`. Several threads may do so at once."""

    def __init__(self, incumbent: Incumbent, budget: MemoryBudget) -> None:
        self.incumbent = incumbent
        self.budget = budget
        problem = incumbent.problem
        lower = least_sizes(problem).tolist()
        everything = SizeDomain.between(lower, problem.upper, len(problem.free_seats))
        self._waiting = [_Subproblem(incumbent.bound, everything)]  # a heap
        self._active: dict[int, _Subproblem] = {}
        self._given_up = math.inf  # the least bound of the subproblems that memory cannot close
        self._searched: dict[Sizes, float] = {}  # single vectors, with their bounds
        self._lock = threading.Lock()

    @property
    def finished(self) -> bool:
        """Whether every subproblem is closed or given up."""
        with self._lock:
            return not self._waiting and not self._active

    def step(self) -> bool:
        """Work on one subproblem. Returns False if there is none for this thread."""
        with self._lock:
            if not self._waiting or len(self._active) == self.budget.threads:
                return False
            part = heapq.heappop(self._waiting)
            self._active[id(part)] = part
        successors = self._visit_vector(part) if part.domain.single else self._narrow_domain(part)
        with self._lock:
            del self._active[id(part)]
            for successor in successors:
                heapq.heappush(self._waiting, successor)
        self._report_bound()
        return True

    def _narrow_domain(self, part: _Subproblem) -> list[_Subproblem]:
        """One stage of tuning, so that no domain gets more work than the least bound calls for."""
        incumbent = self.incumbent
        relaxation = self._relax(part, coupled=True)
        # A gap beyond half an interference is mostly the incumbent's, and would start it too hot.
        gap = min(incumbent.objective - part.bound, incumbent.problem.weights.heaviest / 2)
        temperature = cooler(part.temperature, gap)
        relaxation.improve(temperature, SWEEPS)
        if not self._open_after_pruning(part, relaxation):
            return []
        domain = relaxation.survivors
        weakest = relaxation.best_sizes
        reached = relaxation.bound
        tuning = relaxation.tuning if len(self._waiting) < self.budget.tunings else part.tuning
        del relaxation  # the next must fit in its place

        still_gaining = reached - part.reached > SLOW * (incumbent.objective - reached)
        if domain.single or still_gaining:
            return [_Subproblem(part.bound, domain, tuning, temperature, reached)]
        if weakest not in self._searched:  # a better pattern may be all that is missing
            self._visit_vector(_Subproblem(part.bound, SizeDomain.of(weakest), tuning))
        warmer = temperature * COOLING**2
        return [_Subproblem(part.bound, half, tuning, warmer) for half in domain.halves(weakest)]

    def _visit_vector(self, part: _Subproblem) -> list[_Subproblem]:
        """Tune until it stalls, with a narrow pass after each stage and a wide one at the end."""
        incumbent = self.incumbent
        sizes = part.domain.lower
        if not self._open_at(part, self._searched.get(sizes, -math.inf)):
            return []
        width = min(FIRST_WIDTH * WIDENING**part.visits, self.budget.width)
        sweeps = min(SWEEPS * 2 ** max(part.visits - 1, 0), MAX_SWEEPS)
        paired = part.visits > 0 and self.budget.can_pair(part.domain)
        relaxation = self._relax(part, coupled=paired)

        is_open = self._open_after_pruning(part, relaxation)
        temperature = math.inf
        while is_open:
            temperature = cooler(temperature, incumbent.objective - relaxation.bound)
            relaxation.improve(temperature, sweeps)
            is_open = self._open_after_pruning(part, relaxation)
            is_open = is_open and self._open_after_pass(part, relaxation, LEAST_WIDTH)
            if is_open and stalled(temperature, incumbent.objective - relaxation.bound):
                is_open = self._open_after_pass(part, relaxation, width)
                break
        self._searched[sizes] = part.bound

        if not is_open:
            return []
        if width == self.budget.width and part.visits > 1:
            with self._lock:
                self._given_up = min(self._given_up, part.bound)
            return []
        return [replace(part, tuning=relaxation.tuning, visits=part.visits + 1)]

    def _relax(self, part: _Subproblem, coupled: bool) -> Relaxation:
        return Relaxation(
            problem=self.incumbent.problem,
            domain=part.domain,
            check=self.incumbent.check,
            tuning=part.tuning,
            coupled=coupled,
            nodes=self.budget.nodes(part.domain),
        )

    def _open_after_pruning(self, part: _Subproblem, relaxation: Relaxation) -> bool:
        return self._open_at(part, relaxation.prune(self.incumbent.cutoff))

    def _open_after_pass(self, part: _Subproblem, relaxation: Relaxation, width: int) -> bool:
        found = run_pass(relaxation, width, self.incumbent.cutoff)
        if found.choices is not None:
            self.incumbent.offer(found.choices)
        return self._open_at(part, found.least_dropped)

    def _open_at(self, part: _Subproblem, bound: float) -> bool:
        """Raise a subproblem's bound to this, and say whether it is still open."""
        part.bound = max(part.bound, bound)
        self._report_bound()
        return part.bound < self.incumbent.cutoff

    def _report_bound(self) -> None:
        with self._lock:
            bounds = [part.bound for part in (*self._waiting[:1], *self._active.values())]
        self.incumbent.raise_bound(min([*bounds, self._given_up]))
