"""The state that all optimisers share: the best pattern so far, the bound and the deadline."""

import math
import threading

import numpy as np

from boarding_env._runtime.stopping import Deadline, Stop
from boarding_env.problem import Problem, Sizes
from solvers.solution import Progress


def resolution(problem: Problem) -> float:
    """The smallest difference of objectives that an optimiser works to.

    Every margin in the optimisers is a multiple of it, so none depends on the weights' scale. It is
    the problem's tolerance, unless the weights are so uneven that rounding is coarser than that.
    """
    return max(problem.tolerance, problem.rounding_error)


class Incumbent:
    """The best pattern so far. It takes no solver's word: each pattern is checked and scored again.

    Threads may share it. Progress is reported only on the thread that made it.

    Attributes:
        choices: The best pattern, as `Problem.pattern` takes it.
        objective: Its interferences.
        bound: A value that no pattern can beat.
    """

    def __init__(
        self, problem: Problem, deadline: Deadline, progress: Progress | None = None
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self.progress = progress
        self.resolution = resolution(problem)
        self.choices = np.empty(0, np.int64)
        self.objective = math.inf
        self.bound = 0.0
        self._lock = threading.Lock()
        self._owner = threading.current_thread()
        self._stopped = False

    @property
    def cutoff(self) -> float:
        """A bound at or above this proves that nothing better is left."""
        return self.objective - self.resolution / 10

    @property
    def proven(self) -> bool:
        """Whether the bound has reached the cutoff."""
        return self.bound >= self.cutoff

    @property
    def sizes(self) -> Sizes:
        """The group sizes of the best pattern."""
        return tuple(np.bincount(self.choices).tolist())

    def check(self) -> None:
        """Raise `Stop` once there is no time, or no need, to go on."""
        self.deadline.check()
        if self.proven or self._stopped:
            raise Stop

    def stop(self) -> None:
        """End the work of every thread, at its next `check`."""
        self._stopped = True

    def offer(self, choices: np.ndarray) -> None:
        """Keep these choices if the problem admits them and they are the best yet."""
        pattern = self.problem.pattern(choices)
        if not self.problem.admits(pattern):
            return
        score = self.problem.score(pattern)
        with self._lock:
            if score >= self.objective:
                return
            self.choices = choices.copy()
            self.objective = score
            self.bound = min(self.bound, score)
        self.report()

    def raise_bound(self, bound: float) -> None:
        """Keep this bound if it is the highest yet."""
        with self._lock:
            self.bound = min(max(self.bound, float(bound)), self.objective)
        self.report()

    def report(self) -> None:
        """Tell the caller's `progress` where things stand, which other threads may have changed."""
        if self.progress and threading.current_thread() is self._owner:
            with self._lock:
                objective = self.objective
                bound = self.bound
            self.progress(objective, bound)
