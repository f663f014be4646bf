"""The other profiles that explain a log about as well as the best fit.

Total times hardly tell a slow gate from slow stowing, nor the aisle space, nor the share of
priority. Yet those decide what a change saves. So the four corners of a low or high aisle space
with a low or high priority are tried. A corner that the flights rule out gives way to the nearest
setting that they allow.

Under each setting the mean times are simulated on a coarse grid of `interval` and `stow_scale`, and
interpolated to a fine one. Of the points that fit nearly as well as the best, two are kept: the one
that blames the gate most, and the one that blames stowing most.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from boarding_env.simulator.profile import LIMITS, Profile
from evaluation.calibration.fit import (
    MEAN_COLUMN,
    SD_COLUMN,
    SPREADS,
    Effort,
    Evidence,
    Fit,
    rounded,
)

AISLE_SPACES = (0.4, 0.8)  # metres: Schultz's cell, and the row that fits the paper's Table 2
PRIORITY_MARGIN = 0.15  # either side of the starting profile's share
TOLERANCE = 5.0  # how much greater a plausible chi-square may be than the least
MOST_FLIGHTS = 400  # a longer log counts as this many, since no simulator is exact
NODES = 5  # simulated values of each parameter
POINTS = 61  # interpolated ones
REACH = 2.0  # of the grid from the prior's centre, in the prior's widths
# Flights take about as long if stow_scale falls with this power of the aisle space.
STOWING_POWER = 0.7


class Explanations(NamedTuple):
    """What a log allows besides the best fit."""

    alternatives: list[dict[str, float]]  # as `Profile` holds them; up to eight
    better_start: dict[str, float]  # changes to fit again from, if the log rules out the start's


def explain(
    evidence: Evidence, best: Fit, open_keys: Collection[str], effort: Effort
) -> Explanations:
    """Look for plausible profiles. Of `aisle_space` and `priority`, only `open_keys` may differ."""
    levels = _levels(best.profile, open_keys)
    judge = _Judge(evidence, best, effort)

    # A setting is known by its level of each open key: -1 for low, 0 for the start's, 1 for high.
    middle = (0,) * len(levels)
    corners = list(product((-1, 1), repeat=len(levels)))
    surfaces: dict[tuple[int, ...], _Surface] = {}

    def try_settings(settings: Iterable[tuple[int, ...]]) -> float:
        for setting in settings:
            if setting not in surfaces:
                values = {key: levels[key][at + 1] for key, at in zip(levels, setting, strict=True)}
                # Under the prior, a low or a high level is one standard deviation out.
                surfaces[setting] = judge.surface(values, penalty=sum(map(abs, setting)))
        return min(surface.least for surface in surfaces.values()) + TOLERANCE

    limit = try_settings([middle, *corners])
    if any(surface.least > limit for surface in surfaces.values()):
        limit = try_settings(product((-1, 0, 1), repeat=len(levels)))
    allowed = [setting for setting, surface in surfaces.items() if surface.least <= limit]
    allowed.sort(key=lambda setting: -surfaces[setting].least)  # a tie goes to the farther out

    alternatives = []
    for corner in corners:
        nearest = min(allowed, key=partial(math.dist, corner))
        for values in surfaces[nearest].extremes(limit):
            if values and values not in alternatives:
                alternatives.append(values)
    return Explanations(
        alternatives=[judge.with_matching_spread(values) for values in alternatives],
        better_start={} if middle in allowed else _likeliest(list(surfaces.values())),
    )


def _levels(profile: Profile, open_keys: Collection[str]) -> dict[str, tuple[float, float, float]]:
    """The low value of each open key, the profile's own, and the high one."""
    levels = {}
    if "aisle_space" in open_keys:
        least, most = AISLE_SPACES
        own = profile.cell_length
        levels["aisle_space"] = (min(least, own), own, max(most, own))
    if "priority" in open_keys:
        lower = max(profile.priority - PRIORITY_MARGIN, 0)
        higher = min(profile.priority + PRIORITY_MARGIN, 1 - profile.basic)
        levels["priority"] = (lower, profile.priority, higher)
    return levels


def _likeliest(surfaces: list["_Surface"]) -> dict[str, float]:
    """The mean of each setting's best point, weighted by its likelihood."""
    least = np.array([surface.least for surface in surfaces])
    weights = np.exp((least.min() - least) / 2)
    points = [surface.values_at(int(surface.chi_square.argmin())) for surface in surfaces]
    return {
        key: rounded(np.average([point[key] for point in points], weights=weights))
        for key in points[0]
    }


class _Axis(NamedTuple):
    """One parameter of the grid."""

    nodes: np.ndarray
    points: np.ndarray
    weights: np.ndarray  # by point and node, which interpolate
    from_prior: np.ndarray  # of each point, in the prior's widths


class _Surface(NamedTuple):
    """How well each point of a fine grid fits, under one aisle space and priority."""

    setting: dict[str, float]
    values: dict[str, np.ndarray]  # of the fitted parameters, at each point
    gate_blame: np.ndarray  # rises with `interval`, and falls with `stow_scale`
    chi_square: np.ndarray

    @property
    def least(self) -> float:
        return self.chi_square.min()

    def values_at(self, point: int) -> dict[str, float]:
        values = {name: column[point] for name, column in self.values.items()} | self.setting
        return {name: rounded(value) for name, value in values.items()}

    def extremes(self, limit: float) -> list[dict[str, float]]:
        inside = np.flatnonzero(self.chi_square <= limit)
        blame = self.gate_blame[inside]
        return [self.values_at(inside[blame.argmax()]), self.values_at(inside[blame.argmin()])]


class _Judge:
    """Scores profiles by the chi-square of the flights' times, plus that of the prior."""

    def __init__(self, evidence: Evidence, best: Fit, effort: Effort) -> None:
        self._evidence = evidence
        self._profile = best.profile
        self._prior = best.prior
        self._runs = effort.jacobian
        self._exact_runs = 2 * effort.values

        # As in the fit, a miss counts the same on any flight.
        misses = evidence.times - self._means(best.profile, self._exact_runs)
        deviation = max(np.sqrt(np.mean(misses**2)), evidence.times.mean() / 50)
        self._deviation = deviation * max(len(misses) / MOST_FLIGHTS, 1) ** 0.5

    def surface(self, setting: dict[str, float], penalty: float) -> _Surface:
        """The fine grid, for the best fit with these changes, which add `penalty` to its score."""
        profile = replace(self._profile, **setting, dead_time=0)  # type: ignore[arg-type]
        gate = self._axis("interval", 1)
        stow_factor = (self._profile.cell_length / profile.cell_length) ** STOWING_POWER
        stowing = self._axis("stow_scale", stow_factor)

        # The grid's replays are short, but they all err alike. One long replay measures that error.
        central = replace(
            profile, stow_scale=min(stow_factor * profile.stow_scale, stowing.nodes[-1])
        )
        error = self._means(central, self._runs) - self._means(central, self._exact_runs)
        means = [
            self._means(replace(profile, interval=interval, stow_scale=stow_scale), self._runs)
            for interval, stow_scale in product(gate.nodes, stowing.nodes)
        ]
        misses = (self._evidence.times - (np.array(means) - error)) / self._deviation

        # A point's misses are a weighted sum of the nodes', so their squares need only these sums.
        weights = np.kron(gate.weights, stowing.weights)
        squares = np.sum(weights @ (misses @ misses.T) * weights, axis=1)
        pull = weights @ misses.sum(axis=1) / self._deviation
        stiffness = len(error) / self._deviation**2

        dead_time = np.full(len(weights), float(self._profile.dead_time))
        chi_square = penalty + np.add.outer(gate.from_prior**2, stowing.from_prior**2).ravel()
        if "dead_time" in self._prior.centres:
            centre = self._prior.centres["dead_time"]
            firmness = self._prior.widths["dead_time"] ** -2
            dead_time = (pull + firmness * centre) / (stiffness + firmness)
            dead_time = dead_time.clip(0, LIMITS["dead_time"].high)
            chi_square += firmness * (dead_time - centre) ** 2
        chi_square += squares - 2 * dead_time * pull + stiffness * dead_time**2

        values = {
            "interval": gate.points.repeat(len(stowing.points)),
            "stow_scale": np.tile(stowing.points, len(gate.points)),
            "dead_time": dead_time,
        }
        return _Surface(
            setting=setting,
            values={name: values[name] for name in values if name in self._prior.centres},
            gate_blame=np.subtract.outer(gate.from_prior, stowing.from_prior).ravel(),
            chi_square=chi_square,
        )

    def with_matching_spread(self, values: dict[str, float]) -> dict[str, float]:
        """An alternative with its spreads scaled, so that its flights vary as the best fit's do."""
        spreads = {name: getattr(self._profile, name) for name in SPREADS}
        if not all(name in self._prior.centres for name in SPREADS) or not any(spreads.values()):
            return values

        def mean_and_variance(changes: dict[str, float]) -> tuple[float, float]:
            profile = replace(self._profile, **changes)  # type: ignore[arg-type]
            simulated = self._evidence.simulate(profile, 2 * self._runs)
            return simulated[:, MEAN_COLUMN].mean(), np.mean(simulated[:, SD_COLUMN] ** 2)

        _, wanted = mean_and_variance({})
        mean, variance = mean_and_variance(values)
        _, without_spread = mean_and_variance(values | dict.fromkeys(SPREADS, 0.0))
        # The variance that the spreads add grows about as their square.
        ratio = (wanted - without_spread) / max(variance - without_spread, 1)
        factor = np.sqrt(np.clip(ratio, 0.25, 4))
        scaled = values | {name: rounded(min(factor * spreads[name], 1)) for name in SPREADS}
        if "dead_time" in scaled:  # the spreads move the mean a little
            dead_time = scaled["dead_time"] + mean - mean_and_variance(scaled)[0]
            scaled["dead_time"] = rounded(np.clip(dead_time, 0, LIMITS["dead_time"].high))
        return scaled

    def _means(self, profile: Profile, runs: int) -> np.ndarray:
        return self._evidence.simulate(profile, runs)[:, MEAN_COLUMN]

    def _axis(self, name: str, factor: float) -> _Axis:
        """Around the prior and the best fit, times `factor`. A kept parameter has one value."""
        fitted = getattr(self._profile, name)
        if name not in self._prior.centres:
            return _Axis(np.array([fitted]), np.array([fitted]), np.ones((1, 1)), np.zeros(1))
        # Here the prior is lognormal, since a gate or a bag that takes no time is not plausible.
        width = self._prior.widths[name]
        centre = max(self._prior.centres[name], width)
        log_width = width / centre
        least = min(centre * np.exp(-REACH * log_width), 0.8 * max(fitted, width / 10))
        most = max(centre * np.exp(REACH * min(log_width, 0.5)), 1.25 * fitted)
        most = min(factor * most, LIMITS[name].high)
        least = min(factor * least, most / 2)
        nodes = np.linspace(least, most, NODES)
        points = np.linspace(least, most, POINTS)
        weights = CubicSpline(nodes, np.eye(NODES))(points)
        return _Axis(nodes, points, weights, np.log(points / (factor * centre)) / log_width)
