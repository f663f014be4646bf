"""`rank_changes` and `Advice`: the data of `evaluation.advice`, with its views as methods."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.files.writing import check_writable
from boarding_env.limits import MAX_SEED
from boarding_env.simulator.profile import Profile, load_profile
from evaluation.advice.changes import all_changes
from evaluation.advice.fleet import AircraftSource, PatternSource, read_fleet
from evaluation.advice.ranking import AdviceData, AdviceProgress, MinuteCost, Ranker
from evaluation.views.advice import documents, summary, tables

RUNS = 2000
FEWEST_RUNS = 2  # one flight has no spread
MOST_RUNS = 100_000  # the flights of every change, under every plausible profile, stay in memory
MOST_MONEY = 1e12  # for either factor, so that their product is finite


@dataclass(frozen=True, eq=False, repr=False)
class Advice(AdviceData):
    """Changes ranked by the time that they save, as `rank_changes` returns them.

    `advice[name]` is a `RankedChange`, and iterating gives the single changes in order. Printed, or
    shown in a notebook, it is a table with the answer below it.

    Attributes:
        fleet: The aircraft. `fleet.today.patterns` has today's pattern on each.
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

    @cached_property
    def summary(self) -> list[str]:
        """What to do, what that saves and how sure it is, as the terminal and the page say it."""
        return summary.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The advice as plain values.

        Returns:
            The JSON of `evaluation.advise`.
        """
        return json.loads(json.dumps(documents.document(self)))  # so that tuples become lists

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """Write the advice as one page that needs no network.

        Args:
            path: The HTML file.
            command: A command line, which the page shows as the way to make it again.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        from evaluation.views.advice.page import write_advice

        check_writable(path, ".html")
        write_advice(Path(path), self, command)

    def __repr__(self) -> str:
        return tables.as_text(self)

    def _repr_html_(self) -> str:
        return tables.as_html(self)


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
    flights_per_year: float | None = None,
    progress: AdviceProgress | None = None,
) -> Advice:
    """Rank what an airline could change by the boarding time that it would save.

    It tries a new rule for the gate, outside-in, a rear door, a second gate agent, fewer bags,
    larger bins, less priority, better compliance and the what-if files, less any that is today's
    practice. Then it tries the best of them together. All board the same simulated flights.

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
        flights_per_year: The flights a year of the whole fleet. With the cost, it gives money.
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
    cost = _checked_cost(cost_per_minute, flights_per_year)
    fleet = read_fleet(aircraft, pattern, groups)
    profile = load_profile(profile)
    changes = all_changes(profile, [what_if] if isinstance(what_if, str | Path) else what_if)

    ranker = Ranker(fleet, profile, runs, seed, progress or (lambda doing, share: None))
    singles = ranker.singles(changes)
    pairs = ranker.pairs(singles)
    measured = [single.name for single in singles]
    several = len(fleet.aircraft) > 1
    return Advice(
        fleet=fleet,
        profile=profile,
        runs=runs,
        seed=seed,
        today=ranker.today(),
        changes=tuple(singles),
        pairs=tuple(pairs),
        left_out=tuple(change for change in changes if change.name not in measured),
        fleet_rule=ranker.rule_for(profile) if several else None,
        fleet_rule_loss=ranker.fleet_rule_loss() if several else None,
        cost=cost,
    )


def _checked_cost(per_minute: float | None, flights: float | None) -> MinuteCost | None:
    if per_minute is None and flights is None:
        return None
    if per_minute is None or flights is None:
        raise InputError(
            "money needs both the cost of a minute and the flights a year. Give both, or neither."
        )
    return MinuteCost(
        check_number("the cost of a minute", per_minute, 0, MOST_MONEY),
        check_number("the flights a year", flights, 0, MOST_MONEY),
    )
