"""Search for the pattern that boards fastest in the simulator.

An evolution strategy moves a vector of numbers, which an encoding turns into a pattern. Every batch
boards new flights, the same for all its members, so no flight can be learned by heart. None of them
is a flight that `Simulator.run` reports on.
"""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from boarding_env.errors import InputError, InputWarning
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from boarding_env.stopping import Clock
from solvers.heuristics.encodings import Encoding, Parties, Seats
from solvers.heuristics.gate_rules import rules
from solvers.heuristics.words import in_words
from solvers.request import Request

BATCHES, PAIRS, FLIGHTS = 2, 16, 8  # of a generation; a pair is a step and its opposite
GENERATIONS = 1_000  # where neither they nor a time limit are given
FULL_EFFORT_SEATS = 400  # a larger cabin boards fewer flights
MOMENTUM = 0.6
HORIZONS = np.array([[1], [10], [50], [250]])  # the generations that a finalist is averaged over
PENALTY = (0.0005, 0.01)  # the share of its time that each fault adds, at the start and the end
FINAL_SHARE = 0.04  # of a time limit


class _Member(NamedTuple):
    faults: tuple[int, ...]
    choices: np.ndarray


def search(request: Request, simulator: Simulator, clock: Clock) -> dict[str, int]:
    """Unless the clock stops it, a seed gives one result, on any number of threads."""
    problem, simple, threads = request.problem, request.simple, min(request.threads, BATCHES)
    generations = request.generations or (GENERATIONS if clock.limit == math.inf else None)
    if simulator.manifest is None:
        encoding = (rules if simple else Seats)(problem, simulator)
    elif simple:
        raise InputError("simple is for seat maps. A manifest's groups follow its parties.")
    else:
        encoding = Parties(problem, simulator)
    if problem.free_groups == 1:
        return problem.pattern(np.zeros_like(problem.free_seats))

    with clock.running(), ThreadPoolExecutor(threads) as pool:
        simulator.run(dict.fromkeys(problem.aircraft.index, 1), 1)  # loads the kernels
        clock.restart()
        rng = np.random.default_rng([request.seed, 1])
        evolution = _Evolution(problem, simulator, encoding, rng)
        for done in _shares_done(clock, generations):
            seconds = evolution.advance(done, pool.map if threads > 1 else map)
            if request.progress:
                request.progress(seconds, None)
        choices = evolution.winner()
    pattern = problem.pattern(choices)
    if simple and not in_words(problem.aircraft, pattern):
        message = "search found no rule of two clauses a group that keeps to these pins and sizes."
        warnings.warn(f"{message} This is its shortest.", InputWarning, stacklevel=2)
    return pattern


def _shares_done(clock: Clock, generations: int | None) -> Iterator[float]:
    """Given generations set the pace alone, so that a limit they stay under changes nothing."""
    count = 0
    while count != generations and not clock.interrupted:
        spent = clock.elapsed / clock.limit / (1 - FINAL_SHARE)
        if spent >= 1:
            return
        yield count / generations if generations else spent
        count += 1


class _Evolution:
    def __init__(
        self, problem: Problem, simulator: Simulator, encoding: Encoding, rng: np.random.Generator
    ) -> None:
        self.problem, self.simulator, self.encoding, self.rng = problem, simulator, encoding, rng
        starts = encoding.decode(encoding.starts)
        times, faults = self._times(starts, 4 * FLIGHTS, rng), encoding.faults(starts)
        self.mean = encoding.starts[(times * (1 + PENALTY[0] * faults.sum(1))).argmin()]
        self.averages = np.tile(self.mean, (len(HORIZONS), 1))
        self.momentum, self.generations = np.zeros_like(self.mean), 0
        self.streams, self.start = rng.spawn(BATCHES), _soundest(starts, faults, times)
        # The latest members with the fewest faults yet, since the mean itself may have more.
        self.kept = deque([self.start], maxlen=11)

    def advance(self, done: float, each: Callable[..., Iterator[Any]]) -> float:
        """One generation, its batches run by the `map` given. Returns its members' mean time."""
        encoding = self.encoding
        spread, step, penalty = (
            first * (last / first) ** done
            for first, last in (encoding.SPREAD, encoding.STEP, PENALTY)
        )

        def batch(rng: np.random.Generator) -> tuple[np.ndarray, float, _Member]:
            noise = encoding.noise(rng, PAIRS)
            choices = encoding.decode(self.mean + spread * np.concatenate([noise, -noise]))
            times, faults = self._times(choices, FLIGHTS, rng), encoding.faults(choices)
            costs = times * (1 + penalty * faults.sum(1))
            # No BLAS, whose threads would spin.
            slope = np.einsum("m,mn->n", costs[:PAIRS] - costs[PAIRS:], noise)
            return slope, times.mean(), _soundest(choices, faults, times)

        slopes, times, members = zip(*each(batch, self.streams), strict=True)
        slope = sum(slopes)
        slope /= slope.std() + abs(slope.mean()) + 1e-9
        self.momentum = MOMENTUM * self.momentum + (1 - MOMENTUM) * slope
        self.mean = (self.mean - step * self.momentum).clip(*encoding.span)
        self.averages += (self.mean - self.averages) / HORIZONS
        self.generations += 1
        for member in members:
            if member.faults <= self.kept[-1].faults:
                self.kept.append(member)
        return float(np.mean(times))

    def winner(self) -> np.ndarray:
        """By a heat and a final, which together cost about 3% of the generations."""
        known = [member.choices for member in (self.start, *self.kept)]
        means = [self.encoding.mend(each, self.rng) for each in self.encoding.decode(self.averages)]
        finalists = np.unique([*means, *known], axis=0)
        faults = self.encoding.faults(finalists)
        fewest = min(faults.tolist())
        if fewest[0]:
            raise InputError("search found no pattern that keeps to these sizes. Relax them.")
        finalists = finalists[(faults == fewest).all(1)]
        flights = min(max(self.generations // 2, 2 * FLIGHTS), 500)
        finalists = finalists[self._times(finalists, flights, self.rng).argsort()[:4]]
        return finalists[self._times(finalists, 4 * flights, self.rng).argmin()]

    def _times(self, choices: np.ndarray, flights: int, rng: np.random.Generator) -> np.ndarray:
        problem, seats = self.problem, len(self.problem.aircraft.seats)
        groups = np.ones((len(choices), 1, seats), np.int16)
        groups[:, 0, problem.free_seats] = choices + problem.first_free_group
        flights = math.ceil(flights * min(1, FULL_EFFORT_SEATS / seats))
        return self.simulator.board(groups, int(rng.integers(2**63)), flights, 1)[:, 0].mean(1)


def _soundest(choices: np.ndarray, faults: np.ndarray, times: np.ndarray) -> _Member:
    """The fastest of those with the fewest faults."""
    best = np.lexsort((times, *faults.T[::-1]))[0]
    return _Member(tuple(faults[best].tolist()), choices[best])
