"""What a change saves: its time, its range, and the size of a trial that would show it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Boardings, Estimate
from evaluation.advice.changes import Change
from evaluation.advice.fleet import Calls, Fleet
from evaluation.noise import is_clear, is_noise

TRIAL_POWER = 0.8
TRIAL_SIGNIFICANCE = 0.05  # two-sided


@dataclass(frozen=True)
class Practice:
    """A way to board the fleet: how passengers and the gate behave, and what the gate calls."""

    profile: Profile
    calls: Calls


@dataclass(frozen=True, eq=False)
class FleetTimes:
    """The results of one practice under one profile: a `Boardings` for each aircraft.

    Every aircraft counts the same in each figure.
    """

    each: Sequence[Boardings]

    @property
    def times(self) -> np.ndarray:
        """For each run, the mean seconds of one flight on every aircraft."""
        return np.mean([boardings.times for boardings in self.each], axis=0)

    @property
    def seconds(self) -> float:
        """The mean boarding time."""
        return float(self.times.mean())

    @property
    def p95(self) -> float:
        """The mean of the aircraft's 95th percentiles."""
        return float(np.mean([boardings.p95 for boardings in self.each]))

    @property
    def variance(self) -> float:
        """How much the time varies among the flights of one aircraft."""
        return float(np.mean([boardings.times.var(ddof=1) for boardings in self.each]))

    @property
    def gate_checked_bags(self) -> float:
        """The bags a flight that find no room in the bins."""
        return float(np.mean([boardings.gate_checked_bags for boardings in self.each]))

    def saving(self, before: "FleetTimes") -> Estimate:
        """The seconds saved, paired flight by flight."""
        return Estimate.of(before.times - self.times)


class Stopwatch:
    """Times practices on the flights of one seed, and remembers what it has timed."""

    def __init__(self, fleet: Fleet, runs: int, seed: int) -> None:
        self.fleet = fleet
        self.runs = runs
        self.seed = seed
        self._known: dict[object, FleetTimes] = {}

    def time(self, profile: Profile, calls: Calls) -> FleetTimes:
        """Board every aircraft."""
        key = (profile, *(tuple(pattern.items()) for pattern in calls.patterns))
        if key not in self._known:
            pairs = zip(self.fleet.simulators(profile), calls.patterns, strict=True)
            boardings = [each.run(pattern, self.runs, self.seed) for each, pattern in pairs]
            self._known[key] = FleetTimes(boardings)
        return self._known[key]


@dataclass(frozen=True, eq=False)
class RankedChange:
    """One change, or several made together, and what that saves. Times are seconds a flight.

    For a fleet, each figure is the mean over the aircraft.

    Attributes:
        name: Its name, such as `rear-door`. Those of several changes are joined by `+`.
        saving: The mean time saved. It is negative if the change is slower.
        plausible_savings: The saving under each plausible profile. The first is `saving`.
        ci95: Half the width of the saving's 95% interval, which covers chance in the simulation.
        p95_saving: How much shorter the 95th percentile of the boarding time becomes.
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

    @property
    def low(self) -> float:
        """The least saving over the plausible profiles. If there is only one, it is `saving`."""
        return min(self.plausible_savings)

    @property
    def high(self) -> float:
        """The greatest saving over the plausible profiles."""
        return max(self.plausible_savings)

    @property
    def within_noise(self) -> bool:
        """Whether the simulation cannot tell the saving from none."""
        return is_noise(Estimate(self.saving, self.ci95))

    @property
    def helps(self) -> bool:
        """Whether it clearly saves time."""
        return self.saving > 0 and not self.within_noise

    def beats(self, other: "RankedChange") -> bool:
        """Compare it with another change, flight by flight.

        Args:
            other: A change of the same advice, with the same `before`.

        Returns:
            Whether this one is faster, and by more than noise.
        """
        return is_clear(self.results.saving(other.results))


def measure(
    stopwatch: Stopwatch, parts: Sequence[Change], before: Practice, after: Practice
) -> RankedChange:
    """Time two practices on the same flights, under their profile and each plausible other."""
    old = stopwatch.time(before.profile, before.calls)
    new = stopwatch.time(after.profile, after.calls)
    saving = new.saving(old)

    # The first plausible profile is the profile itself, so the saving lies within its range.
    plausible_savings = []
    for was, becomes in zip(before.profile.plausible(), after.profile.plausible(), strict=True):
        with_change = stopwatch.time(becomes, after.calls)
        plausible_savings.append(with_change.saving(stopwatch.time(was, before.calls)).mean)

    pairs = zip(new.each, old.each, strict=True)
    return RankedChange(
        name="+".join(part.name for part in parts),
        saving=saving.mean,
        plausible_savings=tuple(plausible_savings),
        ci95=saving.ci95 or 0.0,
        p95_saving=old.p95 - new.p95,
        trial_flights=trial_flights(saving.mean, old.variance, new.variance),
        by_aircraft=tuple(changed.saving(usual).mean for changed, usual in pairs),
        gate_checked_before=old.gate_checked_bags,
        gate_checked_bags=new.gate_checked_bags,
        before=before,
        after=after,
        parts=tuple(parts),
        results=new,
    )


def trial_flights(saving: float, variance_before: float, variance_after: float) -> int | None:
    """The flights that a t test needs each way, to find a saving with the power `TRIAL_POWER`.

    A real flight cannot be flown both ways, so the trial is not paired, as the simulation is. This
    is the usual formula for two means, with Guenther's term for estimating the variance.
    """
    if saving == 0:
        return None
    significance = NormalDist().inv_cdf(1 - TRIAL_SIGNIFICANCE / 2)
    power = NormalDist().inv_cdf(TRIAL_POWER)
    flights = (significance + power) ** 2 * (variance_before + variance_after) / saving**2
    return max(2, round(flights + significance**2 / 4))
