"""Improves a good pattern by trying every seat in every group.

A number for each seat can only move it to the next group, but a seat's best groups are often far
apart: a window at the front may do well either first or last. So here each seat has a logit for
each group. Members are sampled from those, and a policy gradient moves them. The logits first
shrink a little, which keeps the seats undecided, and in the end grow, which commits them.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from boarding_env.problem import Problem
from evaluation.sets.timer import PatternTimer
from solvers.heuristics.encodings import doors_and_nearness
from solvers.strategies import from_window

MEMBERS = 256
MEMBERS_PER_FLIGHT = 8
START_WIDTH = 0.48  # of the first distribution around a seat's group, in groups
LEAST_START_LOGIT = -5
LEAST_LOGIT = -12
# Each of these goes from its first value to its second.
EXPLORATION = (0.025, 0.005)  # the share of seats that take any group, each as likely
STEP = (0.055, 0.04)
GROWTH = (-0.002, 0.003)  # of the logits, in each generation
# Seats of one kind behave alike, so they share their evidence, less and less.
ROW_WEIGHT = 0.7
NEARBY_WEIGHT = 0.25
NEARBY_ROWS = 1.5


def polish(timer: PatternTimer, choices: np.ndarray, generations: int) -> np.ndarray:
    """A pattern near `choices` that keeps to the sizes, and is usually faster."""
    problem = timer.problem
    groups = problem.free_groups
    distances = (np.arange(groups) - choices[:, None]) / START_WIDTH
    logits = np.maximum(-(distances**2) / 2, LEAST_START_LOGIT)
    same_row, nearby = _likeness(timer)

    for done in np.arange(generations) / generations:
        logits = np.maximum(logits - logits.max(axis=1, keepdims=True), LEAST_LOGIT)
        if problem.fixed_sizes:
            logits += np.log(problem.lower / _softmax(logits).sum(axis=0))  # a Sinkhorn step
        exploration = np.interp(done, (0, 1), EXPLORATION)
        probabilities = (1 - exploration) * _softmax(logits) + exploration / groups

        evidence = _evidence(timer, probabilities)
        variances = MEMBERS * probabilities * (1 - probabilities)
        gradient = evidence / np.sqrt(variances + 1)
        for weight, likeness in ((ROW_WEIGHT, same_row), (NEARBY_WEIGHT, nearby)):
            shared = likeness @ evidence / np.sqrt(likeness**2 @ variances + 1)
            gradient += weight * (1 - done) * shared
        logits *= 1 + np.interp(done, (0, 1), GROWTH)
        logits -= np.interp(done, (0, 1), STEP) * gradient
    return _likeliest(problem, logits)


def _softmax(logits: np.ndarray) -> np.ndarray:
    weights = np.exp(logits)
    return weights / weights.sum(axis=1, keepdims=True)


def _evidence(timer: PatternTimer, probabilities: np.ndarray) -> np.ndarray:
    """`[seat, group]`: the summed standardised delays of the members that made that choice."""
    seats, groups = probabilities.shape
    uniform = timer.rng.random((MEMBERS, seats), np.float32)
    members = np.zeros((MEMBERS, seats), np.int16)
    for threshold in probabilities.cumsum(axis=1).T[:-1].astype(np.float32):
        members += uniform > threshold

    delays = timer.delays(members, MEMBERS_PER_FLIGHT)
    if timer.problem.fixed_sizes:
        # Members keep to the sizes only on average, and get no credit for straying from them.
        sizes = np.stack([(members == group).sum(axis=1) for group in range(groups - 1)], axis=1)
        strays = sizes - sizes.mean(axis=0)
        delays -= strays @ np.linalg.lstsq(strays, delays)[0]
    delays /= delays.std() + 1e-9
    cells = (members + groups * np.arange(seats)).ravel()
    return np.bincount(cells, delays.repeat(seats), seats * groups).reshape(seats, groups)


def _likeness(timer: PatternTimer) -> tuple[np.ndarray, np.ndarray]:
    """`[seat, seat]` weights on seats of the same kind and door: in its row, and in rows nearby."""
    problem = timer.problem
    layers = from_window(problem)
    doors, _ = doors_and_nearness(problem, timer.simulator)
    rows = np.array([seat.row for seat in problem.seats_to_assign])
    alike = (layers[:, None] == layers) & (doors[:, None] == doors)
    rows_apart = rows[:, None] - rows
    same_row = alike * (rows_apart == 0)
    nearby = alike * np.exp(-((rows_apart / NEARBY_ROWS) ** 2) / 2)
    return _with_unit_rows(same_row), _with_unit_rows(nearby)


def _with_unit_rows(weights: np.ndarray) -> np.ndarray:
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _likeliest(problem: Problem, logits: np.ndarray) -> np.ndarray:
    """Fill each group to its least size at the least cost. Any other seat gets its best group."""
    choices = logits.argmax(axis=1)
    places = np.repeat(np.arange(problem.free_groups), problem.lower)
    regrets = logits.max(axis=1, keepdims=True) - logits
    seats, taken = linear_sum_assignment(regrets[:, places])
    choices[seats] = places[taken]
    return choices
