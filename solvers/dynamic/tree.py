"""Branch and bound over boxes of sizes, always on the part whose bound is least.

A part's relaxation is tuned until it stalls. A box that is still open is then halved. A single
vector of sizes is searched, and comes back for more tuning and a wider pass until it is closed.
"""

import heapq
import math
import threading
from dataclasses import astuple, dataclass, field, replace

from solvers.dynamic.box import Box
from solvers.dynamic.budget import LEAST_WIDTH, Budget
from solvers.dynamic.chains import Tuning
from solvers.dynamic.passes import search
from solvers.dynamic.relaxation import COOLING, Relaxation, cooler, stalled
from solvers.incumbent import Incumbent
from solvers.sizes import Sizes, least_sizes

SWEEPS, MAX_SWEEPS = 4, 64  # at each temperature
WIDTH, WIDENING = 512, 5
SLOW = 0.2  # a box is halved once a stage gains less than this share of its gap


@dataclass(order=True)
class Part:
    bound: float
    box: Box = field(compare=False)
    tuning: Tuning | None = field(compare=False, default=None)
    temperature: float = field(compare=False, default=math.inf)  # of a box's last stage
    reached: float = field(compare=False, default=-math.inf)  # and that stage's own bound
    visits: int = field(compare=False, default=0)  # to a single vector


class Tree:
    """Several threads may call `step` at once."""

    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.incumbent, self.budget, problem = incumbent, budget, incumbent.problem
        root = Box.between(least_sizes(problem).tolist(), problem.upper, len(problem.free_seats))
        self.waiting = [Part(incumbent.bound, root)]
        self.scale = max(astuple(problem.weights)) / 2
        self.active: dict[int, Part] = {}
        self.given_up = math.inf  # the least bound of the parts that memory cannot close
        self.tried: dict[Sizes, float] = {}  # with their bounds
        self._lock = threading.Lock()

    @property
    def finished(self) -> bool:
        with self._lock:
            return not self.waiting and not self.active

    def step(self) -> bool:
        """Work on one part. Returns False if there is none for this thread."""
        with self._lock:
            if not self.waiting or len(self.active) == self.budget.threads:
                return False
            part = heapq.heappop(self.waiting)
            self.active[id(part)] = part
        successors = self._close_vector(part) if part.box.single else self._narrow_box(part)
        with self._lock:
            del self.active[id(part)]
            for successor in successors:
                heapq.heappush(self.waiting, successor)
        self._report()
        return True

    def _report(self) -> None:
        with self._lock:
            bounds = [part.bound for part in (*self.waiting[:1], *self.active.values())]
        self.incumbent.raise_bound(min([*bounds, self.given_up]))

    def _raise(self, part: Part, bound: float) -> bool:
        """Returns whether the part is still open."""
        part.bound = max(part.bound, bound)
        self._report()
        return part.bound < self.incumbent.cutoff

    def _relax(self, box: Box, tuning: Tuning | None, coupled: bool) -> Relaxation:
        problem, check = self.incumbent.problem, self.incumbent.check
        return Relaxation(problem, box, check, tuning, coupled, self.budget.nodes(box))

    def _prune(self, part: Part, relaxation: Relaxation) -> bool:
        return self._raise(part, relaxation.prune(self.incumbent.cutoff))

    def _narrow_box(self, part: Part) -> list[Part]:
        """One stage of tuning, so that no box gets more work than the least bound calls for."""
        incumbent = self.incumbent
        relaxation = self._relax(part.box, part.tuning, coupled=True)
        temperature = cooler(part.temperature, min(incumbent.objective - part.bound, self.scale))
        relaxation.improve(temperature, SWEEPS)
        if not self._prune(part, relaxation):
            return []
        box, sizes, reached = relaxation.survivors, relaxation.best_sizes, relaxation.bound
        tuning = relaxation.tuning if len(self.waiting) < self.budget.tunings else part.tuning
        del relaxation  # the next must fit in its place
        if box.single or reached - part.reached > SLOW * (incumbent.objective - reached):
            return [Part(part.bound, box, tuning, temperature, reached)]
        if sizes not in self.tried:  # a better pattern may be all that is missing
            self._close_vector(Part(part.bound, Box.of(sizes), tuning))
        warmer = temperature * COOLING**2
        return [Part(part.bound, half, tuning, warmer) for half in box.halves(sizes)]

    def _close_vector(self, part: Part) -> list[Part]:
        incumbent, sizes, visits = self.incumbent, part.box.lower, part.visits
        if not self._raise(part, self.tried.get(sizes, -math.inf)):
            return []
        width = min(WIDTH * WIDENING**visits, self.budget.width)
        relaxation = self._relax(
            part.box, part.tuning, visits > 0 and self.budget.can_pair(part.box)
        )
        is_open, temperature = self._prune(part, relaxation), math.inf
        while is_open:
            temperature = cooler(temperature, incumbent.objective - relaxation.bound)
            relaxation.improve(temperature, min(SWEEPS * 2 ** max(visits - 1, 0), MAX_SWEEPS))
            is_open = self._prune(part, relaxation) and self._search(part, relaxation, LEAST_WIDTH)
            if is_open and stalled(temperature, incumbent.objective - relaxation.bound):
                is_open = self._search(part, relaxation, width)
                break
        self.tried[sizes] = part.bound
        if is_open and width == self.budget.width and visits > 1:
            with self._lock:
                self.given_up = min(self.given_up, part.bound)
            return []
        return [replace(part, tuning=relaxation.tuning, visits=visits + 1)] if is_open else []

    def _search(self, part: Part, relaxation: Relaxation, width: int) -> bool:
        least_dropped, choices = search(relaxation, width, self.incumbent.cutoff)
        if choices is not None:
            self.incumbent.offer(choices)
        return self._raise(part, least_dropped)
