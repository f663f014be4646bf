"""What a log's own flights show of each change that some had and others did not.

Nothing is simulated here. Flights are compared only within a stratum: the flights of one aircraft
that are alike in all the log's other changes. The saving is the change's coefficient in least
squares, with a mean for each stratum and a line in the passengers for each aircraft.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.special import stdtrit

from boarding_env.errors import InputWarning
from boarding_env.files.cells import yes_or_no
from boarding_env.files.notes import counted
from boarding_env.simulator.measurement import (
    REAR_DOOR,
    SECOND_GATE_AGENT,
    Measurement,
    seat_groups_text,
)
from boarding_env.simulator.profile import Profile
from evaluation.calibration.log import LoggedFlight
from evaluation.calibration.log_columns import BLANK
from evaluation.calibration.log_words import STRATEGY_WORDS, is_today, key_of, outside_in
from evaluation.noise import trial_flights
from evaluation.numbering import without_gaps
from evaluation.render.words import capitalised, change_phrase, joined, rounded

FEWEST_EACH_WAY = 5  # flights; fewer say next to nothing about their own spread
CLEARLY = 3  # standard errors
SOUNDS_NEW = re.compile("new|trial|test|after|outsidein|pyramid|steffen")  # in a method's key


class Coefficient(NamedTuple):
    """One coefficient of least squares."""

    value: float
    standard_error: float
    ci95: float  # half the width of its interval


def coefficient(outcome: np.ndarray, cause: np.ndarray, controls: np.ndarray) -> Coefficient | None:
    """The rise in `outcome` for each unit of `cause`, or None if the `controls` explain `cause`.

    A change may alter the spread too, and full flights vary more than light ones. So each flight
    gives its own variance (the HC2 estimator), and the interval has Bell and McCaffrey's degrees of
    freedom, which are about those of the smaller side.
    """
    basis = orth(controls)
    unexplained = cause - basis @ (basis.T @ cause)
    length = np.linalg.norm(unexplained)
    if length < 1e-6:
        return None
    weights = unexplained / length**2
    basis = np.column_stack([basis, unexplained / length])
    residuals = outcome - basis @ (basis.T @ outcome)
    leverages = np.sum(basis**2, axis=1)
    if np.any((leverages > 1 - 1e-9) & (abs(weights) > 1e-9)):
        return None  # a flight counts, but is fitted exactly, so its variance is unknown

    shares = weights**2 / np.maximum(1 - leverages, 1e-9)
    standard_error = math.sqrt(shares @ residuals**2)
    # Satterthwaite's rule for that variance: its squared mean over half its own variance.
    half_variance = shares**2 @ (1 - 2 * leverages) + np.sum((basis.T * shares @ basis) ** 2)
    degrees = np.sum(weights**2) ** 2 / half_variance
    ci95 = float(stdtrit(degrees, 0.975) * standard_error)
    return Coefficient(float(weights @ outcome), standard_error, ci95)


class _Change(NamedTuple):
    """Two values of one of a log's columns."""

    kind: str  # as in `Measurement`
    old: Hashable
    new: Hashable
    name: str
    against: str = ""


class _Comparison(NamedTuple):
    """The flights that show some changes. Each array has a value for every flight of the log."""

    changes: Sequence[_Change]
    old: np.ndarray  # a mask of those without the changes
    new: np.ndarray  # and one of those with them all
    strata: np.ndarray

    def among(self, flights: np.ndarray) -> "_Comparison":
        """With only those flights of a mask that have a stratum with both sides in it."""
        old = self.old & flights
        new = self.new & flights
        has_both = np.isin(self.strata, np.intersect1d(self.strata[old], self.strata[new]))
        return self._replace(old=old & has_both, new=new & has_both)

    @property
    def phrase(self) -> str:
        return " with ".join(change_phrase(change.name) for change in self.changes)


class Trial:
    """The changes in a log.

    Args:
        log: Its flights.
        today: Gives the doors and the gate agents that count as usual.
    """

    def __init__(self, log: Sequence[LoggedFlight], today: Profile) -> None:
        self._log = log
        self._times = np.array([flight.seconds for flight in log], float)
        self._passengers = np.array([flight.passengers for flight in log], float)
        self._aircraft = _numbered([flight.aircraft for flight in log])
        # Each flight's value of each kind. None stands for one that the log does not give.
        self._values: dict[str, np.ndarray] = {
            "doors": _with_blanks_filled([flight.doors for flight in log], today.doors),
            "agents": _with_blanks_filled([flight.agents for flight in log], today.agents),
            "method": _method_keys(log),
            "column": np.array([each.compared and each.compared[1] for each in log], object),
        }
        self._usual = {"doors": today.doors, "agents": today.agents, "method": self._usual_method()}
        self._changes = self._find_changes()
        self._measured: list[_Comparison] = []

    def measure(self) -> tuple[Measurement, ...]:
        """Measure each change, and warn of any that the flights cannot show."""
        alone = {change: self._measure([change]) for change in self._changes}
        unmeasured = [change for change in alone if alone[change] is None]
        # Changes that cannot be told apart may still be measured as one.
        has_change = [self._values[change.kind] == change.new for change in unmeasured]
        together = {}
        for marks in dict.fromkeys(zip(*has_change, strict=True)):
            changes = tuple(compress(unmeasured, marks))
            if len(changes) > 1 and (measurement := self._measure(changes)):
                together[changes] = measurement
        for change in unmeasured:
            if not any(change in changes for changes in together):
                self._explain_unmeasured(change)
        return (*filter(None, alone.values()), *together.values())

    def fell_short_of(self, simulated: np.ndarray) -> dict[str, np.ndarray]:
        """The measured changes that clearly did worse than these times say, each with its flights.

        A flight that was not simulated has NaN for its time.
        """
        found = {}
        for comparison in self._measured:
            if not all(map(self._is_simulated_change, comparison.changes)):
                continue
            beyond = self._saving(comparison.among(~np.isnan(simulated)), self._times - simulated)
            if beyond and beyond.value + beyond.ci95 < 0:
                found[comparison.phrase] = comparison.new
        return found

    def seconds_a_passenger(self) -> Coefficient | None:
        """How much longer a flight takes for each further passenger, if the loads differ."""
        return coefficient(self._times, self._passengers, _indicators(self._strata(ignoring=[])))

    @property
    def usual_method(self) -> Hashable:
        """The method that the others are measured against, as `LoggedFlight.method` names it."""
        return self._usual["method"]

    def _find_changes(self) -> list[_Change]:
        changes = [
            _Change(kind, 1, 2, name)
            for kind, name in (("doors", REAR_DOOR), ("agents", SECOND_GATE_AGENT))
            if {1, 2} <= set(self._values[kind])
        ]
        usual = self.usual_method
        for key in dict.fromkeys(self._values["method"]):
            if key not in (None, usual):
                changes.append(_Change("method", usual, key, self._word(key), self._word(usual)))
        compared = Counter(flight.compared for flight in self._log if flight.compared)
        if len(compared) == 2:
            # Between two neutral values, the change is the clearly rarer, or else the later.
            is_rare = {each: 2 * count < max(compared.values()) for each, count in compared.items()}
            ranked = sorted(compared, key=lambda each: (_newness(each[1]), is_rare[each]))
            (heading, old), (_, new) = ranked
            changes.append(_Change("column", old, new, f"{heading}: {new}", f"{heading}: {old}"))
        return changes

    def _usual_method(self) -> str | None:
        """The key of the method that the others are measured against."""
        counts = Counter(filter(None, self._values["method"]))
        flights = dict(zip(self._values["method"], self._log, strict=True))

        def rank(key: str) -> tuple[bool, bool, bool, bool, bool, int]:
            flight = flights[key]
            has_enough = counts[key] >= FEWEST_EACH_WAY
            is_todays = flight.is_given or is_today(flight.word)
            sounds_old = not SOUNDS_NEW.search(key_of(Path(flight.word).name + Path(key).name))
            is_common = 2 * counts[key] >= max(counts.values())  # a trial's sides differ by chance
            is_traditional = key.startswith(("back-to-front", "random"))
            return has_enough, is_todays, sounds_old, is_common, is_traditional, counts[key]

        return max(counts, key=rank, default=None)

    def _is_simulated_change(self, change: _Change) -> bool:
        """Not a compared column, which the simulator cannot know, nor what is usual already."""
        return change.kind != "column" and change.new != self._usual[change.kind]

    def _word(self, key: Hashable) -> str:
        """The log's commonest spelling of a method."""
        flights = compress(self._log, self._values["method"] == key)
        return Counter(flight.word or flight.method for flight in flights).most_common(1)[0][0]

    def _strata(self, ignoring: Sequence[_Change]) -> np.ndarray:
        """A number for each flight, shared by those that differ in no more than these changes."""
        kinds = {change.kind for change in ignoring}
        others = [values for kind, values in self._values.items() if kind not in kinds]
        return _numbered(list(zip(self._aircraft, *others, strict=True)))

    def _comparison(self, changes: Sequence[_Change]) -> _Comparison:
        old = np.all([self._values[change.kind] == change.old for change in changes], axis=0)
        new = np.all([self._values[change.kind] == change.new for change in changes], axis=0)
        return _Comparison(changes, old, new, self._strata(ignoring=changes))

    def _measure(self, changes: Sequence[_Change]) -> Measurement | None:
        comparison = self._comparison(changes).among(np.ones(len(self._log), bool))
        saving = self._saving(comparison, self._times)
        if saving is None:
            return None

        # The advice ranks a change on its own, so flights with other changes must not outvote it.
        on_its_own = self._is_otherwise_usual(changes)
        own = self._saving(comparison.among(on_its_own), self._times)
        rest = self._saving(comparison.among(~on_its_own), self._times)
        if own and rest and _clearly_differ(own, rest):
            _warn(
                f"{comparison.phrase} saved {rest.value:z.0f} s on flights that had another "
                f"change too, and {own.value:z.0f} s on its own. Only the flights with no other "
                "change are used to measure it."
            )
            comparison = comparison.among(on_its_own)
            saving = own
        self._check_loads(comparison)
        self._measured.append(comparison)
        return self._measurement(comparison, saving)

    def _saving(self, comparison: _Comparison, times: np.ndarray) -> Coefficient | None:
        _, old, new, strata = comparison
        if min(old.sum(), new.sum()) < FEWEST_EACH_WAY:
            return None
        used = old | new
        lines = _indicators(self._aircraft[used]) * self._passengers[used, None]
        controls = np.column_stack([_indicators(strata[used]), lines])
        return coefficient(-times[used], new[used], controls)

    def _is_otherwise_usual(self, changes: Sequence[_Change]) -> np.ndarray:
        """A mask of the flights that are not known to have any change but these."""
        is_usual = np.ones(len(self._log), bool)
        for kind in self._usual.keys() - {change.kind for change in changes}:
            is_usual &= [value in (None, self._usual[kind]) for value in self._values[kind]]
        return is_usual

    def _measurement(self, comparison: _Comparison, saving: Coefficient) -> Measurement:
        changes, old, new, _ = comparison
        # A flight of each aircraft on each side, which shows that side's pattern.
        without = {flight.aircraft: flight for flight in compress(self._log, old)}
        with_it = {flight.aircraft: flight for flight in compress(self._log, new)}
        seat_groups = []
        strategy = ""
        if any(change.kind == "method" for change in changes):
            seat_groups = [(_groups(without[each]), _groups(with_it[each])) for each in without]
            strategy = _strategy_of(list(with_it.values()))
        alongside = [
            other.name
            for other in self._changes
            if self._is_simulated_change(other)
            and np.all(self._values[other.kind][old | new] == other.new)
        ]
        return Measurement(
            change="+".join(change.name for change in changes),
            saving=round(saving.value, 1),
            low=round(saving.value - saving.ci95, 1),
            high=round(saving.value + saving.ci95, 1),
            flights=(int(old.sum()), int(new.sum())),
            kind="+".join(change.kind for change in changes),
            against="+".join(change.against for change in changes if change.against),
            alongside=tuple(alongside),
            strategy=strategy,
            aircraft=tuple(aircraft.name for aircraft in without),
            seat_groups=tuple(seat_groups),
        )

    def _check_loads(self, comparison: _Comparison) -> None:
        _, old, new, strata = comparison
        used = old | new
        more = coefficient(self._passengers[used], new[used], _indicators(strata[used]))
        if more and abs(more.value) > max(CLEARLY * more.standard_error, 1):
            _warn(
                f"the flights with {comparison.phrase} had {abs(more.value):.0f} "
                f"{'more' if more.value > 0 else 'fewer'} passengers on average, so they may not "
                "have been chosen at random. The saving allows for the passengers, but not for "
                "anything else in which those flights differ."
            )

    def _explain_unmeasured(self, change: _Change) -> None:
        _, old, new, _ = self._comparison([change])
        if min(old.sum(), new.sum()) < FEWEST_EACH_WAY:
            reason = (
                f"the log has {counted(int(new.sum()), 'flight')} with it and {old.sum():,} "
                f"without. That takes at least {FEWEST_EACH_WAY} each way."
            )
        else:
            reason = (
                "the flights with it and without it also differ in their aircraft, their load or "
                f"another change. Fly at least {FEWEST_EACH_WAY} each way that are otherwise alike."
            )
        _warn(f"cannot measure {change_phrase(change.name)}: {reason}")


def verdict(measured: Measurement) -> str:
    """Whether a change helped, hurt, or needs more flights, in a few plain sentences."""
    parts = measured.parts.values()
    subject = " with ".join(map(change_phrase, parts))
    if measured.against:
        subject += f", against {change_phrase(measured.against)},"
    subject = capitalised(subject)
    if measured.helped:
        text = (
            f"{subject} helped. It saved {measured.saving:.0f} s a flight (95% interval: "
            f"{measured.low:.0f} to {measured.high:.0f} s)."
        )
    elif measured.hurt:
        text = (
            f"{subject} hurt. It lost {-measured.saving:.0f} s a flight (95% interval: "
            f"{-measured.high:.0f} to {-measured.low:.0f} s)."
        )
    else:
        text = (
            f"{subject} made no clear difference: it may lose {-measured.low:z.0f} s a flight, or "
            f"save {measured.high:z.0f} s. {_more_flights(measured)}"
        )
    if len(parts) > 1:
        text += " These changes were flown only together, so the log cannot say what each did."
    if measured.alongside:
        others = joined([change_phrase(name) for name in measured.alongside])
        text += f" It was tried only on flights with {others}, and may do otherwise alone."
    return text


def _more_flights(measured: Measurement) -> str:
    """How many would settle it, if the saving is what it now seems to be."""
    without, with_it = measured.flights
    standard_error = (measured.high - measured.low) / (2 * stdtrit(without + with_it - 2, 0.975))
    variance = standard_error**2 / (1 / without + 1 / with_it)  # of one flight
    each_way = trial_flights(measured.saving, variance, variance)
    if each_way is None or abs(measured.saving) < standard_error / 2:  # next to nothing
        return f"About {rounded(3 * (without + with_it)):,} more flights would halve that span."
    more = max(each_way - without, 0) + max(each_way - with_it, 0)
    effect = f"{'saves' if measured.saving > 0 else 'loses'} {abs(measured.saving):.0f} s"
    return f"If it {effect}, as it seems to, about {rounded(more):,} more flights should show that."


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _clearly_differ(one: Coefficient, other: Coefficient) -> bool:
    """By about `CLEARLY` standard errors, or by more where the flights are few."""
    return abs(one.value - other.value) > CLEARLY / 2 * math.hypot(one.ci95, other.ci95)


def _with_blanks_filled(counts: list[int | None], usual: int) -> np.ndarray:
    """A blank is the usual number where only one number is ever written, and else is unknown."""
    if len(set(counts) - {None}) < 2:
        counts = [count or usual for count in counts]
    return np.array(counts, object)


def _method_keys(log: Sequence[LoggedFlight]) -> np.ndarray:
    """One key for all the spellings of a method. A rare word that is not known gets none."""
    if not any(flight.word for flight in log):
        return np.array([flight.method for flight in log], object)
    keys = [flight.method if flight.is_known else flight.word.casefold() for flight in log]
    counts = Counter(keys)
    is_named = [
        flight.word and (flight.is_known or counts[key] >= FEWEST_EACH_WAY)
        for flight, key in zip(log, keys, strict=True)
    ]
    return np.array(
        [key if named else None for key, named in zip(keys, is_named, strict=True)], object
    )


def _newness(value: str) -> float:
    """Of a compared column's two values, the one with more of this counts as the change."""
    if value == BLANK or is_today(value) or yes_or_no(value) is False:
        return -math.inf
    if value.isdecimal():
        return float(value)
    return math.inf if yes_or_no(value) or SOUNDS_NEW.fullmatch(key_of(value)) else 0


def _strategy_of(flights: Sequence[LoggedFlight]) -> str:
    """The strategy that these flights of one method followed, if any. A plan may be outside-in."""
    if not flights[0].is_known:
        return ""
    if flights[0].method in STRATEGY_WORDS:
        return flights[0].method
    is_outside_in = all(without_gaps(each.pattern) == outside_in(each.aircraft) for each in flights)
    return "outside-in" if is_outside_in else ""


def _groups(flight: LoggedFlight) -> str:
    return seat_groups_text(flight.aircraft, flight.pattern if flight.is_known else None)


def _numbered(labels: Sequence[Hashable]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def _indicators(numbers: np.ndarray) -> np.ndarray:
    """A column for each different number, with 1 on the rows that have it."""
    return (numbers[:, None] == np.unique(numbers)).astype(float)
