"""The steps of a calibration in turn: measure, fit, check on unseen flights, and warn."""

import logging
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from boarding_env import Simulator
from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputWarning, listing
from boarding_env.files.notes import counted
from boarding_env.pattern import Pattern
from boarding_env.simulator.measurement import REAR_DOOR, SECOND_GATE_AGENT, Measurement
from boarding_env.simulator.profile import LIMITS, Profile, load_profile, with_mean_bags
from evaluation.calibration.fit import Effort, Evidence, Fit, fit
from evaluation.calibration.log import FEWEST_FLIGHTS, LoggedFlight, can_be_fitted
from evaluation.calibration.log_words import outside_in
from evaluation.calibration.plausible import Explanations, explain
from evaluation.calibration.replay import Replay, by_kind
from evaluation.calibration.result import FITTED_KEYS, Band, Calibration, Check, SavingRange
from evaluation.calibration.trial import Trial, verdict
from evaluation.numbering import without_gaps

NEARLY_ALL = 0.8  # a share of the flights
FOLDS = 5
STRAY = 6  # standard deviations
QUARTILES_APART = 1.35  # standard deviations, under a normal law
SMALL_SHARE = 0.4  # of the mean time, for the part that grows with the passengers
LONG_DEAD_TIME = 300  # seconds; Schultz's flights have 66


class Calibrator:
    """Calibrates on one log. Its arguments are those of `fit_profile`, already checked."""

    def __init__(
        self,
        log: Sequence[LoggedFlight],
        start: Profile,
        keep: Collection[str],
        runs: int,
        seed: int,
        progress: Callable[[str, float], None],
    ) -> None:
        self._unfitted = _as_logged(start, log, keep)
        self._trial = Trial(log, self._unfitted)
        self._is_simulated = np.array(can_be_fitted(log))
        self._log = log = list(compress(log, self._is_simulated))
        self._start = start
        self._names = [name for name in FITTED_KEYS if name not in keep]
        self._open_keys = _open_keys(start, keep)
        self._runs = runs
        self._seed = seed
        self._progress = progress
        self._quick = Effort(jacobian=runs // 8, values=runs // 4, last_values=runs)
        self._thorough = Effort(jacobian=runs // 4, values=runs, last_values=4 * runs)

        self._passengers = np.array([flight.passengers for flight in log])
        self._times = np.array([flight.seconds for flight in log], float)
        self._kinds = by_kind(log, self._unfitted)
        self._replay = Replay(log, self._unfitted, seed)
        self._judge = Replay(log, self._unfitted, seed ^ 1)  # on other random flights

    def calibrate(self, aircraft: Aircraft, start_name: str) -> Calibration:
        """Take all the steps. Savings are simulated on `aircraft`, if the log has it."""
        measured = self._trial.measure()
        fitted = np.ones(len(self._log), bool)
        best, others, unseen = self._fit(fitted)
        if (explicable := self._explicable(best.profile)) is not None:
            fitted = explicable
            best, others, unseen = self._fit(fitted)

        self._progress("timing three changes", 0.8)
        cabins = listing(dict.fromkeys(flight.aircraft.name for flight in self._log))
        fitted_to = f"{fitted.sum()} flights of {cabins}"
        profile = load_profile(
            best.profile,
            fitted_to=fitted_to,
            alternatives=others.alternatives,
            measured=[*measured, *_still_standing(self._start.measured, measured)],
        )
        today = _usual_flight(self._log, aircraft, self._trial.usual_method)
        savings = _saving_ranges(today, profile, self._runs // 2, self._seed)
        before = self._judge.band(self._unfitted, 2 * self._runs)
        states_bags = any(flight.bags is not None for flight in self._log)
        by_load = _by_load(self._passengers, np.flatnonzero(fitted))
        hardly_boarding = self._hardly_boarding(profile)
        calibration = Calibration(
            aircraft=cabins,
            start=self._start,
            start_name=start_name,
            profile=profile,
            measured=measured,
            verdicts=tuple(map(verdict, measured)),
            ranges=best.ranges,
            confounded=best.confounded,
            held_out=self._check(by_load, unseen),
            held_out_by_kind=self._check(self._kinds, unseen),
            before=self._check(by_load, before)["all"],
            depends_on_boarding=not hardly_boarding,
            savings=savings,
            savings_on=f"{today.method} on {today.aircraft.name}",
            passengers=self._passengers,
            times=self._times,
            is_fitted=fitted,
            band=self._judge.band(profile, 2 * self._runs),
            only_loads_differ=len(self._kinds) == 1 and not states_bags,
        )
        checks = {f"{name} flights": check for name, check in calibration.held_out.items()}
        for label, check in calibration.held_out_by_kind.items():
            if fitted[self._kinds[label]].all():
                checks[f"the flights of {label}"] = check
        for message in (*hardly_boarding, *_strays(calibration), *_misses(checks)):
            warnings.warn(message, InputWarning, stacklevel=3)
        return calibration

    def _fit(self, flights: np.ndarray) -> tuple[Fit, Explanations, Band]:
        """The best fit to a mask of the flights, its alternatives, and its band on unseen ones."""
        evidence = self._evidence(np.flatnonzero(flights))
        self._progress("fitting the flights", 0)
        best = fit(evidence, self._unfitted, self._names, self._thorough)
        self._progress("looking for other explanations", 0.2)
        effort = self._thorough._replace(jacobian=self._quick.jacobian)
        others = explain(evidence, best, self._open_keys, effort)
        unseen = self._cross_validate(self._unfitted, evidence.indices)

        # Only a clear miss of some kind of flight moves the aisle space and the priority.
        kinds = {label: part for label, part in self._kinds.items() if flights[part].all()}
        if others.better_start and any(map(_is_beyond_chance, self._check(kinds, unseen).values())):
            moved = load_profile(self._unfitted, **others.better_start)
            best = fit(evidence, moved, self._names, self._thorough)
            unseen = self._cross_validate(moved, evidence.indices)
        return best, others, unseen

    def _evidence(self, indices: np.ndarray) -> Evidence:
        return Evidence(self._replay, indices, self._times[indices])

    def _cross_validate(self, start: Profile, indices: np.ndarray) -> Band:
        """Each flight's band, from a fit that starts afresh and never sees that flight's time."""
        unseen = np.empty((len(Band._fields), len(self._log)))
        for number, left_out in enumerate(_folds(self._passengers, self._seed)):
            self._progress(f"checking fold {number + 1} of {FOLDS}", 0.5 + 0.3 * number / FOLDS)
            evidence = self._evidence(np.setdiff1d(indices, left_out))
            fitted = fit(evidence, start, self._names, self._quick).profile
            unseen[:, left_out] = np.array(self._judge.band(fitted, self._runs))[:, left_out]
        return Band(*unseen)

    def _explicable(self, best: Profile) -> np.ndarray | None:
        """A mask of the flights to fit again, if some change did worse than any fit can explain.

        Such a change met a cost that is not simulated, such as the walk to a rear door. Left in,
        its flights would make the fit blame the gate, and so promise too much from a second agent.
        """
        simulated = np.full(len(self._is_simulated), np.nan)
        simulated[self._is_simulated] = self._replay.band(best, self._runs).mean
        fell_short = self._trial.fell_short_of(simulated)
        if not fell_short:
            return None
        explicable = ~np.any(list(fell_short.values()), axis=0)[self._is_simulated]
        are_enough = explicable.sum() >= FEWEST_FLIGHTS
        consequence = (
            f"The profile is fitted to the other {explicable.sum():,} flights."
            if are_enough
            else "Too few other flights are left to fit, so distrust the simulated savings."
        )
        message = (
            f"the flights with {listing(fell_short)} were slower than the simulator can explain, "
            f"so go by what they measured. {consequence}"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
        return explicable if are_enough else None

    def _check(self, parts: Mapping[str, np.ndarray], band: Band) -> dict[str, Check]:
        """A `Check` of each part of the flights, given as indices."""
        checks = {}
        for name, part in parts.items():
            own_band = Band(*(column[part] for column in band))
            checks[name] = Check.of(self._passengers[part], self._times[part], own_band)
        return checks

    def _hardly_boarding(self, fitted: Profile) -> list[str]:
        """A warning if the times hardly grow with the passengers, as boarding does.

        On Schultz's flights that growth makes up four fifths of the mean time.
        """
        lowest = -np.inf
        highest = np.inf
        evidence = f"{fitted.dead_time:.0f} s of each is dead time, which no change can save"
        if growth := self._trial.seconds_a_passenger():
            to_share = self._passengers.mean() / self._times.mean()
            lowest = (growth.value - growth.ci95) * to_share
            highest = (growth.value + growth.ci95) * to_share
            evidence += (
                f", and a further passenger adds {growth.value:z.1f} s, where 4 or 5 is usual"
            )
        if highest > SMALL_SHARE and (
            lowest > SMALL_SHARE / 2 or fitted.dead_time < LONG_DEAD_TIME
        ):
            return []
        return [
            f"these times hardly depend on boarding: {evidence}. Perhaps they end when the door "
            "closes by the timetable. Faster boarding would then not shorten them, and the "
            "simulated savings mean nothing. Time each flight from the first passenger scanned "
            "until the last is seated."
        ]


def _as_logged(start: Profile, log: Sequence[LoggedFlight], keep: Collection[str]) -> Profile:
    """`start` with the log's loads and bags, and its doors and agents where nearly all agree."""
    changes: dict[str, Any] = {"fitted_to": "", "alternatives": (), "measured": ()}
    if "load_factor" not in keep:
        loads = [flight.passengers / len(flight.aircraft.seats) for flight in log]
        changes["load_factor"] = max(round(float(np.mean(loads)), 3), LIMITS["load_factor"].low)
        changes["load_spread"] = min(round(float(np.std(loads)), 3), LIMITS["load_spread"].high)
    for name in ("doors", "agents"):
        ((commonest, flights),) = Counter(getattr(flight, name) for flight in log).most_common(1)
        if flights >= NEARLY_ALL * len(log):
            changes[name] = commonest
    with_bags = [flight for flight in log if flight.bags is not None]
    if with_bags:
        bags = sum(flight.bags or 0 for flight in with_bags)
        scaled = with_mean_bags(start, bags / sum(flight.passengers for flight in with_bags))
        for name in ("bags", "priority_bags", "basic_bags"):
            changes[name] = [round(share, 3) for share in getattr(scaled, name)]
    return load_profile(start, **changes)


def _open_keys(start: Profile, keep: Collection[str]) -> set[str]:
    """Which of `aisle_space` and `priority` nobody has given.

    A key that is set on top of a fitted profile leaves its alternatives, so those that they still
    vary are open. A profile without alternatives has stated its tiers, if only as none.
    """
    keys = {key for alternative in start.alternatives for key in alternative}
    if not start.aisle_space:
        keys.add("aisle_space")
    return keys & {"aisle_space", "priority"} - set(keep)


def _still_standing(
    earlier: Sequence[Measurement], new: Sequence[Measurement]
) -> list[Measurement]:
    """The measurements of the starting profile that this log does not repeat."""

    def is_repeated(old: Measurement) -> bool:
        alike = (
            each for each in new if (each.change, each.seat_groups) == (old.change, old.seat_groups)
        )
        return any(set(each.aircraft) & set(old.aircraft) for each in alike)

    kept = [each for each in earlier if not is_repeated(each)]
    if kept:
        logging.getLogger(__name__).info(
            "The profile keeps what an earlier log measured of %s.",
            listing(each.change for each in kept),
        )
    return kept


def _usual_flight(log: Sequence[LoggedFlight], aircraft: Aircraft, method: object) -> LoggedFlight:
    """One to count savings from: of this aircraft and method, or else of the commonest kind."""
    counts = Counter((flight.aircraft.name, flight.method) for flight in log)

    def rank(flight: LoggedFlight) -> tuple[bool, bool, int]:
        count = counts[flight.aircraft.name, flight.method]
        return flight.aircraft == aircraft, flight.method == method, count

    return max(log, key=rank)


def _saving_ranges(
    today: LoggedFlight, profile: Profile, runs: int, seed: int
) -> dict[str, SavingRange]:
    """What three common changes save on such flights, less any that is in use already."""
    changes: dict[str, tuple[Profile, Pattern]] = {}
    windows_first = outside_in(today.aircraft)
    if windows_first and windows_first != without_gaps(today.pattern):
        changes["outside-in"] = (profile, windows_first)
    if profile.doors == 1:
        changes[REAR_DOOR] = (load_profile(profile, doors=2), today.pattern)
    if profile.agents == 1:
        changes[SECOND_GATE_AGENT] = (load_profile(profile, agents=2), today.pattern)

    def plausible_times(profile: Profile, pattern: Pattern) -> np.ndarray:
        simulators = (Simulator(today.aircraft, each) for each in profile.plausible())
        return np.array([each.run(pattern, runs, seed).times.mean() for each in simulators])

    before = plausible_times(profile, today.pattern)
    ranges = {}
    for name, after in changes.items():
        saved = (before - plausible_times(*after)).tolist()
        ranges[name] = SavingRange(saving=saved[0], low=min(saved), high=max(saved))
    return ranges


def _folds(passengers: np.ndarray, seed: int) -> list[np.ndarray]:
    """The flights to leave out in turn, as indices. Every fold has light and full ones."""
    order = np.lexsort([np.random.default_rng(seed).random(len(passengers)), passengers])
    return [order[fold::FOLDS] for fold in range(FOLDS)]


def _by_load(all_passengers: np.ndarray, indices: np.ndarray) -> dict[str, np.ndarray]:
    """These flights and their thirds, as indices. Flights with the same number stay together."""
    passengers = all_passengers[indices]
    low, high = np.quantile(passengers, [1 / 3, 2 / 3])
    light = passengers <= low
    full = ~light & (passengers >= high)
    thirds = {"light": light, "middle": ~light & ~full, "full": full}
    parts = {name: indices[mask] for name, mask in thirds.items() if mask.any() and not mask.all()}
    return {"all": indices} | parts


def _is_beyond_chance(check: Check) -> bool:
    """Whether the simulator misses the flights' mean by more than three standard errors."""
    deviation = check.measured_sd
    if check.flights < 20:  # the deviation of a handful of flights is itself mostly chance
        deviation = max(deviation, check.simulated_sd)
    return abs(check.simulated_mean - check.measured_mean) > 3 * deviation / check.flights**0.5


def _strays(calibration: Calibration) -> Iterator[str]:
    """A warning of flights that are far from the rest."""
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


def _misses(checks: Mapping[str, Check]) -> Iterator[str]:
    """A warning of the first part of the log that the fit misses."""
    for name, check in checks.items():
        if _is_beyond_chance(check) and abs(check.mean_error) > 0.05:
            yield (
                f"the fit misses the mean of {name} by {check.mean_error:+.0%}, more than "
                "chance explains. Check the aircraft, the pattern, the doors and the unit of time."
            )
            break
