"""The method `search`: the pattern that boards fastest in the simulator.

An evolution strategy (`evolution`) moves a vector of numbers, which an encoding (`encodings`,
`gate_rules`) turns into a pattern. This module chooses the encoding and keeps the time.
"""

import math
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from boarding_env._runtime.stopping import Deadline
from boarding_env.errors import InputError, InputWarning
from boarding_env.simulator.simulation import Simulator
from solvers.heuristics.encodings import Encoding, PartyEncoding, SeatEncoding
from solvers.heuristics.evolution import BATCHES, Evolution
from solvers.heuristics.gate_rules import gate_rule_encoding
from solvers.heuristics.words import in_words
from solvers.request import Request
from solvers.solution import Solution

GENERATIONS = 1_000  # where neither they nor a time limit are given
FINAL_SHARE = 0.04  # of a time limit, kept for choosing the winner


def search(request: Request) -> Solution:
    """Unless the deadline stops it, a seed gives one result, on any number of threads."""
    deadline = Deadline(request.time_limit)
    simulator = request.simulator or Simulator(request.problem.aircraft)
    pattern = _fastest_pattern(request, simulator, deadline)
    return replace(request, simulator=simulator).answer(pattern, deadline)


def _fastest_pattern(request: Request, simulator: Simulator, deadline: Deadline) -> dict[str, int]:
    problem = request.problem
    encoding = _encoding(request, simulator)
    if problem.free_groups == 1:
        return problem.pattern(np.zeros_like(problem.free_seats))

    threads = min(request.threads, BATCHES)
    with deadline.running(), ThreadPoolExecutor(threads) as pool:
        simulator.run(dict.fromkeys(problem.aircraft.index, 1), 1)  # loads the kernels
        deadline.restart()
        rng = np.random.default_rng([request.seed, 1])
        evolution = Evolution(problem, simulator, encoding, rng)
        for share_done in _shares_done(deadline, request.generations):
            seconds = evolution.advance(share_done, pool.map if threads > 1 else map)
            if request.progress:
                request.progress(seconds, None)
        pattern = problem.pattern(evolution.winner())

    if request.simple and not in_words(problem.aircraft, pattern):
        message = "search found no rule of two clauses a group that keeps to these pins and sizes."
        warnings.warn(f"{message} This is its shortest.", InputWarning, stacklevel=2)
    return pattern


def _encoding(request: Request, simulator: Simulator) -> Encoding:
    if simulator.manifest is not None:
        if request.simple:
            raise InputError("simple is for seat maps. A manifest's groups follow its parties.")
        return PartyEncoding(request.problem, simulator)
    if request.simple:
        return gate_rule_encoding(request.problem, simulator)
    return SeatEncoding(request.problem, simulator)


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
