"""Fitting a profile to measured flights, and checking it on flights that the fit never saw."""

import logging
import warnings
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, InputWarning, check_keys, check_whole, listing
from boarding_env.files.notes import counted
from boarding_env.limits import MAX_RUNS, MAX_SEED
from boarding_env.pattern import Pattern, read_pattern, to_array
from boarding_env.simulator.profile import Profile, load_profile
from evaluation.calibration.measured import check_flights, read_flights
from evaluation.calibration.result import Band, Calibration, Check

FOLDS = 5
CONFOUNDED = 0.7  # a correlation at which knowing one parameter halves the other's variance
STRAY = 6  # standard deviations


def fit_profile(
    aircraft: str | Path | Aircraft,
    flights: str | Path | Iterable[tuple[float, float]],
    pattern: str | Path | Pattern | None = None,
    profile: str | Path | Profile = "field",
    *,
    keep: Collection[str] = (),
    runs: int = 2000,
    seed: int = 0,
    progress: Callable[[str, float], None] = lambda text, done: None,
) -> Calibration:
    """Fit the gate's pace, the stowing, a dead time, and how the first two vary between flights.

    `flights` is a table, or pairs of passengers and seconds. They boarded by `pattern`, or else at
    random after first class. `profile` gives all other values, and those named in `keep`. Each
    trial of the fit simulates `runs` flights at each of five loads.
    """
    from evaluation.calibration.fit import PARAMETERS, Model, fit

    aircraft, start = load_aircraft(aircraft), load_profile(profile)
    keep = [keep] if isinstance(keep, str) else keep
    check_keys("parameter to keep", keep, PARAMETERS)
    if not (names := [name for name in PARAMETERS if name not in keep]):
        raise InputError("every parameter is kept, so there is nothing to fit.")
    if isinstance(flights, str | Path):
        flights = read_flights(flights, aircraft)
    passengers, times = map(np.array, zip(*check_flights(flights, aircraft), strict=True))
    fewest, most = int(passengers.min()), int(passengers.max())
    runs, seed = check_whole("runs", runs, 20, MAX_RUNS), check_whole("seed", seed, 0, MAX_SEED)
    model = Model(aircraft, _groups(aircraft, pattern), fewest, most, seed, runs)
    logging.getLogger(__name__).info(
        "%d flights of %d to %d passengers took %.1f to %.1f minutes.",
        *(len(times), fewest, most, times.min() / 60, times.max() / 60),
    )

    # Every fold has light and full flights. Its fit starts afresh, so it knows nothing of them.
    order = np.lexsort([np.random.default_rng(seed).random(len(times)), passengers])
    quick, judge = replace(model, runs=runs // 4), replace(model, seed=seed ^ 1)
    unseen = np.empty((len(Band._fields), len(times)))
    for fold in range(FOLDS):
        progress(f"checking fold {fold + 1} of {FOLDS}", fold / (FOLDS + 4))
        out = order[fold::FOLDS]
        found = fit(quick, start, names, np.delete(passengers, out), np.delete(times, out))
        unseen[:, out] = judge.band(found.profile, passengers[out])
    progress("fitting all the flights", FOLDS / (FOLDS + 4))
    found = fit(model, start, names, passengers, times)

    calibration = Calibration(
        aircraft.name,
        start,
        found.profile,
        found.ranges,
        [
            (one, other)
            for (i, one), (j, other) in combinations(enumerate(names), 2)
            if abs(found.correlations[i, j]) > CONFOUNDED
        ],
        {
            name: Check.of(passengers[those], times[those], Band(*unseen[:, those]))
            for name, those in _by_load(passengers).items()
        },
        Check.of(passengers, times, judge.band(start, passengers)),
        passengers,
        times,
        judge.band(found.profile, passengers),
    )
    for doubt in _doubts(calibration):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return calibration


def _groups(aircraft: Aircraft, pattern: str | Path | Pattern | None) -> np.ndarray:
    if pattern is None:
        pattern = {seat.name: 2 - seat.boards_first for seat in aircraft.seats}
    elif isinstance(pattern, str | Path):
        pattern = read_pattern(pattern, aircraft)
    return to_array(aircraft, pattern)


def _by_load(passengers: np.ndarray) -> dict[str, np.ndarray]:
    """All the flights, and their thirds. Flights with the same number stay together."""
    low, high = np.quantile(passengers, [1 / 3, 2 / 3])
    full = (passengers > low) & (passengers >= high)
    thirds = {"light": passengers <= low, "middle": (passengers > low) & ~full, "full": full}
    parts = {name: those for name, those in thirds.items() if those.any() and not those.all()}
    return {"all": np.ones(len(passengers), bool)} | parts


def _doubts(found: Calibration) -> Iterable[str]:
    misses = found.times - found.band.mean
    # Strays widen the fitted band, so measure them by the middle half of the misses too.
    usual = np.subtract(*np.percentile(misses / found.band.mean, [75, 25])) / 1.35
    stray = abs(misses - np.median(misses)) > STRAY * max(usual, 0.05) * found.band.mean
    if stray.any():
        pairs = zip(found.passengers[stray], found.times[stray] / 60, strict=True)
        yield (
            f"far from the rest, and pulling on the fit: {counted(int(stray.sum()), 'flight')} "
            f"({listing((f'{n} passengers in {t:.1f} minutes' for n, t in pairs), 3)}). "
            "Remove any that is a slip."
        )
    for name, check in found.held_out.items():
        chance = 3 * check.measured_sd / check.flights**0.5
        if abs(check.simulated_mean - check.measured_mean) > max(chance, check.measured_mean / 20):
            yield (
                f"the fit misses the mean of {name} flights by {check.mean_error:+.0%}, more than "
                "chance explains. Check the aircraft, the pattern, the doors and the unit of time."
            )
            break
