"""`rank_changes`: each change on its own, and then the best together."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from boarding_env._runtime.limits import MAX_SEED
from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.results import Estimate
from evaluation.advice.basis import warn_without_base
from evaluation.advice.changes import BEST_RULE, REAR_DOOR, Change, all_changes, plan_on_trial
from evaluation.advice.fleet import (
    AircraftSource,
    Calls,
    PatternSource,
    Practice,
    read_fleet,
)
from evaluation.advice.results import Advice, MinuteCost
from evaluation.advice.savings import (
    DOUBLED,
    FleetSimulator,
    RankedChange,
    Trial,
    find_saving,
    improves_on,
    read_trials,
)
from evaluation.render.words import free_name, joined

AdviceProgress = Callable[[str, float], None]  # what is being done, and the share that is done

PAIRED = 3  # the best changes, of which every two are tried together
SINGLES_SHARE = 0.55  # of the work, for the progress bar
RUNS = 2000
FEWEST_RUNS = 2  # one flight has no spread
MOST_RUNS = 100_000  # the flights of every change, under every plausible profile, stay in memory
MOST_MONEY = 1e12  # for either factor, so that their product is finite


def rank_changes(
    aircraft: AircraftSource | Sequence[AircraftSource] = "737",
    pattern: PatternSource | Sequence[PatternSource] | None = None,
    profile: str | Path | Profile = "airline",
    *,
    what_if: str | Path | Iterable[str | Path] = (),
    groups: int | None = None,
    runs: int = RUNS,
    seed: int = 0,
    cost_per_minute: float | None = None,
    flights_per_year: float | Sequence[float] | None = None,
    progress: AdviceProgress | None = None,
) -> Advice:
    """Rank what an airline could change by the boarding time that it would save.

    It tries each built-in change, such as new calls or a rear door, and the what-if files, less any
    that is today's practice. Then it tries the best of them together. All board the same simulated
    flights. A change that a fitted profile has measured is ranked by that measurement.

    Args:
        aircraft: A preset's name, a file or an `Aircraft`, or a list of them for a fleet.
        pattern: Today's pattern: a group for each seat, a file, or the name of a strategy. A fleet
            takes one for all, or a list with one for each. By default it is back-to-front.
        profile: How passengers and the gate behave today: a name, a file or a profile.
        what_if: Profile files, each of which sets the keys that one further change would alter.
        groups: The most groups that a new rule may use, first class included, and those of a named
            strategy. By default it is as many as today's pattern has, or 6 for a strategy.
        runs: The number of flights. With fewer than 2,000 the search for a rule is shorter too.
        seed: The seed of the flights and of the searches.
        cost_per_minute: What a minute on the ground costs, in any currency.
        flights_per_year: The flights a year of the whole fleet, or a list with those of each
            aircraft, which then weight the fleet's figures. With the cost, it gives money.
        progress: A function that is called with a few words on what is being done, and the share
            of the work that is done.

    Returns:
        The changes with their savings, and the ways to show them.

    Raises:
        InputError: If an argument or a file is wrong. That is found before the work begins.

    Example:
        >>> advice = rank_changes("e175", "outside-in", runs=100)
        >>> advice["rear-door"].saving > 30
        True
    """
    runs = check_whole("runs", runs, FEWEST_RUNS, MOST_RUNS)
    seed = check_whole("seed", seed, 0, MAX_SEED)
    fleet = read_fleet(aircraft, pattern, groups)
    flights = _checked_flights(flights_per_year, len(fleet.aircraft))
    cost = _checked_cost(cost_per_minute, flights)
    if len(flights) > 1:
        fleet = replace(fleet, flights=flights)
    today = load_profile(profile)
    warn_without_base(profile)
    changes = all_changes(today, [what_if] if isinstance(what_if, str | Path) else what_if)

    ranker = Ranker(FleetSimulator(fleet, runs, seed), today, progress or (lambda *_: None))
    singles = ranker.singles([*changes, *ranker.plans_on_trial(changes)])
    pairs = ranker.pairs(singles)
    ranked = [single.name for single in singles]
    several = len(fleet.aircraft) > 1
    return Advice(
        fleet=fleet,
        profile=today,
        runs=runs,
        seed=seed,
        today=ranker.simulator.run(today, fleet.today),
        changes=tuple(singles),
        pairs=tuple(pairs),
        left_out=tuple(change for change in changes if change.name not in ranked),
        fleet_rule=ranker.rule_for(today) if several else None,
        fleet_rule_loss=ranker.fleet_rule_loss() if several else None,
        cost=cost,
    )


def _checked_flights(given: float | Sequence[float] | None, aircraft: int) -> tuple[float, ...]:
    """No figure, one for the fleet, or one for each aircraft."""
    if given is None:
        return ()
    figures = given if isinstance(given, list | tuple | np.ndarray) else [given]
    flights = tuple(check_number("the flights a year", each, 0, MOST_MONEY) for each in figures)
    if len(flights) not in (1, aircraft):
        raise InputError(
            f"the flights a year are given {len(flights)} times for {aircraft} aircraft. Give one "
            "total, or one figure for each aircraft, in the same order."
        )
    if len(flights) > 1 and not any(flights):
        raise InputError("the flights a year are all 0. Give some to at least one aircraft.")
    return flights


def _checked_cost(per_minute: float | None, flights: Sequence[float]) -> MinuteCost | None:
    if per_minute is None and len(flights) != 1:  # several serve as weights even without a cost
        return None
    if per_minute is None or not flights:
        raise InputError(
            "money needs both the cost of a minute and the flights a year. Give both, or neither."
        )
    return MinuteCost(check_number("the cost of a minute", per_minute, 0, MOST_MONEY), sum(flights))


class Ranker:
    """Finds what changes save on today's practice, all on the same flights."""

    def __init__(
        self, simulator: FleetSimulator, profile: Profile, progress: AdviceProgress
    ) -> None:
        self.simulator = simulator
        self.fleet = simulator.fleet
        self.profile = profile
        self.progress = progress
        self.trials = read_trials(self.fleet, profile)
        self._rules: dict[Profile, Calls] = {}

    def plans_on_trial(self, known: Sequence[Change]) -> list[Change]:
        """A change for each plan that the airline has tried, unless it is among the known ones."""
        changes = list(known)
        for trial in self.trials:
            if "method" in trial.kinds and not self._giving(trial.tried.calls, changes):
                name = free_name(trial.method, [change.name for change in changes])
                changes.append(plan_on_trial(name, trial.tried.calls))
        return changes[len(known) :]

    def singles(self, changes: Sequence[Change]) -> list[RankedChange]:
        """Each change on its own, the largest saving first. Today's practice is left out."""
        found = []
        for done, change in enumerate(changes):
            self.progress(f"trying {change.phrase}", SINGLES_SHARE * done / len(changes))
            found.append(self._try([change]))
        return _ranked(found)

    def pairs(self, singles: Sequence[RankedChange]) -> list[RankedChange]:
        """The best changes two at a time, since together they may save more or less than their sum.

        A rule is searched for again under whatever it is paired with. A rear door always gets that
        try, because today's calls were made for one door. So does the best pair, as a third part.
        """
        changes = {single.name: single.parts[0] for single in singles}
        new_rule = changes[BEST_RULE]
        candidates = [
            pair
            for pair in combinations(self._worth_pairing(singles, new_rule), 2)
            if not pair[0].changed_keys(self.profile) & pair[1].changed_keys(self.profile)
        ]
        if any(single.name == REAR_DOOR and not single.lost_in_trial for single in singles):
            candidates.append((changes[REAR_DOOR], new_rule))
        flown = [self._parts_of(trial, changes) for trial in self.trials if len(trial.kinds) > 1]
        distinct = {frozenset(parts): parts for parts in [*flown, *candidates]}

        found: list[RankedChange] = []
        for done, parts in enumerate(distinct.values()):
            self._report_pair(parts, done / (len(distinct) + 1))
            pair = self._try(parts)
            # The search may come back with the very calls that a trial flew.
            if pair and all(pair.after != earlier.after for earlier in found):
                found.append(pair)
        pairs = _ranked(found)
        if pairs and not pairs[0].gives_new_calls:
            parts = (*pairs[0].parts, new_rule)
            self._report_pair(parts, len(distinct) / (len(distinct) + 1))
            triple = self._try(parts)
            if triple and improves_on(triple, pairs[0]):
                pairs = _ranked([triple, *pairs])
        return pairs

    def rule_for(self, profile: Profile) -> Calls:
        """The rule for these conditions, which is searched for once."""
        if profile not in self._rules:
            simulator = self.simulator
            self._rules[profile] = self.fleet.best_rule(profile, simulator.runs, simulator.seed)
        return self._rules[profile]

    def fleet_rule_loss(self) -> Estimate:
        """The seconds that one rule for the fleet loses against a rule for each aircraft."""
        self.progress("trying a rule for each aircraft", 1.0)
        simulator = self.simulator
        own_rules = self.fleet.rule_for_each(self.profile, simulator.runs, simulator.seed)
        shared = simulator.run(self.profile, self.rule_for(self.profile))
        return simulator.run(self.profile, own_rules).saving(shared)

    def _try(self, parts: Sequence[Change]) -> RankedChange | None:
        """Some changes made together, or None if they are not to be ranked.

        They are not if one is today's practice, if they cannot go together, or if one of several
        lost in a trial. The best rule on its own is always kept, since a reader wants to know that
        none is better.
        """
        try:
            before, after = self._profiles(parts)
        except InputError as error:
            if len(parts) == 1:
                raise
            names = joined([part.name for part in parts])
            logging.getLogger(__name__).info(f"{names} cannot be made together: {error}")
            return None

        last = parts[-1]  # new calls come last
        today = self.fleet.today
        if last.name == BEST_RULE:
            calls = self.rule_for(after)
            is_new = len(parts) == 1 or not calls.same_order_as(today)
        elif last.calls:
            calls = last.calls(self.fleet)
            is_new = not calls.same_order_as(today)
        else:
            calls = today
            is_new = after != before
        if not is_new:
            return None
        practices = Practice(before, today), Practice(after, calls)
        change = find_saving(self.simulator, parts, *practices, self.trials)
        if len(parts) > 1 and change.lost_in_trial and not change.measured:
            return None
        return change

    def _profiles(self, parts: Sequence[Change]) -> tuple[Profile, Profile]:
        """The profile before some changes, and the one after them."""
        before = self.profile
        for part in parts:
            before = part.prepare(before)
        after = before
        for part in parts:
            after = part.alter(after)
        after.plausible()  # refuses values that do not go with one of the alternatives
        return before, after

    def _giving(self, calls: Calls, changes: Iterable[Change]) -> list[Change]:
        """Those of the changes that give these very calls."""
        return [
            each for each in changes if each.calls and calls.same_order_as(each.calls(self.fleet))
        ]

    def _parts_of(self, trial: Trial, changes: dict[str, Change]) -> tuple[Change, ...]:
        """The changes that a trial flew together."""
        parts = [changes[DOUBLED[kind]] for kind in trial.kinds if kind in DOUBLED]
        return (*parts, *self._giving(trial.tried.calls, changes.values())[:1])

    def _worth_pairing(self, singles: Sequence[RankedChange], new_rule: Change) -> list[Change]:
        """The best few that help and are counted from today. New calls come last, as one rule."""
        changes: list[Change] = []
        for single in singles:
            change = new_rule if single.gives_new_calls else single.parts[0]
            if single.helps and single.before.profile == self.profile and change not in changes:
                changes.append(change)
        return sorted(changes[:PAIRED], key=lambda change: change.gives_new_calls)

    def _report_pair(self, parts: Sequence[Change], share: float) -> None:
        doing = f"trying {len(parts)} changes together"
        self.progress(doing, SINGLES_SHARE + (1 - SINGLES_SHARE) * share)


def _ranked(found: Sequence[RankedChange | None]) -> list[RankedChange]:
    return sorted(filter(None, found), key=lambda change: -change.saving)
