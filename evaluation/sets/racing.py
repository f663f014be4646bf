"""The search behind the references of `time-v2` and `check-in-v2`.

It begins as `solve(..., "search")` does, with an evolution strategy over a number for each seat.
It has hundreds of scenarios to do, so it gets more out of each boarding:

- A seat's gradient is taken from the pairs in which its group really differs. The other pairs
  would add only noise.
- Starts end in different local optima, so all of them race, and the slower half drops out after
  each heat.
- The winner is then polished, by moves that its numbers cannot make.

The effort is fixed, so a scenario always gives the same pattern.
"""

import math
from typing import NamedTuple

import numpy as np

from boarding_env.scenario import Scenario
from evaluation.sets.polishing import polish
from evaluation.sets.timer import PatternTimer
from solvers.heuristics.encodings import SeatEncoding


class Heat(NamedTuple):
    """A stage of the race. `spread` and `step` fall from their first value to their second.

    Attributes:
        generations: How many each runner gets.
        spread: The standard deviation of a member's numbers, in groups.
        step: How far a generation moves a typical number.
        flights: How many then compare the runners, if several are left.
    """

    generations: int
    spread: tuple[float, float]
    step: tuple[float, float]
    flights: int


HEATS = (
    Heat(45, spread=(0.6, 0.35), step=(0.3, 0.12), flights=768),
    Heat(80, spread=(0.45, 0.3), step=(0.12, 0.07), flights=1536),
    Heat(150, spread=(0.4, 0.25), step=(0.09, 0.04), flights=3072),
    Heat(250, spread=(0.32, 0.2), step=(0.06, 0.02), flights=0),
)
POLISHING_GENERATIONS = 700
FINAL_FLIGHTS = 5000
FULL_EFFORT_PASSENGERS = 135  # a flight that costs this much gets the generations above
OVERHEAD_PASSENGERS = 20  # what a boarding costs beside its passengers
ATTEMPT_EFFORT = 0.8
SEED = 2012

PAIRS = 128  # of a generation; a pair is a step from the mean, and its opposite
MEMBERS_PER_FLIGHT = 4
MOMENTUM = 0.6
PRIOR_CHANGES = 4  # damps the gradient of a seat whose group differs in only a few pairs
DIRECTIONS = 2048  # are drawn once and used again, as drawing them takes as long as boarding
SAMPLES = 64  # patterns near a runner's mean stand for it in a comparison
SAMPLE_SPREAD = 0.1


def fastest_choices(scenario: Scenario, effort: float = 1.0) -> np.ndarray:
    """The fastest pattern found for a scenario, as `Problem.pattern` takes it.

    The scenario has no pins, and its sizes are either fixed or free of any limit. Every scenario
    gets about the same time, which `effort` multiplies. A small cabin spends it on several
    attempts, as it loses more to local optima than to noise.
    """
    timer = PatternTimer(scenario, np.random.default_rng(SEED))
    passengers = scenario.profile.passengers(len(scenario.problem.aircraft.seats))
    effort *= FULL_EFFORT_PASSENGERS / (passengers + OVERHEAD_PASSENGERS)
    attempts = max(round(effort / ATTEMPT_EFFORT), 1)
    finalists = np.vstack([_attempt(timer, effort / attempts) for _ in range(attempts)])
    seconds = timer.seconds(finalists[:, None], FINAL_FLIGHTS).mean(axis=1)
    return finalists[seconds.argmin()]


def _attempt(timer: PatternTimer, effort: float) -> np.ndarray:
    """The winner of one race, before and after polishing. `effort` multiplies the generations."""
    race = _Race(timer)
    runners = list(race.encoding.starts)
    for heat in HEATS:
        runners = [race.evolve(mean, heat, effort) for mean in runners]
        if len(runners) > 1:
            order = race.seconds_near(runners, heat.flights).argsort()
            runners = [runners[index] for index in order[: len(runners) // 2]]

    winner = race.encoding.decode(runners[0][None])[0]
    polished = polish(timer, winner, math.ceil(effort * POLISHING_GENERATIONS))
    return np.stack([winner, polished])


class _Race:
    """What all the runners share. A runner is a mean, with a number for each free seat."""

    def __init__(self, timer: PatternTimer) -> None:
        self.timer = timer
        self.problem = timer.problem
        self.encoding = SeatEncoding(self.problem, timer.simulator)
        self.directions = self.encoding.noise(timer.rng, DIRECTIONS)

    def evolve(self, mean: np.ndarray, heat: Heat, effort: float) -> np.ndarray:
        """Where a runner stands after a heat."""
        generations = math.ceil(effort * heat.generations)
        spreads = np.geomspace(*heat.spread, generations)
        steps = np.geomspace(*heat.step, generations)
        velocity = np.zeros_like(mean)
        for spread, step in zip(spreads, steps, strict=True):
            velocity = MOMENTUM * velocity + (1 - MOMENTUM) * self._gradient(mean, spread)
            mean = (mean - step * velocity).clip(*self.encoding.span)
        return mean

    def seconds_near(self, means: list[np.ndarray], flights: int) -> np.ndarray:
        """The mean time of patterns near each mean, as one alone may round badly."""
        offsets = SAMPLE_SPREAD * self.directions[:SAMPLES]
        choices = np.stack([self._decode(mean + offsets) for mean in means])
        return self.timer.seconds(choices, flights).mean(axis=1)

    def _gradient(self, mean: np.ndarray, spread: float) -> np.ndarray:
        """What calling each seat a group later does to the time, scaled to about 1."""
        offsets = spread * self.directions[self.timer.rng.integers(DIRECTIONS, size=PAIRS)]
        choices = self._decode(np.concatenate([mean + offsets, mean - offsets]))
        delays = self.timer.delays(choices, MEMBERS_PER_FLIGHT)  # a pair shares its flights

        slower_by = delays[:PAIRS] - delays[PAIRS:]
        later_by = (choices[:PAIRS] - choices[PAIRS:]).astype(float)
        gradient = np.einsum("p,ps->s", slower_by, later_by)
        gradient /= np.einsum("ps,ps->s", later_by, later_by) + PRIOR_CHANGES
        return gradient / (gradient.std() + abs(gradient.mean()) + 1e-9)

    def _decode(self, numbers: np.ndarray) -> np.ndarray:
        """Rounding is far quicker than dealing, and differs only in leaving a group empty."""
        if self.problem.fixed_sizes:
            return self.encoding.decode(numbers)
        return np.rint(numbers).astype(np.int16).clip(0, self.problem.free_groups - 1)
