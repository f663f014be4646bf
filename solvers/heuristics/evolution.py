"""An evolution strategy on simulated boarding time.

It keeps a mean vector of numbers. A generation tries random steps from the mean, each with its
opposite, and the differences in boarding time give a gradient to descend. Every batch boards new
flights, the same for all its members, so no flight can be learned by heart. None of them is a
flight that `Simulator.run` reports on.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.heuristics.encodings import Decay, Encoding

BATCHES = 2  # of a generation, each with a random stream of its own so that it can have a thread
PAIRS = 16  # of a batch: a step and its opposite
FLIGHTS = 8  # that each member of a batch boards
FULL_EFFORT_SEATS = 400  # a larger cabin boards fewer flights
MOMENTUM = 0.6
PENALTY = Decay(0.0005, 0.01)  # the share of its time that each fault adds to a member's cost

HORIZONS = np.array([[1], [10], [50], [250]])  # the generations that the mean is averaged over
MEMBERS_KEPT = 11
MOST_HEAT_FLIGHTS = 500
FINALISTS = 4


class _Member(NamedTuple):
    faults: tuple[int, ...]
    choices: np.ndarray


class _Batch(NamedTuple):
    gradient: np.ndarray
    mean_time: float
    soundest: _Member


class Evolution:
    """The state of one search. Call `advance` for each generation, and then `winner`."""

    def __init__(
        self, problem: Problem, simulator: Simulator, encoding: Encoding, rng: np.random.Generator
    ) -> None:
        self.problem = problem
        self.simulator = simulator
        self.encoding = encoding
        self.rng = rng

        starts = encoding.decode(encoding.starts)
        times = self.mean_times(starts, 4 * FLIGHTS, rng)
        faults = encoding.faults(starts)
        self.mean = encoding.starts[_penalised(times, faults, PENALTY.first).argmin()]
        self.averages = np.tile(self.mean, (len(HORIZONS), 1))
        self.momentum = np.zeros_like(self.mean)
        self.generations = 0
        self.streams = rng.spawn(BATCHES)
        self.start = _soundest(starts, faults, times)
        # The latest members with the fewest faults yet, since the mean itself may have more.
        self.kept = deque([self.start], maxlen=MEMBERS_KEPT)

    def advance(self, share_done: float, each: Callable[..., Iterator[Any]] = map) -> float:
        """Run one generation, its batches by the `map` given. Returns its members' mean time."""
        batches = list(each(partial(self._batch, share_done), self.streams))
        gradient = np.sum([batch.gradient for batch in batches], axis=0)
        gradient /= gradient.std() + abs(gradient.mean()) + 1e-9
        self.momentum = MOMENTUM * self.momentum + (1 - MOMENTUM) * gradient
        step = self.encoding.STEP.at(share_done) * self.momentum
        self.mean = (self.mean - step).clip(*self.encoding.span)
        self.averages += (self.mean - self.averages) / HORIZONS
        self.generations += 1
        for batch in batches:
            if batch.soundest.faults <= self.kept[-1].faults:
                self.kept.append(batch.soundest)
        return float(np.mean([batch.mean_time for batch in batches]))

    def winner(self) -> np.ndarray:
        """The best choices, by a heat and a final that cost about 3% of the generations."""
        encoding = self.encoding
        averages = [encoding.mend(choices, self.rng) for choices in encoding.decode(self.averages)]
        members = [member.choices for member in (self.start, *self.kept)]
        entrants = np.unique(averages + members, axis=0)

        faults = encoding.faults(entrants)
        fewest = min(faults.tolist())
        if fewest[0]:
            raise InputError("search found no pattern that keeps to these sizes. Relax them.")
        entrants = entrants[(faults == fewest).all(1)]

        flights = min(max(self.generations // 2, 2 * FLIGHTS), MOST_HEAT_FLIGHTS)
        heat = self.mean_times(entrants, flights, self.rng)
        finalists = entrants[heat.argsort()[:FINALISTS]]
        final = self.mean_times(finalists, 4 * flights, self.rng)
        return finalists[final.argmin()]

    def mean_times(self, choices: np.ndarray, flights: int, rng: np.random.Generator) -> np.ndarray:
        """Each member's mean seconds to board the same new flights."""
        problem = self.problem
        groups = np.ones((len(choices), len(problem.aircraft.seats)), np.int16)
        groups[:, problem.free_seats] = choices + problem.first_free_group
        return mean_times(self.simulator, groups, flights, rng)

    def _batch(self, share_done: float, rng: np.random.Generator) -> _Batch:
        encoding = self.encoding
        noise = encoding.noise(rng, PAIRS)
        steps = encoding.SPREAD.at(share_done) * np.concatenate([noise, -noise])
        choices = encoding.decode(self.mean + steps)
        times = self.mean_times(choices, FLIGHTS, rng)
        faults = encoding.faults(choices)
        costs = _penalised(times, faults, PENALTY.at(share_done))
        # Not a matrix product, because the threads of BLAS would spin.
        gradient = np.einsum("m,mn->n", costs[:PAIRS] - costs[PAIRS:], noise)
        return _Batch(gradient, times.mean(), _soundest(choices, faults, times))


def mean_times(
    simulator: Simulator, groups: np.ndarray, flights: int, rng: np.random.Generator
) -> np.ndarray:
    """The mean seconds that each pattern of `groups[pattern, seat]` takes on the same new flights.

    A very large cabin boards fewer flights, so that the effort stays the same.
    """
    flights = math.ceil(flights * min(1, FULL_EFFORT_SEATS / groups.shape[1]))
    key = int(rng.integers(2**63))
    patterns = groups.reshape(len(groups), 1, -1)
    times = simulator.board(patterns, key, flights, threads=1)[:, 0]
    return times.mean(1)


def _penalised(times: np.ndarray, faults: np.ndarray, penalty: float) -> np.ndarray:
    return times * (1 + penalty * faults.sum(1))


def _soundest(choices: np.ndarray, faults: np.ndarray, times: np.ndarray) -> _Member:
    """The fastest of the members with the fewest faults, the gravest kind of fault first."""
    best = np.lexsort((times, *faults.T[::-1]))[0]
    return _Member(tuple(faults[best].tolist()), choices[best])
