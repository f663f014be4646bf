"""Ranking the changes: each on its own, then the best together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Estimate
from evaluation.advice.changes import BEST_RULE, OUTSIDE_IN, REAR_DOOR, Change
from evaluation.advice.fleet import Calls, Fleet
from evaluation.advice.savings import FleetTimes, Practice, RankedChange, Stopwatch, measure

AdviceProgress = Callable[[str, float], None]  # what is being done, and the share that is done

PAIRED = 3  # the best changes, of which every two are tried together
SINGLES_SHARE = 0.55  # of the work, for the progress bar


class MinuteCost(NamedTuple):
    """What a minute of boarding costs, and on how many flights a year, over the whole fleet."""

    per_minute: float
    flights_per_year: float

    def a_year(self, seconds: float) -> float:
        """The worth of so many seconds on every flight of a year."""
        return seconds / 60 * self.per_minute * self.flights_per_year


@dataclass(frozen=True, eq=False, repr=False)
class AdviceData:
    """The ranked changes, and what they were measured from.

    Views take this. Users get `evaluation.Advice`, which adds the views as methods, and describes
    the fields.
    """

    fleet: Fleet
    profile: Profile
    runs: int
    seed: int
    today: FleetTimes
    changes: tuple[RankedChange, ...]
    pairs: tuple[RankedChange, ...]
    left_out: tuple[Change, ...]
    fleet_rule: Calls | None
    fleet_rule_loss: Estimate | None
    cost: MinuteCost | None

    def __getitem__(self, name: str) -> RankedChange:
        return {change.name: change for change in (*self.pairs, *self.changes)}[name]

    def __iter__(self) -> Iterator[RankedChange]:
        return iter(self.changes)

    def __contains__(self, name: object) -> bool:
        return any(change.name == name for change in (*self.changes, *self.pairs))

    @property
    def aircraft(self) -> tuple[Aircraft, ...]:
        """The aircraft, in the order that they were given."""
        return self.fleet.aircraft

    @property
    def best(self) -> RankedChange | None:
        """The single change that saves most, or None if none clearly saves time."""
        return next((change for change in self.changes if change.helps), None)

    @property
    def has_range(self) -> bool:
        """Whether the profile has plausible others, over which each saving has a range."""
        return len(self.profile.plausible()) > 1


class Ranker:
    """Measures changes from today's practice, all on the same flights."""

    def __init__(
        self, fleet: Fleet, profile: Profile, runs: int, seed: int, progress: AdviceProgress
    ) -> None:
        self.fleet = fleet
        self.profile = profile
        self.stopwatch = Stopwatch(fleet, runs, seed)
        self.progress = progress
        self._rules: dict[Profile, Calls] = {}

    def today(self) -> FleetTimes:
        """Time today's practice."""
        return self.stopwatch.time(self.profile, self.fleet.today)

    def singles(self, changes: Sequence[Change]) -> list[RankedChange]:
        """Each change on its own, the largest saving first. Today's practice is left out."""
        measured = []
        for done, change in enumerate(changes):
            self.progress(f"trying {change.phrase}", SINGLES_SHARE * done / len(changes))
            measured.append(self._measure([change]))
        return _ranked(measured)

    def pairs(self, singles: Sequence[RankedChange]) -> list[RankedChange]:
        """The best changes two at a time, since together they may save more or less than their sum.

        A rule is searched for again under whatever it is paired with. A rear door always gets that
        try, because today's calls were made for one door. So does the best pair, as a third part.
        """
        by_name = {single.name: single.parts[0] for single in singles}
        new_rule = by_name[BEST_RULE]
        candidates = [
            list(pair)
            for pair in combinations(self._worth_pairing(singles, new_rule), 2)
            if not pair[0].changed_keys(self.profile) & pair[1].changed_keys(self.profile)
        ]
        if REAR_DOOR in by_name and [by_name[REAR_DOOR], new_rule] not in candidates:
            candidates.append([by_name[REAR_DOOR], new_rule])

        measured = []
        for done, parts in enumerate(candidates):
            self._report_pair(parts, done / (len(candidates) + 1))
            measured.append(self._measure(parts))
        pairs = _ranked(measured)
        if pairs and new_rule not in pairs[0].parts:
            parts = [*pairs[0].parts, new_rule]
            self._report_pair(parts, len(candidates) / (len(candidates) + 1))
            triple = self._measure(parts)
            if triple and triple.beats(pairs[0]):
                pairs.insert(0, triple)
        return pairs

    def rule_for(self, profile: Profile) -> Calls:
        """The rule for these conditions, which is searched for once."""
        if profile not in self._rules:
            stopwatch = self.stopwatch
            self._rules[profile] = self.fleet.best_rule(profile, stopwatch.runs, stopwatch.seed)
        return self._rules[profile]

    def fleet_rule_loss(self) -> Estimate:
        """The seconds that one rule for the fleet loses against a rule for each aircraft."""
        self.progress("trying a rule for each aircraft", 1.0)
        stopwatch = self.stopwatch
        own_rules = self.fleet.rule_for_each(self.profile, stopwatch.runs, stopwatch.seed)
        shared = stopwatch.time(self.profile, self.rule_for(self.profile))
        return stopwatch.time(self.profile, own_rules).saving(shared)

    def _measure(self, parts: Sequence[Change]) -> RankedChange | None:
        """Some changes made together, or None if one of them is today's practice.

        The best rule on its own is kept even so, since a reader wants to know that none is better.
        """
        before = self.profile
        for part in parts:
            before = part.prepare(before)
        after = before
        for part in parts:
            after = part.alter(after)

        names = [part.name for part in parts]
        if BEST_RULE in names:
            calls = self.rule_for(after)
            is_new = len(parts) == 1 or not calls.same_order_as(self.fleet.today)
        elif OUTSIDE_IN in names:
            calls = self.fleet.outside_in()
            is_new = not calls.same_order_as(self.fleet.today)
        else:
            calls = self.fleet.today
            is_new = after != before
        if not is_new:
            return None
        today = Practice(before, self.fleet.today)
        return measure(self.stopwatch, parts, today, Practice(after, calls))

    def _worth_pairing(self, singles: Sequence[RankedChange], new_rule: Change) -> list[Change]:
        """The best few that help and are measured from today. New calls come last, as one rule."""
        changes: list[Change] = []
        for single in singles:
            change = new_rule if single.parts[0].gives_new_calls else single.parts[0]
            if single.helps and single.before.profile == self.profile and change not in changes:
                changes.append(change)
        return sorted(changes[:PAIRED], key=lambda change: change.gives_new_calls)

    def _report_pair(self, parts: Sequence[Change], share: float) -> None:
        doing = f"trying {len(parts)} changes together"
        self.progress(doing, SINGLES_SHARE + (1 - SINGLES_SHARE) * share)


def _ranked(measured: Sequence[RankedChange | None]) -> list[RankedChange]:
    return sorted(filter(None, measured), key=lambda change: -change.saving)
