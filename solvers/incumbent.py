"""The state that all optimisers share: the best pattern so far, the best bound, and the clock."""

import math

import numpy as np

from boarding_env.problem import Problem
from boarding_env.stopping import Clock
from solvers.solution import PROOF_TOLERANCE, Progress


class Incumbent:
    """Takes no solver's word for a pattern: each is checked and scored again."""

    def __init__(self, problem: Problem, clock: Clock, progress: Progress | None = None) -> None:
        self.problem, self.clock, self.progress = problem, clock, progress
        self.choices = np.empty(0, np.int64)
        self.objective, self.bound = math.inf, 0.0

    @property
    def cutoff(self) -> float:
        """A bound above this proves that nothing better is left."""
        return self.objective - PROOF_TOLERANCE / 10

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(np.bincount(self.choices).tolist())

    def offer(self, choices: np.ndarray) -> None:
        pattern = self.problem.pattern(choices)
        if self.problem.admits(pattern) and (score := self.problem.score(pattern)) < self.objective:
            self.choices, self.objective = choices.copy(), score
            self.raise_bound(0.0)

    def raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, float(bound)), self.objective)
        if self.progress:
            self.progress(self.objective, self.bound)
