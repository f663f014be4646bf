"""Choosing among candidates whose cost is noisy: a race, and the cross-entropy method."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

FULL_EFFORT_SEATS = 400  # a larger cabin boards fewer flights

Candidate = TypeVar("Candidate")


def mean_times(
    simulator: "Simulator", groups: np.ndarray, flights: int, rng: np.random.Generator
) -> np.ndarray:
    """The mean seconds that each pattern of `groups[pattern, seat]` takes on the same new flights.

    A very large cabin boards fewer flights, so that the effort stays the same.
    """
    flights = math.ceil(flights * min(1, FULL_EFFORT_SEATS / groups.shape[1]))
    key = int(rng.integers(2**63))
    patterns = groups.reshape(len(groups), 1, -1)
    times = simulator.board(patterns, key, flights, threads=1)[:, 0]
    return times.mean(1)


class Round(NamedTuple):
    """A round of a race: how many flights each candidate boards, and how many candidates go on."""

    flights: int
    survivors: int


def race(
    candidates: Sequence[Candidate],
    costs: Callable[[list[Candidate], int], np.ndarray],
    rounds: Iterable[Round],
) -> Candidate:
    """The cheapest candidate. Each round tries the best of the last again, as they may be lucky.

    Args:
        candidates: Those of the first round.
        costs: Gives the cost of each of some candidates, on a number of new flights.
        rounds: Usually of ever more flights and ever fewer survivors.
    """
    left = list(candidates)
    for flights, survivors in rounds:
        best_first = costs(left, flights).argsort(kind="stable")
        left = [left[place] for place in best_first[:survivors]]
    return left[0]


@dataclass
class CrossEntropy:
    """The cross-entropy method: a normal distribution that moves towards its best draws.

    Attributes:
        mean: Of each number.
        variance: Of each number.
        mean_step: The share of the way that the mean moves in an update.
        variance_step: The same for the variance, which a few draws measure only roughly.
    """

    mean: np.ndarray
    variance: np.ndarray
    mean_step: float
    variance_step: float

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """An even number of vectors, in pairs on opposite sides of the mean."""
        steps = rng.standard_normal((count // 2, len(self.mean))) * np.sqrt(self.variance)
        return self.mean + np.concatenate([steps, -steps])

    def update(self, elite: np.ndarray) -> None:
        """Move towards the best vectors of a generation."""
        # Measured from the old mean, the variance stays large along a number that is still moving.
        variance = np.square(elite - self.mean).mean(0)
        self.variance = self.variance + self.variance_step * (variance - self.variance)
        self.mean = self.mean + self.mean_step * (elite.mean(0) - self.mean)
