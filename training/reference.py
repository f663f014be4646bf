"""The second core's work during training: the optimum, and the fastest pattern that search finds.

It is done in child processes, because PuLP builds its model in Python and would stall the learner.
The quick proof has one of its own, so that a first run compiles its kernels beside the simulator's.
Whatever they fail to deliver is worked out again in this process.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple, Self

from boarding_env._runtime.processes import ChildProcess
from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers import Solution, solve
from training.run import Run

EXAMPLE = "737"  # what an agent for a range of problems is shown on
QUICK_SECONDS = 3.0  # for a first proof, so that progress can be shown as a gap
MILP_SECONDS = 20.0  # the least that the MILP gets, however short the training
SEARCH_SECONDS = 120.0  # the longest wait after training, should a process hang
POLL_SECONDS = 0.05

# A short run gets a short search.
STEPS_PER_GENERATION = 500
FEWEST_GENERATIONS = 20
MOST_GENERATIONS = 1000
GENERATIONS_WITH_PATIENCE = 600  # such a run mostly stops long before its `timesteps`

logger = logging.getLogger(__name__)


class References(NamedTuple):
    """What a trained agent is compared with.

    Attributes:
        problem: The problem that they solve.
        reference: The pattern with the fewest interferences, proven if that could be done.
        fastest: The fastest pattern that search found.
        notes: What the report should say of them.
    """

    problem: Problem
    reference: Solution
    fastest: Solution
    notes: list[str]


@dataclass(frozen=True)
class _Work:
    """What the child processes are to solve."""

    problem: Problem
    profile: Profile
    seed: int
    generations: int

    def quick_proof(self) -> Iterator[tuple[str, Solution]]:
        """The method's name and its solution. Then the child ends, to give its memory back."""
        yield "auto", solve(self.problem, time_limit=QUICK_SECONDS, threads=1)
        sys.exit()

    def solutions(self) -> Iterator[tuple[str, Solution]]:
        """The same for search, and then for the MILP, which may never end."""
        yield "search", self.search()
        with suppress(InputError):  # the problem is too large for it
            yield "milp", solve(self.problem, "milp", threads=1)
        import_module("evaluation.render.charts")  # takes a second, and the curve is drawn here

    def search(self) -> Solution:
        """The fastest pattern that so many generations find."""
        from boarding_env.simulator.simulation import Simulator  # it loads numba

        return solve(
            self.problem,
            "search",
            simulator=Simulator(self.problem.aircraft, self.profile),
            seed=self.seed,
            generations=self.generations,
            threads=1,
        )


class ReferenceSolver:
    """Solves a run's problem in child processes, for as long as its `with` block lasts."""

    def __init__(self, run: Run) -> None:
        task = run.task
        generations = run.settings.timesteps // STEPS_PER_GENERATION
        if run.settings.patience:
            generations = min(generations, GENERATIONS_WITH_PATIENCE)
        self._work = _Work(
            problem=task.problem or Problem(EXAMPLE),
            profile=task.profile,
            seed=run.settings.seed,
            generations=min(max(generations, FEWEST_GENERATIONS), MOST_GENERATIONS),
        )
        self._curve_has_optimum = task.problem is not None and task.objective == "interferences"
        self._prover = ChildProcess()
        self._searcher = ChildProcess()
        self._solutions: dict[str, Solution] = {}
        self._milp_deadline: float | None = None  # known once the MILP has begun

    def __enter__(self) -> Self:
        self._prover.submit(self._work.quick_proof)
        self._searcher.submit(self._work.solutions)
        return self

    def __exit__(self, *exception: object) -> None:
        self._prover.stop()
        self._searcher.stop()

    def optimum(self) -> float | None:
        """What the learning curve's gaps are measured from, once that is proven. It never waits."""
        self._collect()
        proof = self._proof()
        return proof.objective if proof and self._curve_has_optimum else None

    def findings(self) -> References:
        """Wait a limited time for search and the MILP, and make up for what did not come."""
        deadline = time.monotonic() + SEARCH_SECONDS
        self._collect()
        while self._searcher.busy or self._prover.busy:
            time.sleep(POLL_SECONDS)
            self._collect()
            if time.monotonic() > deadline:
                self._prover.stop()
            if self._searcher.busy and time.monotonic() > (self._milp_deadline or deadline):
                self._searcher.stop()

        problem = self._work.problem
        reference = self._proof() or solve(problem)
        fastest = self._solutions.get("search") or self._work.search()
        if reference.interrupted or fastest.interrupted:
            raise KeyboardInterrupt
        notes = []
        if reference.method != "milp":
            note = "The MILP did not finish while the agent trained, so the reference is from auto."
            logger.info(note)
            notes.append(note)
        return References(problem, reference, fastest, notes)

    @contextmanager
    def meanwhile(self, work: Callable[[], None]) -> Iterator[None]:
        """After `findings`: have a child do some work during the block, and wait for it."""
        self._searcher.submit(work)
        yield
        deadline = time.monotonic() + SEARCH_SECONDS
        with suppress(Exception):  # if it is the work that fails, it will again below
            while self._searcher.busy and time.monotonic() < deadline:
                if self._searcher.receive(POLL_SECONDS):
                    return
        self._searcher.stop()
        work()

    def _collect(self) -> None:
        """Take in all that the children have sent."""
        for child in (self._prover, self._searcher):
            try:
                while received := child.receive(timeout=0):
                    method, solution = received[0]
                    self._solutions[method] = solution
                    if method == "search":
                        self._milp_deadline = time.monotonic() + MILP_SECONDS
            except Exception as error:  # it must not cost the training; `findings` makes up for it
                logger.debug("A reference's process ended: %s", error)

    def _proof(self) -> Solution | None:
        for method in ("milp", "auto"):
            solution = self._solutions.get(method)
            if solution and solution.status == "optimal":
                return solution
        return None
