"""The state that all optimisers share: the best pattern so far, the best bound, and the clock."""

import math
import threading

import numpy as np

from boarding_env.problem import Problem
from boarding_env.stopping import Clock, Stop
from solvers.solution import PROOF_TOLERANCE, Progress


class Incumbent:
    """Takes no solver's word for a pattern: each is checked and scored again.

    Threads may share it. Progress is reported only on the thread that made it.
    """

    def __init__(self, problem: Problem, clock: Clock, progress: Progress | None = None) -> None:
        self.problem, self.clock, self.progress = problem, clock, progress
        self.choices = np.empty(0, np.int64)
        self.objective, self.bound = math.inf, 0.0
        self._lock, self._owner = threading.Lock(), threading.current_thread()
        self._stopped = False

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

    def check(self) -> None:
        """Raise `Stop` once there is no time, or no need, to go on."""
        self.clock.check()
        if self.proven or self._stopped:
            raise Stop

    def stop(self) -> None:
        """End the work of every thread, at its next `check`."""
        self._stopped = True

    def offer(self, choices: np.ndarray) -> None:
        pattern = self.problem.pattern(choices)
        if self.problem.admits(pattern) and (score := self.problem.score(pattern)) < self.objective:
            with self._lock:
                if score < self.objective:
                    self.choices, self.objective = choices.copy(), score
            self.raise_bound(0.0)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = min(max(self.bound, float(bound)), self.objective)
            latest = self.objective, self.bound
        if self.progress and threading.current_thread() is self._owner:
            self.progress(*latest)
