"""What every method is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env._runtime.stopping import Deadline
from boarding_env.problem import Problem
from solvers.party_pins import as_boarded
from solvers.solution import Progress, Solution

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator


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
