"""What a change saves: in the simulation, and corrected by the airline's own trials."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from boarding_env.pattern import Pattern
from boarding_env.simulator.measurement import Measurement
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.results import Boardings, Estimate
from evaluation.advice.changes import OUTSIDE_IN, REAR_DOOR, SECOND_GATE_AGENT, Change
from evaluation.advice.fleet import Calls, Fleet, Practice
from evaluation.noise import is_clear, is_noise, trial_flights

# The kinds of measurement that are keys of a profile too, and the change that sets each to 2.
DOUBLED = {"doors": REAR_DOOR, "agents": SECOND_GATE_AGENT}


@dataclass(frozen=True, eq=False)
class FleetTimes:
    """The results of one practice: a `Boardings` for each aircraft, and its share of flights."""

    each: Sequence[Boardings]
    shares: np.ndarray

    @property
    def times(self) -> np.ndarray:
        """For each run, the seconds of one flight, on average over the fleet."""
        return self.shares @ np.array([boardings.times for boardings in self.each])

    @property
    def seconds(self) -> float:
        """The mean boarding time."""
        return float(self.times.mean())

    @property
    def p95(self) -> float:
        """The mean of the aircraft's 95th percentiles."""
        return self._mean(boardings.p95 for boardings in self.each)

    @property
    def variance(self) -> float:
        """How much the time varies among the flights of one aircraft."""
        return self._mean(boardings.times.var(ddof=1) for boardings in self.each)

    @property
    def gate_checked_bags(self) -> float:
        """The bags a flight that find no room in the bins."""
        return self._mean(boardings.gate_checked_bags.mean() for boardings in self.each)

    @property
    def passenger_time(self) -> float:
        """The seconds that a passenger takes from the gate to the seat."""
        return self._mean(boardings.passenger_times.mean() for boardings in self.each)

    def saving(self, before: "FleetTimes") -> Estimate:
        """The seconds saved, paired flight by flight."""
        return Estimate.of(before.times - self.times)

    def _mean(self, by_aircraft: Iterable[float]) -> float:
        return float(self.shares @ list(by_aircraft))


class FleetSimulator:
    """Boards a fleet on the flights of one seed, and remembers what it has boarded."""

    def __init__(self, fleet: Fleet, runs: int, seed: int) -> None:
        self.fleet = fleet
        self.runs = runs
        self.seed = seed
        self._known: dict[object, FleetTimes] = {}

    def run(self, profile: Profile, calls: Calls) -> FleetTimes:
        """Board every aircraft."""
        key = (profile, *(tuple(pattern.items()) for pattern in calls.patterns))
        if key not in self._known:
            pairs = zip(self.fleet.simulators(profile), calls.patterns, strict=True)
            boardings = [each.run(pattern, self.runs, self.seed) for each, pattern in pairs]
            self._known[key] = FleetTimes(boardings, self.fleet.shares)
        return self._known[key]

    def savings(self, before: Practice, after: Practice) -> np.ndarray:
        """The mean seconds saved, by plausible profile and aircraft. The profile's own is first."""
        return self._mean_times(before) - self._mean_times(after)

    def _mean_times(self, practice: Practice) -> np.ndarray:
        results = [self.run(profile, practice.calls) for profile in practice.profile.plausible()]
        return np.array([[each.times.mean() for each in result.each] for result in results])


@dataclass(frozen=True, eq=False)
class RankedChange:
    """One change, or several made together, and what that saves. Times are seconds a flight.

    For a fleet, each figure is the mean over the aircraft, weighted by their flights. Where the
    profile holds a trial of the change, the saving and its range are the measured ones. Where it
    holds a trial of a part, they are corrected by the simulation's error on that part.

    Attributes:
        name: Its name, such as `rear-door`. Those of several changes are joined by `+`.
        saving: The mean time saved. It is negative if the change is slower.
        plausible_savings: The saving under each plausible profile. The first is `saving`.
        ci95: Half the width of the saving's 95% interval, which covers chance in the simulation
            or in the trial.
        p95_saving: How much shorter the 95th percentile of the boarding time becomes in the
            simulation.
        trial_flights: The flights that a field trial needs each way, to find the saving four
            times in five. It is None if there is no saving at all.
        by_aircraft: The saving on each aircraft.
        gate_checked_before: The bags a flight that are checked at the gate without the change.
        gate_checked_bags: The same with it. Both are 0 unless bins can fill up.
        before: The `profile` and `calls` without the change. They are today's, except where bins
            had to be able to fill up.
        after: The same with it. `after.calls.patterns` has a pattern for each aircraft.
        parts: The changes that it consists of. They are internal.
        results: The simulated flights with the change. They are internal.
        simulated: The saving in the simulation alone.
        simulated_by_aircraft: The same on each aircraft.
        measurements: What the airline's own trials of this very change showed. A fleet may have
            one for each aircraft.
        lost_in_trial: Whether it, or a part of it, lost time in a trial. It is then never advised.
        passenger_time_before: The simulated time from the gate to the seat without the change.
        passenger_time: The same with it.
        margins: How far the trials' intervals reach below and above. They are internal.
    """

    name: str
    saving: float
    plausible_savings: tuple[float, ...] = field(repr=False)
    ci95: float
    p95_saving: float
    trial_flights: int | None
    by_aircraft: tuple[float, ...] = field(repr=False)
    gate_checked_before: float = field(repr=False)
    gate_checked_bags: float = field(repr=False)
    before: Practice = field(repr=False)
    after: Practice = field(repr=False)
    parts: tuple[Change, ...] = field(repr=False)
    results: FleetTimes = field(repr=False)
    simulated: float = field(default=0.0, repr=False)
    simulated_by_aircraft: tuple[float, ...] = field(default=(), repr=False)
    measurements: tuple[Measurement, ...] = field(default=(), repr=False)
    lost_in_trial: bool = field(default=False, repr=False)
    passenger_time_before: float = field(default=0.0, repr=False)
    passenger_time: float = field(default=0.0, repr=False)
    margins: tuple[float, float] = field(default=(0.0, 0.0), repr=False)

    @property
    def measured(self) -> Measurement | None:
        """The first of `measurements`, or None if the change has had no trial."""
        return self.measurements[0] if self.measurements else None

    @property
    def low(self) -> float:
        """The least saving over the plausible profiles, or the low end of a trial's interval."""
        return min(self.plausible_savings) - self.margins[0]

    @property
    def high(self) -> float:
        """The greatest saving over the plausible profiles, or the high end of that interval."""
        return max(self.plausible_savings) + self.margins[1]

    @property
    def within_noise(self) -> bool:
        """Whether the simulation, or the trial, cannot tell the saving from none."""
        return is_noise(Estimate(self.saving, self.ci95))

    @property
    def helps(self) -> bool:
        """Whether it clearly saves time."""
        return self.saving > 0 and not self.within_noise and not self.lost_in_trial

    @property
    def gives_new_calls(self) -> bool:
        """Whether the gate would call other groups."""
        return any(part.gives_new_calls for part in self.parts)

    def beats(self, other: "RankedChange") -> bool:
        """Compare it with another change, flight by flight.

        Args:
            other: A change of the same advice, with the same `before`.

        Returns:
            Whether this one is faster in the simulation, and by more than noise.
        """
        return is_clear(self.results.saving(other.results))


@dataclass(frozen=True, eq=False)
class Trial:
    """A measurement of something that the airline does not do today.

    Attributes:
        measurement: What the flights showed.
        today: Today's practice.
        tried: Today's practice with the change.
        shown_on: For each aircraft, whether the measured saving stands for the simulated one. It
            does if that aircraft flew the trial, against today's practice. A loss always does, so
            that a change that lost is not advised on the strength of the simulation.
    """

    measurement: Measurement
    today: Practice
    tried: Practice
    shown_on: np.ndarray

    @property
    def kinds(self) -> list[str]:
        """What was changed: `doors`, `agents`, `method`, or several that were flown together."""
        return list(self.measurement.parts)

    @property
    def method(self) -> str:
        """The log's word for the calls that were tried."""
        word = self.measurement.parts["method"]
        return "former-plan" if word in ("", "today") else word  # as the way back is called

    def is_all_of(self, practice: Practice) -> bool:
        """Whether a practice is the very one that was tried."""
        same_calls = practice.calls.same_order_as(self.tried.calls)
        return same_calls and practice.profile == self.tried.profile

    def is_part_of(self, practice: Practice) -> bool:
        """Whether a practice has all that was tried, or calls that differ little from those."""
        if any(getattr(practice.profile, key) != 2 for key in DOUBLED if key in self.kinds):
            return False
        calls = self.tried.calls
        return "method" not in self.kinds or _is_near(practice.calls, calls, self.today.calls)


def improves_on(change: RankedChange, other: RankedChange) -> bool:
    """Whether it saves more once trials are counted, and by more than the simulation's noise."""
    return change.saving > other.saving and (bool(change.measured) or change.beats(other))


def find_saving(
    simulator: FleetSimulator,
    parts: Sequence[Change],
    before: Practice,
    after: Practice,
    trials: Sequence[Trial],
) -> RankedChange:
    """Board the same flights by two practices, and put measured savings in place of simulated."""
    old = simulator.run(before.profile, before.calls)
    new = simulator.run(after.profile, after.calls)
    simulated = new.saving(old)
    shares = simulator.fleet.shares
    simulated_savings = simulator.savings(before, after)

    savings = simulated_savings
    measurements = []
    simulated_share = 1.0
    below = 0.0
    above = 0.0
    for trial in _trials_within(after, trials):
        found = trial.measurement
        rest = savings - simulator.savings(trial.today, trial.tried)
        savings = np.where(trial.shown_on, rest + found.saving, savings)
        share = float(shares @ trial.shown_on)
        below = math.hypot(below, share * (found.saving - found.low))
        above = math.hypot(above, share * (found.high - found.saving))
        if trial.is_all_of(after):
            measurements.append(found)
            simulated_share -= share

    plausible = (savings @ shares).tolist()
    return RankedChange(
        name="+".join(part.name for part in parts),
        saving=plausible[0],
        plausible_savings=tuple(plausible),
        ci95=math.hypot(simulated_share * (simulated.ci95 or 0), (below + above) / 2),
        p95_saving=old.p95 - new.p95,
        trial_flights=trial_flights(plausible[0], old.variance, new.variance),
        by_aircraft=tuple(savings[0].tolist()),
        gate_checked_before=old.gate_checked_bags,
        gate_checked_bags=new.gate_checked_bags,
        before=before,
        after=after,
        parts=tuple(parts),
        results=new,
        simulated=simulated.mean,
        simulated_by_aircraft=tuple(simulated_savings[0].tolist()),
        measurements=tuple(measurements),
        lost_in_trial=any(trial.measurement.hurt and trial.is_part_of(after) for trial in trials),
        passenger_time_before=old.passenger_time,
        passenger_time=new.passenger_time,
        margins=(below, above),
    )


def _trials_within(practice: Practice, trials: Sequence[Trial]) -> list[Trial]:
    """The trials of a practice or of its parts, the whole first.

    No part counts twice on an aircraft, so each trial comes with only the aircraft that are left.
    """
    within: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: not trial.is_all_of(practice)):
        left = trial.shown_on
        for earlier in within:
            if set(earlier.kinds) & set(trial.kinds):
                left = left & ~earlier.shown_on
        if left.any() and trial.is_part_of(practice):
            within.append(replace(trial, shown_on=left))
    return within


def read_trials(fleet: Fleet, profile: Profile) -> list[Trial]:
    """The measurements that bear on a change from today, those of most parts first."""
    trials = [_trial(fleet, profile, measurement) for measurement in profile.measured]
    return sorted(filter(None, trials), key=lambda trial: -len(trial.kinds))


def _trial(fleet: Fleet, profile: Profile, measurement: Measurement) -> Trial | None:
    kinds = list(measurement.parts)
    keys = {key: 2 for key in DOUBLED if key in kinds}
    in_use = {key: name for key, name in DOUBLED.items() if getattr(profile, key) == 2}
    if "column" in kinds or keys.keys() & in_use.keys():
        return None
    from_today = set(measurement.alongside) <= set(in_use.values())

    calls = fleet.today
    if "method" in kinds:
        without, calls = _calls_flown(fleet, measurement)
        if kinds == ["method"] and calls.same_order_as(fleet.today):
            measurement = _the_way_back(measurement)
            without, calls = _calls_flown(fleet, measurement)
        if calls.same_order_as(fleet.today):  # the log's word for them was not understood
            return None
        from_today &= _is_near(fleet.today, without, calls)

    names = measurement.aircraft
    flown = np.array([not names or aircraft.name in names for aircraft in fleet.aircraft])
    return Trial(
        measurement,
        today=Practice(profile, fleet.today),
        tried=Practice(load_profile(profile, **keys), calls),
        shown_on=(flown & from_today) | measurement.hurt,
    )


def _calls_flown(fleet: Fleet, measurement: Measurement) -> tuple[Calls, Calls]:
    """The calls without a method and with it. Where they are not known, they are today's."""
    without = []
    with_method = []
    for aircraft, today in zip(fleet.aircraft, fleet.today.patterns, strict=True):
        before, after = measurement.patterns(aircraft)
        without.append(dict(before or today))
        with_method.append(dict(after or today))
    if measurement.strategy == OUTSIDE_IN:  # however many groups the fit gave it
        return Calls(tuple(without)), fleet.outside_in()
    return Calls(tuple(without)), Calls(tuple(with_method))


def _the_way_back(measurement: Measurement) -> Measurement:
    """What it would save to give up a method that has been adopted."""
    return replace(
        measurement,
        change=measurement.against,
        against=measurement.change,
        saving=-measurement.saving,
        low=-measurement.high,
        high=-measurement.low,
        flights=measurement.flights[::-1],
        strategy=OUTSIDE_IN if measurement.against == OUTSIDE_IN else "",
        seat_groups=tuple((after, before) for before, after in measurement.seat_groups),
    )


def _is_near(calls: Calls, target: Calls, other: Calls) -> bool:
    """Whether `calls` is less than half as far from `target` as `other` is.

    After a new fit, the search finds a slightly different rule from the one that was flown. The
    trial must count for that rule too.
    """
    distance = 0.0
    limit = 0.0
    for ours, theirs, others in zip(calls.patterns, target.patterns, other.patterns, strict=True):
        if apart := _distance(others, theirs):  # an aircraft that both board alike says nothing
            distance += _distance(ours, theirs)
            limit += apart / 2
    return distance < limit


def _distance(first: Pattern, second: Pattern) -> float:
    """How far a seat's turn differs between two patterns on average, as a share of the queue."""
    return float(np.abs(_turns(first) - _turns(second)).mean())


def _turns(pattern: Pattern) -> np.ndarray:
    """For each seat, the share of the cabin that is expected to board before it."""
    groups = [pattern[seat] for seat in sorted(pattern)]
    _, places, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    middles = sizes.cumsum() - sizes / 2
    return middles[places] / len(groups)
