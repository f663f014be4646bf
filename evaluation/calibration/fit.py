"""Fitting a few parameters of a profile to the times of measured flights.

The mean is fitted by least squares in seconds, and the spread by the pinball loss of four
percentiles. A weak prior settles what the flights leave open. Every trial boards the same random
flights, so the simulator is smooth in its parameters: each round takes its slopes, solves the
linear model that they give, and trusts that model a little less far than the round before.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from boarding_env.aircraft import Aircraft
from boarding_env.simulator.profile import LIMITS, Profile, load_profile
from boarding_env.simulator.simulation import Simulator
from evaluation.calibration.result import Band


class Parameter(NamedTuple):
    width: float  # the prior's standard deviation about the starting profile's value
    spread: bool  # a spread is fitted as its square, in which a flight's variance is linear


PARAMETERS = {
    "interval": Parameter(4, False),
    "stow_scale": Parameter(8, False),
    "dead_time": Parameter(300, False),
    "interval_spread": Parameter(0.1, True),
    "stow_spread": Parameter(0.15, True),
}
PERCENTILES = np.array([0.05, 0.25, 0.75, 0.95])  # those of a `Band`
# The pinball loss is flatter in the tails, and the 95th percentile is the one that users plan by.
PINBALL_WEIGHTS = np.array([1, 0.5, 0.5, 8])
MEAN_WEIGHT = 5  # so that the mean is never traded for a better spread
RADII = (0.8, 0.6, 0.4, 0.25, 0.15, 0.1, 0.05)  # of each round, in widths
NUDGE = 0.05  # for slopes, in widths
FAR = 0.25  # flights this much slower or faster than the start get several first guesses
ROUGH_RUNS = 200  # the fewest that tell those apart
LOADS = 5  # how many numbers of passengers are simulated; the rest are interpolated


@dataclass(frozen=True, eq=False)
class Model:
    """An aircraft that boards by a pattern, with from `fewest` to `most` passengers."""

    aircraft: Aircraft
    groups: np.ndarray
    fewest: int
    most: int
    seed: int
    runs: int  # at each number of passengers

    def band(self, profile: Profile, passengers: np.ndarray) -> Band:
        counts = np.unique(np.linspace(self.fewest, self.most, LOADS).round().astype(int))
        times = np.array([self._times(profile, n) for n in counts.tolist()])
        found = times.mean(1), times.std(1), *np.quantile(times, PERCENTILES, axis=1)
        return Band(*(np.interp(passengers, counts, each) for each in found))

    def _times(self, profile: Profile, passengers: int) -> np.ndarray:
        load = max(passengers / len(self.groups), LIMITS["load_factor"].low)
        simulator = Simulator(self.aircraft, load_profile(profile, load_factor=load, load_spread=0))
        return simulator.run_arrays(self.groups[None], self.runs, self.seed, None).times


class Fit(NamedTuple):
    profile: Profile
    ranges: dict[str, tuple[float, float]]  # about 95%, of each fitted parameter
    correlations: np.ndarray  # between their errors


class _Descent(NamedTuple):
    x: np.ndarray  # in widths
    slopes: np.ndarray  # of each flight's `Band`
    deviations: np.ndarray
    surprise: float  # minus the log-posterior under a normal law, by which descents are compared


def fit(
    model: Model, start: Profile, names: Collection[str], passengers: np.ndarray, times: np.ndarray
) -> Fit:
    """`start` with the parameters in `names` fitted to these flights."""
    spreads = np.array([PARAMETERS[name].spread for name in names])
    powers = 1 + spreads
    # Flights that take twice as long as `start` says allow its times twice the room.
    slower = times.mean() / model.band(start, passengers).mean.mean()
    widths = np.array([PARAMETERS[name].width for name in names])
    widths = widths * np.where(spreads, 1, max(slower, 1))
    prior = np.array([getattr(start, name) for name in names]) ** powers / widths
    highest = np.array([LIMITS[name].high for name in names]) ** powers / widths
    firmness = np.where(spreads, 1, MEAN_WEIGHT)

    def values(x: np.ndarray) -> list[float]:
        return ((np.clip(x, 0, highest * (1 - 1e-9)) * widths) ** (1 / powers)).tolist()

    def descend(x: np.ndarray, model: Model) -> _Descent:
        def simulate(x: np.ndarray) -> np.ndarray:
            profile = load_profile(start, **dict(zip(names, values(x), strict=True)))
            return np.column_stack(model.band(profile, passengers))

        for radius in RADII:
            here, nudges = simulate(x), np.where(x + NUDGE > highest, -NUDGE, NUDGE)
            slopes = np.stack([simulate(near) - here for near in x + np.diag(nudges)], -1) / nudges
            bounds = np.column_stack([np.maximum(-x, -radius), np.minimum(highest - x, radius)])
            # A miss of the mean counts the same on any flight, and a percentile's by its spread.
            misses, units = times[:, None] - here, np.maximum(here[:, [1] * here.shape[1]], 1)
            units[:, 0] = max(np.sqrt(np.mean(misses[:, 0] ** 2)), 1)
            linear = misses / units, slopes / units[..., None], x - prior, firmness
            x = x + minimize(_loss, np.zeros_like(x), linear, jac=True, bounds=bounds).x
        deviations = units[:, 1]
        surprise = np.sum(np.log(deviations) + (misses[:, 0] / deviations) ** 2 / 2)
        return _Descent(x, slopes, deviations, surprise + firmness @ (x - prior) ** 2 / 2)

    def scaled(which: np.ndarray) -> np.ndarray:
        x = np.where(spreads, np.maximum(prior, 0.2), prior * np.where(which, slower, 1))
        return np.minimum(x, highest)

    x = scaled(~spreads)
    if abs(np.log(slower)) > FAR:
        # The gate and the aisle each make a valley of their own, and no descent crosses over.
        others = [scaled(np.array(list(names)) == name) for name in ("interval", "stow_scale")]
        rough = replace(model, runs=max(model.runs // 4, min(model.runs, ROUGH_RUNS)))
        x = min((descend(each, rough) for each in (x, *others)), key=lambda found: found.surprise).x
    x, slopes, deviations, _ = descend(x, model)

    # Fisher's information for a normal law of this mean and deviation, and the prior's.
    scores = np.concatenate([slopes[:, 0], 2**0.5 * slopes[:, 1]])
    scores /= np.tile(deviations, 2)[:, None]
    covariance = np.linalg.inv(scores.T @ scores + np.eye(len(x)))
    errors = np.sqrt(np.diag(covariance))
    best, low, high = (_rounded(values(x + z * errors)) for z in (0, -1.96, 1.96))
    return Fit(
        load_profile(start, **dict(zip(names, best, strict=True))),
        dict(zip(names, zip(low, high, strict=True), strict=True)),
        covariance / np.outer(errors, errors),
    )


def _rounded(values: list[float]) -> list[float]:
    return [float(f"{round(value, 2):.3g}") for value in values]


def _loss(
    step: np.ndarray, misses: np.ndarray, slopes: np.ndarray, away: np.ndarray, firmness: np.ndarray
) -> tuple[float, np.ndarray]:
    """Of the linear model, with its gradient. `misses[flight]` has the columns of a `Band`."""
    left, away = misses - slopes @ step, away + step
    pulls = np.zeros_like(left)
    pulls[:, 0] = MEAN_WEIGHT * left[:, 0]
    pulls[:, 2:] = PINBALL_WEIGHTS * (PERCENTILES - (left[:, 2:] < 0))
    loss = pulls[:, 0] @ left[:, 0] / 2 + np.sum(pulls[:, 2:] * left[:, 2:])
    return loss + firmness @ away**2 / 2, firmness * away - np.tensordot(pulls, slopes)
