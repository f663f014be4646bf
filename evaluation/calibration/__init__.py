"""Measuring the changes in an airline's log of flights, and fitting a profile to that log.

`fit_profile` is the way in, `result` holds what was found, and `view` shows it. `steps` takes the
rest in turn. `log` reads the flights, and `trial` measures what they show. `replay` simulates them
as they were flown, `fit` finds the best values, and `plausible` the others that do about as well.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path

from boarding_env._runtime.limits import MAX_RUNS, MAX_SEED
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, check_keys, check_whole
from boarding_env.pattern import Pattern
from boarding_env.simulator.profile import UNCERTAIN_KEYS, Profile, load_profile
from boarding_env.simulator.profile_files import SHIPPED
from evaluation.calibration.log import LoggedFlight, check_log, read_log
from evaluation.calibration.result import FITTED_KEYS, Calibration, Check, SavingRange

__all__ = ["Calibration", "Check", "SavingRange", "fit_profile"]

FEWEST_RUNS = 1000


def fit_profile(
    aircraft: str | Path | Aircraft,
    flights: str | Path | Iterable[tuple[float, float] | LoggedFlight],
    pattern: str | Path | Pattern | None = None,
    profile: str | Path | Profile = "airline",
    *,
    keep: Collection[str] = (),
    fleet: Mapping[str, str] | None = None,
    methods: Mapping[str, str] | None = None,
    compare: str | None = None,
    runs: int = 2000,
    seed: int = 0,
    progress: Callable[[str, float], None] = lambda text, done: None,
) -> Calibration:
    """Measure the changes in a log of flights, and fit a profile to it.

    Where some flights had a rear door, a second gate agent or another method, and others did not,
    the flights themselves give that change's saving. The profile keeps it, and takes the log's
    loads. For the fit, each flight is simulated as it was flown.

    The fit sets the gate's pace, the stowing, a dead time, and how the first two vary between
    flights. It also keeps up to eight alternatives that explain the flights about as well, but
    differ in gate against stowing, aisle space and priority. They give each saving its range.
    Where a mixed log rules out the start's aisle space and priority, the fit moves those too.

    Args:
        aircraft: The cabin of the flights that do not name their own.
        flights: A log as a CSV or xlsx file, or pairs of passengers and seconds. At least 20.
        pattern: The groups of the flights that name no method, as a file or by seat. By default
            they boarded at random after first class.
        profile: Where the fit starts. It gives every value that is not fitted. If it sets its own
            `priority` or `aisle_space`, the alternatives keep that.
        keep: Keys to take from `profile` as known: any of `interval`, `stow_scale`, `dead_time`,
            `interval_spread`, `stow_spread`, `aisle_space`, `priority` and `load_factor`.
        fleet: A preset or a file for each of the log's own words for an aircraft.
        methods: A strategy or a plan's file for each of the log's own words for a method.
        compare: The heading of any other column with two values, to measure it as a change.
        runs: About how many boardings each step of the fit simulates. Under 1,000 counts as 1,000.
        seed: Chooses the simulated flights and the folds.
        progress: Called now and then with what is being done, and the share that is finished.

    Returns:
        What was measured, the fitted profile, its errors on flights left out of the fit, and ranges
        for three simulated savings.

    Raises:
        InputError: If a file is faulty, there are too few flights, or nothing is left to fit.

    Warns:
        InputWarning: If a change cannot be measured, the times hardly depend on boarding, a flight
            is far from the rest, or the fit misses a part of the log.

    Example:
        >>> flights = [(count, 100 + 5 * count + count % 7 * 20) for count in range(30, 76)]
        >>> found = fit_profile("e175", flights)
        >>> found.savings["rear-door"].low <= found.savings["rear-door"].high
        True
    """
    from evaluation.calibration.steps import Calibrator  # it loads numba and scipy

    aircraft = load_aircraft(aircraft)
    start = load_profile(profile)
    keep = [keep] if isinstance(keep, str) else keep
    check_keys("parameter to keep", keep, (*UNCERTAIN_KEYS, "load_factor"))
    if set(keep) >= set(FITTED_KEYS):
        raise InputError("every parameter is kept, so there is nothing to fit.")
    runs = max(check_whole("runs", runs, 20, MAX_RUNS), FEWEST_RUNS)
    seed = check_whole("seed", seed, 0, MAX_SEED)
    if isinstance(flights, str | Path):
        log = read_log(flights, aircraft, pattern, fleet=fleet, methods=methods, compare=compare)
    elif compare is not None:
        raise InputError("compare names a column, so the flights must be a file.")
    else:
        log = check_log(flights, aircraft, pattern)

    start_name = _name_of(profile, start)
    _announce(log, start_name)
    return Calibrator(log, start, keep, runs, seed, progress).calibrate(aircraft, start_name)


def _name_of(source: str | Path | Profile, start: Profile) -> str:
    if not isinstance(source, Profile):
        return str(source)
    for name in SHIPPED:
        if start == load_profile(name):
            return name
    builds_on_airline = start.fitted_to == load_profile("airline").fitted_to
    return "airline with changes" if builds_on_airline else "the given profile"


def _announce(log: Sequence[LoggedFlight], start_name: str) -> None:
    passengers = [flight.passengers for flight in log]
    minutes = [flight.seconds / 60 for flight in log]
    logging.getLogger(__name__).info(
        "%d flights of %d to %d passengers took %.1f to %.1f minutes. The fit starts from %s.",
        len(log),
        min(passengers),
        max(passengers),
        min(minutes),
        max(minutes),
        start_name,
    )
