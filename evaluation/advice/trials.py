"""An airline's own trials: which way of boarding each measurement in its profile is about."""

from dataclasses import dataclass, replace

import numpy as np

from boarding_env.pattern import Pattern
from boarding_env.simulator.measurement import Measurement
from boarding_env.simulator.profile import Profile, load_profile
from evaluation.advice.changes import OUTSIDE_IN, REAR_DOOR, SECOND_GATE_AGENT
from evaluation.advice.fleet import Calls, Fleet, Practice

# The kinds of measurement that are keys of a profile too, and the change that sets each to 2.
DOUBLED = {"doors": REAR_DOOR, "agents": SECOND_GATE_AGENT}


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
