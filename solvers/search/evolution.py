"""The method `search`: an evolution strategy on simulated boarding time.

It keeps a mean vector of numbers. A generation tries random steps from the mean, each with its
opposite, and the differences in boarding time give a gradient to descend. Every batch boards new
flights, the same for all its members, so no flight can be learned by heart. None of them is a
flight that `Simulator.run` reports on.
"""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.stopping import Deadline
from boarding_env.errors import InputError, InputWarning
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.search.encodings import Decay, Encoding, PartyEncoding, SeatEncoding
from solvers.search.gate_rules import gate_rule_encoding
from solvers.search.selection import Round, mean_times, race
from solvers.search.words import in_words
from solvers.solution import Progress, Request, Solution

GENERATIONS = 1_000  # where neither they nor a time limit are given
FINAL_SHARE = 0.04  # of a time limit, kept for choosing the winner

BATCHES = 2  # of a generation, each with a random stream of its own so that it can have a thread
PAIRS = 16  # of a batch: a step and its opposite
FLIGHTS = 8  # that each member of a batch boards
MOMENTUM = 0.6
PENALTY = Decay(0.0005, 0.01)  # the share of its time that each fault adds to a member's cost

HORIZONS = np.array([[1], [10], [50], [250]])  # the generations that the mean is averaged over
MEMBERS_KEPT = 11
MOST_RACE_FLIGHTS = 500  # in the first round
FINALISTS = 4


def search(request: Request) -> Solution:
    """Unless the deadline stops it, a seed gives one result, on any number of threads."""
    deadline = Deadline(request.time_limit)
    simulator = request.simulator or Simulator(request.problem.aircraft)
    pattern = fastest_pattern(
        request.problem,
        simulator,
        request.generations,
        request.seed,
        simple=request.simple,
        threads=request.threads,
        deadline=deadline,
        progress=request.progress,
    )
    return replace(request, simulator=simulator).answer(pattern, deadline)


def fastest_pattern(
    problem: Problem,
    simulator: Simulator,
    generations: int | None,
    seed: int,
    *,
    simple: bool = False,
    threads: int = 1,
    deadline: Deadline | None = None,
    progress: Progress | None = None,
) -> dict[str, int]:
    """The pattern that `search` finds, before any flight is boarded to report on it."""
    deadline = deadline or Deadline()
    encoding = _encoding(problem, simulator, simple)
    if problem.free_groups == 1:
        return problem.pattern(np.zeros_like(problem.free_seats))

    threads = min(threads, BATCHES)
    with deadline.running(), ThreadPoolExecutor(threads) as pool:
        simulator.run(dict.fromkeys(problem.aircraft.index, 1), 1)  # loads the kernels
        deadline.restart()
        rng = np.random.default_rng([seed, 1])
        evolution = Evolution(problem, simulator, encoding, rng)
        for share_done in _shares_done(deadline, generations):
            seconds = evolution.advance(share_done, pool.map if threads > 1 else map)
            if progress:
                progress(seconds, None)
        pattern = problem.pattern(evolution.winner())

    if simple and not in_words(problem.aircraft, pattern):
        message = "search found no rule of two clauses a group that keeps to these pins and sizes."
        warnings.warn(f"{message} This is its shortest.", InputWarning, stacklevel=2)
    return pattern


def _encoding(problem: Problem, simulator: Simulator, simple: bool) -> Encoding:
    if simulator.manifest is not None:
        if simple:
            raise InputError("simple is for seat maps. A manifest's groups follow its parties.")
        return PartyEncoding(problem, simulator)
    if simple:
        return gate_rule_encoding(problem, simulator)
    return SeatEncoding(problem, simulator)


def _shares_done(deadline: Deadline, generations: int | None) -> Iterator[float]:
    """Before each generation, the share of the search that is done.

    Given generations set the pace alone, so that a time limit they stay under changes nothing.
    """
    if generations is None and deadline.limit == math.inf:
        generations = GENERATIONS
    count = 0
    while count != generations and not deadline.interrupted:
        time_spent = deadline.elapsed / deadline.limit / (1 - FINAL_SHARE)
        if time_spent >= 1:
            return
        yield count / generations if generations else time_spent
        count += 1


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
        """The best choices, by a race that costs about 3% of the generations."""
        encoding = self.encoding
        averages = [encoding.mend(choices, self.rng) for choices in encoding.decode(self.averages)]
        members = [member.choices for member in (self.start, *self.kept)]
        candidates = np.unique(averages + members, axis=0)

        faults = encoding.faults(candidates)
        fewest = min(faults.tolist())
        if fewest[0]:
            raise InputError("search found no pattern that keeps to these sizes. Relax them.")
        soundest = list(candidates[(faults == fewest).all(1)])

        def times(choices: list[np.ndarray], flights: int) -> np.ndarray:
            return self.mean_times(np.array(choices), flights, self.rng)

        flights = min(max(self.generations // 2, 2 * FLIGHTS), MOST_RACE_FLIGHTS)
        return race(soundest, times, [Round(flights, FINALISTS), Round(4 * flights, 1)])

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


def _penalised(times: np.ndarray, faults: np.ndarray, penalty: float) -> np.ndarray:
    return times * (1 + penalty * faults.sum(1))


def _soundest(choices: np.ndarray, faults: np.ndarray, times: np.ndarray) -> _Member:
    """The fastest of the members with the fewest faults, the gravest kind of fault first."""
    best = np.lexsort((times, *faults.T[::-1]))[0]
    return _Member(tuple(faults[best].tolist()), choices[best])
