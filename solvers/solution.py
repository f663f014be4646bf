"""What every method is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env._runtime.stopping import Deadline
from boarding_env.problem import PROOF_TOLERANCE, Problem
from solvers.party_pins import as_boarded

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

# Called with the best objective so far, and with the bound if the method has one.
Progress = Callable[[float, float | None], None]


@dataclass(frozen=True)
class Solution:
    """A pattern that `solve` found, and how far from the optimum it can be.

    Attributes:
        method: The method that found it. `auto` reports the one it chose, `exact` or `anneal`.
        pattern: The group of each seat, by its name, counted from 1.
        objective: The pattern's weighted interferences, or its mean seconds to board if `solve`
            had a simulator. It is worked out again outside the solver.
        bound: A value that no pattern of the problem can beat, or None if the method has none.
        seconds: How long the method ran.
        cached: Whether this is an earlier proof, read from the cache.
        interrupted: Whether Ctrl-C ended the method early.
        tolerance: The largest gap that counts as none. It is the problem's `tolerance`.
    """

    method: str
    pattern: dict[str, int]
    objective: float
    bound: float | None
    seconds: float
    cached: bool = False
    interrupted: bool = False
    tolerance: float = PROOF_TOLERANCE

    @property
    def gap(self) -> float | None:
        """The most by which the objective can exceed the optimum, or None without a bound."""
        return None if self.bound is None else self.objective - self.bound

    @property
    def status(self) -> str:
        """`"optimal"` if the gap is within the tolerance, and otherwise `"feasible"`."""
        proven = self.gap is not None and self.gap <= self.tolerance
        return "optimal" if proven else "feasible"


@dataclass(frozen=True)
class Request:
    """The arguments of `solve`, checked. A method reads those that concern it."""

    problem: Problem
    method: str
    time_limit: float | None
    seed: int
    cache: bool
    progress: Progress | None
    memory: float  # bytes
    threads: int
    backend: str
    agent: str | Path
    decoding: str
    simulator: "Simulator | None"
    simple: bool
    generations: int | None

    def answer(self, pattern: dict[str, int], deadline: Deadline) -> Solution:
        """The solution of a method that has a pattern and no bound.

        Its objective is the pattern's interferences, or its mean seconds if there is a simulator.
        """
        if self.simulator:
            pattern = as_boarded(self.problem, self.simulator, pattern)
            boardings = self.simulator.run(pattern, seed=self.seed, threads=self.threads)
            objective = boardings.time.mean
        else:
            objective = self.problem.score(pattern)
        return Solution(
            method=self.method,
            pattern=pattern,
            objective=objective,
            bound=None,
            seconds=deadline.elapsed,
            interrupted=deadline.interrupted,
            tolerance=self.problem.tolerance,
        )
