"""An airline's aircraft: the groups that it calls on them today, and those that it could call."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from boarding_env._runtime.limits import MAX_GROUPS, MAX_SEED
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, blaming, check_whole
from boarding_env.files.tiers import Tier
from boarding_env.pattern import Pattern, check_pattern, read_pattern
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from evaluation.noise import is_clear
from evaluation.numbering import own_numbers, without_gaps
from evaluation.render.words import free_name
from solvers import in_words, solve, strategy
from solvers.strategies import STRATEGIES

if TYPE_CHECKING:
    from boarding_env import Simulator

AircraftSource = str | Path | Aircraft
PatternSource = str | Path | Pattern

ASSUMED_STRATEGY = "back-to-front"  # today's, where no plan is given
USUAL_GROUPS = 6
LONGEST_NAME = 40  # the characters of an aircraft's name that a file's name takes
FEWEST_FREE_GROUPS = 3  # so that a new rule can tell windows, middles and aisles apart

# The effort of a search for a rule follows the number of flights, between these limits.
RUNS_A_GENERATION = 8
FEWEST_GENERATIONS = 10
MOST_GENERATIONS = 250


@dataclass(frozen=True)
class Calls:
    """The groups that the gate calls.

    Attributes:
        patterns: The pattern on each aircraft.
        shared_words: The rule in words that fit every aircraft, if it was made for several.
    """

    patterns: tuple[dict[str, int], ...]
    shared_words: tuple[str, ...] = ()

    def same_order_as(self, other: "Calls") -> bool:
        """Whether both board every aircraft alike, whatever numbers their groups have."""
        pairs = zip(self.patterns, other.patterns, strict=True)
        return all(without_gaps(ours) == without_gaps(theirs) for ours, theirs in pairs)

    @property
    def groups(self) -> int:
        """The most groups that are called on any aircraft."""
        return max(len(set(pattern.values())) for pattern in self.patterns)

    @property
    def numbers(self) -> set[int]:
        """The groups that are called on any aircraft."""
        return {group for pattern in self.patterns for group in pattern.values()}


@dataclass(frozen=True)
class Practice:
    """A way to board the fleet: how passengers and the gate behave, and what the gate calls."""

    profile: Profile
    calls: Calls


@dataclass(frozen=True)
class Fleet:
    """One or more aircraft, and today's calls on them.

    Attributes:
        aircraft: The aircraft.
        today: What the gate calls today.
        groups: The most groups that a new rule may use, first class included.
        strategy: The name of the strategy that today's calls follow, unless they are from a plan.
        assumed: Whether that strategy was assumed, for want of a plan.
        plans: Today's plan on each aircraft as it was read, unless today is a strategy.
        flights: The flights a year of each aircraft, if they were given.
    """

    aircraft: tuple[Aircraft, ...]
    today: Calls
    groups: int
    strategy: str | None = None
    assumed: bool = False
    plans: tuple[Pattern, ...] = ()
    flights: tuple[float, ...] | None = None

    @property
    def tier_groups(self) -> Mapping[Tier, str]:
        """What the plan calls the tiers that board by fare or status."""
        return getattr(self.plans[0], "tier_groups", {}) if self.plans else {}

    @property
    def shares(self) -> np.ndarray:
        """How much each aircraft counts in the fleet's figures. The shares add up to 1."""
        flights = np.array(self.flights or [1] * len(self.aircraft))
        return flights / flights.sum()

    @property
    def names(self) -> list[str]:
        """A name for each aircraft, and no two alike."""
        names: list[str] = []
        for aircraft in self.aircraft:
            names.append(free_name(aircraft.name, names))
        return names

    def by_name(self, values: Iterable[Any]) -> dict[str, Any]:
        """A value for each aircraft, under its name."""
        return dict(zip(self.names, values, strict=True))

    def in_words(self, calls: Calls) -> dict[str, list[str]]:
        """By each aircraft's name, the calls with its own row numbers."""
        pairs = zip(self.aircraft, calls.patterns, strict=True)
        return self.by_name(in_words(cabin, each, short=False) or [] for cabin, each in pairs)

    def simulators(self, profile: Profile) -> list["Simulator"]:
        """One for each aircraft."""
        from boarding_env import Simulator  # loads numba

        return [Simulator(aircraft, profile) for aircraft in self.aircraft]

    def outside_in(self) -> Calls:
        """Windows, then middles, then aisles, even if a new rule gets too few groups for it."""
        groups = max(self.groups, _groups_for_outside_in(self.aircraft))
        problems = [Problem(aircraft, groups) for aircraft in self.aircraft]
        return self._in_todays_numbers([strategy(problem, "outside-in") for problem in problems])

    def best_rule(self, profile: Profile, runs: int, seed: int) -> Calls:
        """The fastest rule found that a gate can announce, in the same words on every aircraft.

        The search sees none of the flights that `Simulator.run` gives for this seed.
        """
        from solvers.search.fleet import fleet_rule  # loads numba

        if len(self.aircraft) == 1:
            return self.rule_for_each(profile, runs, seed)
        rule = fleet_rule(
            self.simulators(profile), self.groups, seed=seed, weights=self.shares.tolist()
        )
        return self._in_todays_numbers(rule.patterns, rule.words)

    def rule_for_each(self, profile: Profile, runs: int, seed: int) -> Calls:
        """A rule searched for each aircraft on its own, or outside-in if that is as fast."""
        other_seed = (seed + 1) % (MAX_SEED + 1)  # not the flights that the winner is timed on
        rules = []
        for simulator in self.simulators(profile):
            outside_in = strategy(Problem(simulator.aircraft, self.groups), "outside-in")
            found = _search(simulator, self.groups, runs, seed)
            to_beat = simulator.run(outside_in, runs, other_seed)
            saving = simulator.run(found, runs, other_seed).saving(to_beat)
            rules.append(found if is_clear(saving) else outside_in)
        return self._in_todays_numbers(rules)

    def _in_todays_numbers(self, patterns: Sequence[Pattern], words: Sequence[str] = ()) -> Calls:
        most = max(max(pattern.values()) for pattern in patterns)
        numbers = own_numbers(self.today.numbers, most)

        def renumber(heading: re.Match[str]) -> str:
            return f"Group {numbers[int(heading[1])]}:"

        return Calls(
            tuple({seat: numbers[group] for seat, group in each.items()} for each in patterns),
            tuple(re.sub(r"^Group (\d+):", renumber, sentence) for sentence in words),
        )


def _search(simulator: "Simulator", groups: int, runs: int, seed: int) -> dict[str, int]:
    """The fastest rule that a search of fixed effort finds for one aircraft."""
    problem = Problem(simulator.aircraft, groups)
    generations = min(max(runs // RUNS_A_GENERATION, FEWEST_GENERATIONS), MOST_GENERATIONS)
    found = solve(
        problem, "search", simulator=simulator, simple=True, generations=generations, seed=seed
    )
    if found.interrupted:  # half a search would understate what a rule saves
        raise KeyboardInterrupt
    return without_gaps(found.pattern)


def read_fleet(
    aircraft: AircraftSource | Sequence[AircraftSource],
    pattern: PatternSource | Sequence[PatternSource] | None,
    groups: int | None,
) -> Fleet:
    """Open and check the arguments of `rank_changes` that say what is flown today."""
    sources = list(aircraft) if isinstance(aircraft, list | tuple) else [aircraft]
    cabins = tuple(load_aircraft(source) for source in sources)  # type: ignore[arg-type]
    if not cabins:
        raise InputError("aircraft: the list is empty. Name at least one.")
    if groups is not None:
        groups = check_whole("groups", groups, 1, MAX_GROUPS)

    if pattern is None or _names_strategy(pattern):
        name = str(pattern or ASSUMED_STRATEGY)
        groups = groups or USUAL_GROUPS
        today = Calls(tuple(strategy(Problem(cabin, groups), name) for cabin in cabins))
        return Fleet(cabins, today, groups, strategy=name, assumed=pattern is None)

    plans = _read_plans(cabins, pattern)
    today = Calls(tuple({seat: int(group) for seat, group in plan.items()} for plan in plans))
    return Fleet(cabins, today, groups or _groups_like(cabins, today), plans=tuple(plans))


def _names_strategy(pattern: object) -> bool:
    return isinstance(pattern, str) and pattern in STRATEGIES and not Path(pattern).is_file()


def _read_plans(cabins: Sequence[Aircraft], pattern: Any) -> list[Pattern]:
    """One plan for all the aircraft, or one for each, in their order."""
    sources = list(pattern) if isinstance(pattern, list | tuple) else [pattern]
    if len(sources) == 1:
        sources *= len(cabins)
    check_plan_count(len(sources), len(cabins))
    plans: list[Pattern] = []
    for cabin, source in zip(cabins, sources, strict=True):
        if isinstance(source, str | os.PathLike):
            with blaming(cabin.name):
                plans.append(read_pattern(Path(source), cabin))
        elif isinstance(source, Mapping):
            with blaming(f"the pattern for {cabin.name}"):
                check_pattern(cabin, source)
            plans.append(source)
        else:
            raise InputError(
                f"pattern is a {type(source).__name__}. Give a group for each seat, a file, or the "
                "name of a strategy."
            )
    return plans


def plan_files(path: Path, cabins: Sequence[Aircraft]) -> list[Path]:
    """Where each aircraft's new plan goes: in `path` itself, unless there are several."""
    if len(cabins) == 1:
        return [path]
    paths = []
    for number, cabin in enumerate(cabins, 1):
        name = "-".join(re.findall(r"\w+", cabin.name.lower()))[:LONGEST_NAME]
        paths.append(path.with_stem(f"{path.stem}-{number}-{name}"))
    return paths


def check_plan_count(plans: int, aircraft: int) -> None:
    """Refuse plans that cannot be matched with the aircraft."""
    if plans not in (1, aircraft):
        raise InputError(
            f"there are {plans} patterns for {aircraft} aircraft. Give one for all of them, or one "
            "for each, in the same order."
        )


def _groups_for_outside_in(cabins: Sequence[Aircraft]) -> int:
    has_first_class = any(seat.boards_first for cabin in cabins for seat in cabin.seats)
    return FEWEST_FREE_GROUPS + has_first_class


def _groups_like(cabins: Sequence[Aircraft], today: Calls) -> int:
    """A new rule gets as many groups as today's plan, since the gate is used to that many."""
    fewest = _groups_for_outside_in(cabins)
    if fewest <= today.groups <= MAX_GROUPS:
        return today.groups
    groups = fewest if today.groups < fewest else USUAL_GROUPS
    logging.getLogger(__name__).info(f"A new rule may use up to {groups} groups.")
    return groups
