"""The advice: the ranked changes, and the ways to show and save them."""

import json
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, unknown
from boarding_env.files.writing import check_writable
from boarding_env.pattern import write_plan
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Estimate
from evaluation.advice import basis, summary, view
from evaluation.advice.changes import Change
from evaluation.advice.fleet import Calls, Fleet, plan_files
from evaluation.advice.savings import FleetTimes, RankedChange
from evaluation.render.html import as_html, write_page
from evaluation.render.text import as_text


class MinuteCost(NamedTuple):
    """What a minute of boarding costs, and on how many flights a year, over the whole fleet."""

    per_minute: float
    flights_per_year: float

    def a_year(self, seconds: float) -> float:
        """The worth of so many seconds on every flight of a year."""
        return seconds / 60 * self.per_minute * self.flights_per_year


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """Changes ranked by the time that they save, as `rank_changes` returns them.

    `advice[name]` is a `RankedChange`, and iterating gives the single changes in order. Printed, or
    shown in a notebook, it is a table with the answer below it.

    Attributes:
        fleet: The aircraft. `fleet.today.patterns` has today's pattern on each, and
            `fleet.shares` how much each counts.
        profile: How passengers and the gate behave today.
        runs: The number of flights that each change boarded, on each aircraft.
        seed: The seed of those flights.
        today: Today's results, of which `seconds` is the mean and `p95` the 95th percentile.
        changes: The single changes, the largest saving first.
        pairs: The best changes made together, in the same order.
        left_out: The changes that are today's practice already. Each has a `name`.
        fleet_rule: For several aircraft, the one rule for all, with its `shared_words` and its
            `patterns`. For one aircraft it is None.
        fleet_rule_loss: The seconds a flight that this rule loses against one for each aircraft.
        cost: The cost of a minute and the flights a year, if they were given.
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
        return any(change.name == name for change in self.everything)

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

    @property
    def everything(self) -> tuple[RankedChange, ...]:
        """The single changes, and then those made together."""
        return (*self.changes, *self.pairs)

    @cached_property
    def summary(self) -> list[str]:
        """What to do, what that saves and how sure it is, as the terminal and the page say it."""
        return summary.summary(self)

    @cached_property
    def warnings(self) -> list[str]:
        """Where the inputs speak against what was assumed."""
        return basis.cautions(self)

    def to_dict(self) -> dict[str, Any]:
        """The advice as plain values.

        Returns:
            The JSON of `evaluation.advise`.
        """
        fleet = self.fleet
        fleet_rule = None
        if self.fleet_rule and self.fleet_rule_loss:
            loss = self.fleet_rule_loss._asdict()
            fleet_rule = self._rule_values(self.fleet_rule) | {"loss": loss}
        values = {
            "aircraft": fleet.names,
            "shares": fleet.shares.tolist(),
            "profile": self.profile.to_dict(),
            "fitted_to": self.profile.fitted_to or None,
            "has_range": self.has_range,
            "runs": self.runs,
            "seed": self.seed,
            "today": {
                "seconds": self.today.seconds,
                "p95": self.today.p95,
                "gate_checked_bags": self.today.gate_checked_bags,
                "strategy": fleet.strategy,
                "assumed": fleet.assumed,
                "by_aircraft": fleet.by_name(each.time.mean for each in self.today.each),
            },
            "changes": [self._change_values(change) for change in self.changes],
            "pairs": [self._change_values(pair) for pair in self.pairs],
            "left_out": [change.name for change in self.left_out],
            "fleet_rule": fleet_rule,
            "summary": [*self.summary, " ".join(basis.basis(self))],
            "warnings": self.warnings,
        }
        return json.loads(json.dumps(values))  # so that tuples become lists

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """Write the advice as one page that needs no network.

        Args:
            path: The HTML file.
            command: A command line, which the page shows as the way to make it again.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        check_writable(path, ".html")
        write_page(path, view.title(self), view.report(self, command))

    def write_plan(self, path: str | Path, change: str | None = None) -> list[Path]:
        """Save new calls as a plan, to fly in a trial and to name in its log.

        Args:
            path: A CSV file or a workbook. A fleet gets a file for each aircraft, with a number and
                the aircraft's name after this one's stem.
            change: The name of a change with new calls, such as `rear-door+best-rule`. By default
                it is the best of those that need no other change.

        Returns:
            The files that were written.

        Raises:
            InputError: If the change is unknown or has no new calls, if none was named and no new
                calls clearly save time, or if a file cannot be written.
        """
        with_calls = {each.name: each for each in self.everything if each.gives_new_calls}
        if change is None:
            change = next((each.name for each in self if each.gives_new_calls and each.helps), None)
        if change is None:
            raise InputError(
                "no new calls clearly save time on their own, so no plan was written. To write one "
                f"even so, name its change: {', '.join(with_calls)}."
            )
        if change not in with_calls:
            raise unknown("change with new calls", change, with_calls)

        paths = plan_files(Path(path), self.aircraft)
        patterns = with_calls[change].after.calls.patterns
        todays = self.fleet.plans or self.fleet.today.patterns
        for file, aircraft, new, today in zip(paths, self.aircraft, patterns, todays, strict=True):
            write_plan(file, aircraft, new, today)
        logging.getLogger(__name__).info(
            f"The new plan has the calls of {change}. In a trial's log, give its file's name in a "
            "column Method."
        )
        return paths

    def __repr__(self) -> str:
        return as_text(view.document(self))

    def _repr_html_(self) -> str:
        return as_html(view.document(self))

    def _change_values(self, change: RankedChange) -> dict[str, Any]:
        seconds = {"saving": change.saving, "low": change.low, "high": change.high}
        money = None
        if self.cost:
            money = {key: self.cost.a_year(value) for key, value in seconds.items()}
        measured = None
        if change.measured:
            measured = {key: getattr(change.measured, key) for key in (*seconds, "flights")}
        return {
            "name": change.name,
            **seconds,
            "trial_flights": change.trial_flights,
            "ci95": change.ci95,
            "within_noise": change.within_noise,
            "simulated": change.simulated,
            "measured": measured,
            "lost_in_trial": change.lost_in_trial,
            "p95_saving": change.p95_saving,
            "passenger_time_before": change.passenger_time_before,
            "passenger_time": change.passenger_time,
            "gate_checked_before": change.gate_checked_before,
            "gate_checked_bags": change.gate_checked_bags,
            "money_per_year": money,
            "by_aircraft": self.fleet.by_name(change.by_aircraft),
            "parts": [part.name for part in change.parts],
            "description": " ".join(part.description for part in change.parts),
            "rule": self._rule_values(change.after.calls) if change.gives_new_calls else None,
        }

    def _rule_values(self, calls: Calls) -> dict[str, Any]:
        words = self.fleet.in_words(calls)
        shared = next(iter(words.values())) if len(words) == 1 else calls.shared_words
        return {
            "words": shared or None,
            "words_by_aircraft": words,
            "patterns": self.fleet.by_name(calls.patterns),
        }
