"""More practice on the rare problems where the policy is worse than the reverse pyramid.

The pyramid's score only chooses which problems are played again. The agent never sees its pattern,
and the rewards are unchanged.
"""

from collections import deque

import numpy as np

from boarding_env.instances.arrays import ProblemArrays
from solvers import strategy

REMEMBERED = 500  # the latest hard problems
ENOUGH = 100  # while there are fewer, each is revisited no more often than it would be among these


class HardProblems:
    """The latest problems that most episodes lost. A resumed run finds its own again.

    Args:
        share: The share of all problems played that are revisits.
    """

    def __init__(self, share: float) -> None:
        self._share = share
        self._problems: deque[ProblemArrays] = deque(maxlen=REMEMBERED)

    def revisit(self, rng: np.random.Generator) -> ProblemArrays | None:
        """One of them, or None if the next problem should be a new one."""
        known = len(self._problems)
        if rng.random() < self._share * min(known / ENOUGH, 1):
            return self._problems[rng.integers(known)]
        return None

    def review(self, arrays: ProblemArrays, objectives: np.ndarray) -> None:
        """Remember a new problem, if these interferences of its episodes show that it is hard."""
        if not self._share or arrays in self._problems:
            return
        problem = arrays.problem
        pyramid = problem.score(strategy(problem, "reverse-pyramid"))
        if np.median(objectives) > pyramid + problem.tolerance:
            self._problems.append(arrays)
