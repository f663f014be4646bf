"""Judging a fit on flights that it never saw, and saying what looks wrong."""

from collections.abc import Iterator, Mapping

import numpy as np

from boarding_env.errors import listing
from boarding_env.files.notes import counted
from evaluation.calibration.result import Band, Calibration, Check

FOLDS = 5
STRAY = 6  # standard deviations
QUARTILES_APART = 1.35  # standard deviations, under a normal law


def folds(passengers: np.ndarray, seed: int) -> list[np.ndarray]:
    """The flights to leave out in turn, as indices. Every fold has light and full ones."""
    order = np.lexsort([np.random.default_rng(seed).random(len(passengers)), passengers])
    return [order[fold::FOLDS] for fold in range(FOLDS)]


def by_load(passengers: np.ndarray) -> dict[str, np.ndarray]:
    """All the flights and their thirds, as masks. Flights with the same number stay together."""
    low, high = np.quantile(passengers, [1 / 3, 2 / 3])
    light = passengers <= low
    full = ~light & (passengers >= high)
    thirds = {"light": light, "middle": ~light & ~full, "full": full}
    parts = {name: mask for name, mask in thirds.items() if mask.any() and not mask.all()}
    return {"all": np.ones(len(passengers), bool)} | parts


def check_parts(
    parts: Mapping[str, np.ndarray], passengers: np.ndarray, times: np.ndarray, band: Band
) -> dict[str, Check]:
    """A `Check` of each part of the flights, given as a mask or as indices."""
    return {
        name: Check.of(passengers[part], times[part], Band(*(column[part] for column in band)))
        for name, part in parts.items()
    }


def is_beyond_chance(check: Check) -> bool:
    """Whether the simulator misses the flights' mean by more than three standard errors."""
    deviation = check.measured_sd
    if check.flights < 20:  # the deviation of a handful of flights is itself mostly chance
        deviation = max(deviation, check.simulated_sd)
    return abs(check.simulated_mean - check.measured_mean) > 3 * deviation / check.flights**0.5


def doubts(calibration: Calibration) -> Iterator[str]:
    """Warnings of stray flights, and of a part of the log that the fit misses."""
    expected = calibration.band.mean
    misses = calibration.times - expected
    # Strays widen the fitted band, so measure them by the middle half of the misses.
    lower, upper = np.percentile(misses / expected, [25, 75])
    usual = max((upper - lower) / QUARTILES_APART, 0.05) * expected
    stray = abs(misses - np.median(misses)) > STRAY * usual
    if stray.any():
        flights = zip(calibration.passengers[stray], calibration.times[stray], strict=True)
        examples = (f"{count} passengers in {time / 60:.1f} minutes" for count, time in flights)
        yield (
            f"far from the rest, and pulling on the fit: {counted(int(stray.sum()), 'flight')} "
            f"({listing(examples, 3)}). Remove any that is a slip."
        )

    parts = {f"{name} flights": check for name, check in calibration.held_out.items()}
    for label, check in calibration.held_out_by_kind.items():
        parts[f"the flights of {label}"] = check
    for name, check in parts.items():
        if is_beyond_chance(check) and abs(check.mean_error) > 0.05:
            yield (
                f"the fit misses the mean of {name} by {check.mean_error:+.0%}, more than "
                "chance explains. Check the aircraft, the pattern, the doors and the unit of time."
            )
            break
