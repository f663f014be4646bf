"""Fitting a few parameters of a profile to the times of logged flights.

The mean is fitted by least squares in seconds, and the spread by the likelihood of a normal law. A
prior about the starting profile settles what the flights leave open. The simulator is smooth in its
parameters, so each round takes its Jacobian, solves the linear least squares that this gives, and
trusts that answer a little less far than the round before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from boarding_env.simulator.profile import LIMITS, Profile
from evaluation.calibration.replay import Replay
from evaluation.calibration.result import FITTED_KEYS

# The prior's standard deviations. A spread is fitted as its square, in which a flight's variance is
# linear, and its width is that of the square.
WIDTHS = dict(zip(FITTED_KEYS, (1.0, 4.0, 120.0, 0.1, 0.15), strict=True))
SPREADS = ("interval_spread", "stow_spread")
# The prior's weight in the loss. Gate against stowing is a long, flat valley, along which chance
# would carry the best fit far. So it leans on the start there, and the alternatives span the rest.
FIRMNESS = dict(zip(FITTED_KEYS, (3, 3, 1, 3, 3), strict=True))
SPREAD_WEIGHT = 0.2  # beside the mean's, so that the mean is never traded for a better spread
RADII = (1.5, 1.0, 0.5, 0.25, 0.12)  # how far each round may move, in widths
NUDGE = 0.1  # for the Jacobian, in widths
FAR = 0.25  # the logarithm of how much slower or faster than the start is far from it
CONFOUNDED = 0.975  # the cosine between two effects, at which each is 20 times as hard to fit
FARTHEST = 4  # standard deviations: a stray flight widens the spread no more than one this far
MEAN_COLUMN = 0  # of what `Evidence` simulates
SD_COLUMN = 1


class Effort(NamedTuple):
    """How many boardings a replay simulates."""

    jacobian: int  # a difference between two replays on the same flights needs few
    values: int
    last_values: int  # in the last round, which decides the result


class Prior(NamedTuple):
    """What is believed of each fitted parameter before the flights are seen."""

    centres: dict[str, float]
    widths: dict[str, float]
    slower: float  # how many times as long the flights took as the starting profile says


class Fit(NamedTuple):
    """The best values, and how well the flights settle them."""

    profile: Profile
    prior: Prior
    ranges: dict[str, tuple[float, float]]  # about 95%, of each fitted parameter
    confounded: list[tuple[str, str]]  # the pairs that the flights cannot tell apart


@dataclass(frozen=True, eq=False)
class Evidence:
    """The flights of a log that a fit may see."""

    replay: Replay
    indices: np.ndarray  # into the log
    times: np.ndarray  # of those flights

    def simulate(self, profile: Profile, runs: int) -> np.ndarray:
        """A row for each of the flights, with its mean and its standard deviation."""
        band = self.replay.band(profile, runs)
        return np.column_stack([band.mean, band.sd])[self.indices]


def fit(evidence: Evidence, start: Profile, names: Sequence[str], effort: Effort) -> Fit:
    """`start` with the parameters in `names` fitted to the evidence."""
    prior = _prior(evidence, start, names, effort)
    search = _Search(evidence, start, prior)
    guess = search.first_guess(scaled=names)
    if abs(np.log(prior.slower)) > FAR:
        # The gate and the aisle each make a valley of their own, and no descent crosses over.
        guesses = [guess, search.first_guess(["interval"]), search.first_guess(["stow_scale"])]
        rough = Effort(effort.jacobian, effort.jacobian, last_values=effort.values)
        descents = [search.descend(each, rough) for each in guesses]
        guess = min(descents, key=lambda descent: descent.surprise).point
    best = search.descend(guess, effort)

    # Fisher's information for a normal law with each flight's mean and deviation.
    scores = np.concatenate([best.jacobian[:, MEAN_COLUMN], 2**0.5 * best.jacobian[:, SD_COLUMN]])
    scores /= np.tile(best.deviations, 2)[:, None]
    information = scores.T @ scores
    errors = np.sqrt(np.diag(np.linalg.inv(information + np.eye(len(names)))))
    values = search.rounded_values(best.point)
    lows = search.rounded_values(best.point - 1.96 * errors)
    highs = search.rounded_values(best.point + 1.96 * errors)
    return Fit(
        profile=replace(start, **values),  # type: ignore[arg-type]
        prior=prior,
        ranges={name: (lows[name], highs[name]) for name in names},
        confounded=_confounded(names, best.jacobian),
    )


def rounded(value: float) -> float:
    """To three figures and two decimals, which is more than any log can tell."""
    return float(f"{round(value, 2):.3g}")


def _prior(evidence: Evidence, start: Profile, names: Sequence[str], effort: Effort) -> Prior:
    """About `start`, with its times stretched some way towards the flights' mean."""
    expected = evidence.simulate(start, effort.values)[:, MEAN_COLUMN].mean()
    slower = float(evidence.times.mean() / expected)
    centres = {}
    widths = {}
    for name in names:
        stretch = 1 if name in SPREADS else slower
        believable = float(np.clip(stretch, np.exp(-FAR), np.exp(FAR)))
        centres[name] = min(getattr(start, name) * believable, LIMITS[name].high)
        # The further the flights are from the start, the less it says about why.
        widths[name] = WIDTHS[name] * max(stretch, 1 / stretch)
    if "dead_time" in names:  # all the extra time may have been lost outside the cabin
        widths["dead_time"] = max(widths["dead_time"], float(evidence.times.mean() - expected))
    return Prior(centres, widths, slower)


def _confounded(names: Sequence[str], jacobian: np.ndarray) -> list[tuple[str, str]]:
    """The pairs that change every flight in nearly the same proportion to each other."""
    effects = {
        name: jacobian[:, SD_COLUMN if name in SPREADS else MEAN_COLUMN, index]
        for index, name in enumerate(names)
    }
    pairs = []
    for one, other in combinations(names, 2):
        lengths = np.linalg.norm(effects[one]) * np.linalg.norm(effects[other])
        are_alike = effects[one] @ effects[other] > CONFOUNDED * lengths
        if are_alike and (one in SPREADS) == (other in SPREADS):
            pairs.append((one, other))
    return pairs


class _Descent(NamedTuple):
    point: np.ndarray
    jacobian: np.ndarray  # by flight, mean or deviation, and parameter
    deviations: np.ndarray  # of each flight
    surprise: float  # minus the log-posterior under a normal law, by which descents are compared


class _Search:
    """Descends on the loss. A point holds the parameters in widths, with the spreads squared."""

    def __init__(self, evidence: Evidence, start: Profile, prior: Prior) -> None:
        self._evidence = evidence
        self._start = start
        self._slower = prior.slower
        self._names = list(prior.centres)
        self._is_spread = np.isin(self._names, SPREADS)
        self._powers = np.where(self._is_spread, 2, 1)
        self._widths = np.array(list(prior.widths.values()))
        self._centre = self._point_of(list(prior.centres.values()))
        self._highest = self._point_of([LIMITS[name].high for name in self._names])
        self._firmness = np.array([FIRMNESS[name] for name in self._names])

    def first_guess(self, scaled: Sequence[str]) -> np.ndarray:
        """The start, with these parameters stretched to the flights' mean, and some spread."""
        unscaled = self._point_of([getattr(self._start, name) for name in self._names])
        point = unscaled * np.where(np.isin(self._names, scaled), self._slower, 1)
        point = np.where(self._is_spread, np.maximum(unscaled, 0.2), point)
        return np.minimum(point, self._highest)

    def descend(self, point: np.ndarray, effort: Effort) -> _Descent:
        """Take a step for each of `RADII`."""
        for radius in RADII:
            runs = effort.last_values if radius == RADII[-1] else effort.values
            simulated = self._simulate(point, runs)
            jacobian = self._jacobian(point, effort.jacobian)
            misses = self._evidence.times - simulated[:, MEAN_COLUMN]
            deviations = np.maximum(simulated[:, SD_COLUMN], 1)
            matrix, targets = self._linear_model(point, jacobian, misses, deviations)
            least = np.maximum(-point, -radius)
            most = np.minimum(self._highest - point, radius)
            point = point + lsq_linear(matrix, targets, (least, most), method="bvls").x

        surprise = np.sum(np.log(deviations) + (misses / deviations) ** 2 / 2)
        surprise += np.sum((point - self._centre) ** 2) / 2
        return _Descent(point, jacobian, deviations, surprise)

    def _linear_model(
        self, point: np.ndarray, jacobian: np.ndarray, misses: np.ndarray, deviations: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The weighted equations for a step: of the means, of the deviations, and of the prior."""
        # A miss of the mean counts the same on any flight.
        mean_weight = 1 / max(np.sqrt(np.mean(misses**2)), 1)
        # Fisher's scoring: a miss of z deviations asks for (z^2 - 1) / 2 of a deviation more.
        squares = np.minimum((misses / deviations) ** 2, FARTHEST**2)
        sd_weight = (2 * SPREAD_WEIGHT) ** 0.5
        prior_weights = np.sqrt(self._firmness * np.where(self._is_spread, SPREAD_WEIGHT, 1))
        matrix = [
            mean_weight * jacobian[:, MEAN_COLUMN],
            sd_weight * jacobian[:, SD_COLUMN] / deviations[:, None],
            np.diag(prior_weights),
        ]
        targets = [
            mean_weight * misses,
            sd_weight * (squares - 1) / 2,
            prior_weights * (self._centre - point),
        ]
        return np.vstack(matrix), np.concatenate(targets)

    def rounded_values(self, point: np.ndarray) -> dict[str, float]:
        """The parameters at a point, as they are written down."""
        return {name: rounded(value) for name, value in self._values_at(point).items()}

    def _point_of(self, values: Sequence[float]) -> np.ndarray:
        return np.array(values) ** self._powers / self._widths

    def _values_at(self, point: np.ndarray) -> dict[str, float]:
        inside = np.clip(point, 0, self._highest * (1 - 1e-9))
        values = (inside * self._widths) ** (1 / self._powers)
        return dict(zip(self._names, values.tolist(), strict=True))

    def _simulate(self, point: np.ndarray, runs: int) -> np.ndarray:
        profile = replace(self._start, **self._values_at(point))  # type: ignore[arg-type]
        return self._evidence.simulate(profile, runs)

    def _jacobian(self, point: np.ndarray, runs: int) -> np.ndarray:
        here = self._simulate(point, runs)
        nudges = np.where(point + NUDGE > self._highest, -NUDGE, NUDGE)
        changes = [self._simulate(point + nudge, runs) - here for nudge in np.diag(nudges)]
        jacobian = np.stack(changes, axis=-1) / nudges
        # The spreads move the mean a little, but must not be spoilt for a slight gain in it.
        jacobian[:, MEAN_COLUMN, self._is_spread] = 0
        return jacobian
