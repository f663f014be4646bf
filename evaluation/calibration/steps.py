"""The steps of a calibration, in turn."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.errors import listing
from boarding_env.simulator.profile import Profile, load_profile, with_mean_bags
from evaluation.calibration.checks import FOLDS, by_load, check_parts, folds, is_beyond_chance
from evaluation.calibration.fit import Effort, Evidence, Fit, fit
from evaluation.calibration.measured import LoggedFlight
from evaluation.calibration.plausible import explain
from evaluation.calibration.replay import Replay, by_kind
from evaluation.calibration.result import FITTED_KEYS, Band, Calibration, Check
from evaluation.calibration.savings import saving_ranges

NEARLY_ALL = 0.8  # a share of the flights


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
        self._log = log
        self._start = start
        self._names = [name for name in FITTED_KEYS if name not in keep]
        self._open_keys = _open_keys(start, keep)
        self._runs = runs
        self._seed = seed
        self._progress = progress
        self._quick = Effort(slopes=runs // 8, values=runs // 4, last_values=runs)
        self._thorough = Effort(slopes=runs // 4, values=runs, last_values=4 * runs)

        self._passengers = np.array([flight.passengers for flight in log])
        self._times = np.array([flight.seconds for flight in log], float)
        self._unfitted = _as_logged(start, log)
        self._kinds = by_kind(log, self._unfitted)
        self._replay = Replay(log, self._unfitted, seed)
        self._judge = Replay(log, self._unfitted, seed ^ 1)  # on other random flights
        self._evidence = Evidence(self._replay, np.arange(len(log)), self._times)

    def calibrate(self, aircraft: Aircraft, start_name: str) -> Calibration:
        """Fit, check, and time three changes, on `aircraft` if the log has it."""
        self._progress("fitting all the flights", 0)
        best = self._fit(self._unfitted)
        self._progress("looking for other explanations", 0.2)
        effort = self._thorough._replace(slopes=self._quick.slopes)
        others = explain(self._evidence, best, self._open_keys, effort)
        unseen = self._cross_validate(self._unfitted)

        # Only a clear miss of some kind of flight moves the aisle space and the priority.
        by_kinds = self._check(self._kinds, unseen)
        if others.better_start and any(map(is_beyond_chance, by_kinds.values())):
            moved = load_profile(self._unfitted, **others.better_start)
            best = self._fit(moved)
            unseen = self._cross_validate(moved)

        self._progress("timing three changes", 0.8)
        cabins = listing(dict.fromkeys(flight.aircraft.name for flight in self._log))
        fitted_to = f"{len(self._log)} flights of {cabins}"
        profile = load_profile(best.profile, fitted_to=fitted_to, alternatives=others.alternatives)
        today = _usual_flight(self._log, aircraft)
        savings = saving_ranges(today.aircraft, today.pattern, profile, self._runs // 2, self._seed)
        before = self._judge.band(self._unfitted, 2 * self._runs)
        states_bags = any(flight.bags is not None for flight in self._log)
        return Calibration(
            aircraft=cabins,
            start=self._start,
            start_name=start_name,
            profile=profile,
            ranges=best.ranges,
            confounded=best.confounded,
            held_out=self._check(by_load(self._passengers), unseen),
            held_out_by_kind=self._check(self._kinds, unseen),
            before=Check.of(self._passengers, self._times, before),
            savings=savings,
            savings_on=f"{today.method} on {today.aircraft.name}",
            passengers=self._passengers,
            times=self._times,
            band=self._judge.band(profile, 2 * self._runs),
            only_loads_differ=len(self._kinds) == 1 and not states_bags,
        )

    def _fit(self, start: Profile) -> Fit:
        return fit(self._evidence, start, self._names, self._thorough)

    def _cross_validate(self, start: Profile) -> Band:
        """Each flight's band, from a fit that starts afresh and never sees that flight's time."""
        unseen = np.empty((len(Band._fields), len(self._log)))
        for number, left_out in enumerate(folds(self._passengers, self._seed)):
            self._progress(f"checking fold {number + 1} of {FOLDS}", 0.5 + 0.3 * number / FOLDS)
            kept = np.delete(np.arange(len(self._log)), left_out)
            evidence = Evidence(self._replay, kept, self._times[kept])
            fitted = fit(evidence, start, self._names, self._quick).profile
            unseen[:, left_out] = np.array(self._judge.band(fitted, self._runs))[:, left_out]
        return Band(*unseen)

    def _check(self, parts: Mapping[str, np.ndarray], band: Band) -> dict[str, Check]:
        return check_parts(parts, self._passengers, self._times, band)


def _as_logged(start: Profile, log: Sequence[LoggedFlight]) -> Profile:
    """`start` with the log's mean bags, and its doors if nearly all the flights agree on them."""
    changes: dict[str, Any] = {"fitted_to": "", "alternatives": ()}
    ((doors, flights),) = Counter(flight.doors for flight in log).most_common(1)
    if flights >= NEARLY_ALL * len(log):
        changes["doors"] = doors
    counted = [flight for flight in log if flight.bags is not None]
    if counted:
        bags = sum(flight.bags or 0 for flight in counted)
        scaled = with_mean_bags(start, bags / sum(flight.passengers for flight in counted))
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


def _usual_flight(log: Sequence[LoggedFlight], aircraft: Aircraft) -> LoggedFlight:
    """One of the kind that savings are counted from.

    That is the commonest kind, but `aircraft` goes before other cabins, and outside-in comes last
    as it is one of the changes.
    """
    counts = Counter((flight.aircraft.name, flight.method) for flight in log)

    def rank(flight: LoggedFlight) -> tuple[bool, bool, int]:
        count = counts[flight.aircraft.name, flight.method]
        return flight.aircraft == aircraft, flight.method != "outside-in", count

    return max(log, key=rank)
