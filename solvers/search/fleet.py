"""One gate rule for a whole fleet, in words that fit every cabin.

A rule cuts the rows that a door serves into equal *zones*, such as thirds, and has a *table* with a
group for each kind of seat in each zone. As in `gate_rules`, the group rises by at most one from a
zone to the next nearer the door, and from a kind of seat to the next nearer the aisle. That leaves
a few hundred tables, so all of them race.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.limits import MAX_GROUPS, MAX_SEED
from boarding_env.errors import InputError, check_whole
from boarding_env.pattern import from_array
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.search.encodings import doors_and_nearness
from solvers.search.selection import Round, mean_times, race
from solvers.search.words import ALL_SEATS, CLAUSES_A_GROUP, SEAT_KINDS, seat_kind

ZONE_COUNTS = (2, 3, 4)
CLAUSE_PENALTY = 0.0003  # the share of its time that a clause adds, so that near ties go to fewer
SHARES = {
    Fraction(1, 4): "quarter",
    Fraction(1, 3): "third",
    Fraction(1, 2): "half",
    Fraction(2, 3): "two thirds",
    Fraction(3, 4): "three quarters",
}


# The flights are on each aircraft.
ROUNDS = (Round(100, 80), Round(400, 16), Round(2_000, 4), Round(6_000, 1))


class _Clause(NamedTuple):
    """Where some seats of a group are. Places run from 0 at the far end to 1 at the door."""

    group: int
    start: Fraction
    end: Fraction


@dataclass(frozen=True)
class FleetRule:
    """A rule that fits every aircraft of a fleet.

    Attributes:
        words: A sentence for each group, such as "Group 2: windows in the rear two thirds".
            Its shares are of the rows that do not board first.
        patterns: The rule's pattern on each aircraft, with groups numbered as in the words. A cabin
            without first class, or without middle seats, may leave a group empty.
    """

    words: list[str]
    patterns: list[dict[str, int]]


def fleet_rule(
    simulators: Sequence[Simulator],
    groups: int = 6,
    *,
    weights: Sequence[float] | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> FleetRule:
    """Find the rule with the least boarding time, over the flights of a fleet.

    The effort is fixed, so a seed gives one result. No flight is one that `Simulator.run` reports.

    Args:
        simulators: One for each aircraft, with its profile and doors.
        groups: The most groups that the gate may call, first class included.
        weights: Each aircraft's share of the flights. By default they count equally.
        seed: The seed of the flights.
        progress: Called now and then with the share of the work that is done.

    Returns:
        The rule in words, and its pattern on each aircraft.

    Raises:
        InputError: If there is no simulator, if one has a manifest, or if there are too few groups.
    """
    if not simulators:
        raise InputError("a fleet needs at least one aircraft.")
    if any(simulator.manifest is not None for simulator in simulators):
        raise InputError("a fleet's rule is for seat maps. Leave out the manifest.")
    rng = np.random.default_rng([check_whole("seed", seed, 0, MAX_SEED), 2])
    fleet = _Fleet(simulators, weights)
    groups = check_whole("groups", groups, fleet.first_free_group, MAX_GROUPS)

    def costs(tables: list[np.ndarray], flights: int) -> np.ndarray:
        clauses = np.array([len(_clauses(table, fleet.kinds)) for table in tables])
        return fleet.total_times(tables, flights, rng) * (1 + CLAUSE_PENALTY * clauses)

    def rounds() -> Iterator[Round]:
        for number, each in enumerate(ROUNDS, 1):
            yield each
            if progress:
                progress(number / len(ROUNDS))

    tables = _short_tables(fleet.kinds, groups - fleet.first_free_group + 1)
    best = race(tables, costs, rounds())
    return FleetRule(fleet.words(best), fleet.patterns(best))


class _Fleet:
    """The aircraft, and what a table means on each."""

    def __init__(
        self, simulators: Sequence[Simulator], weights: Sequence[float] | None = None
    ) -> None:
        self.simulators = simulators
        self.weights = [1.0] * len(simulators) if weights is None else weights
        self.problems = [Problem(simulator.aircraft, 2) for simulator in simulators]
        self.first_free_group = max(problem.first_free_group for problem in self.problems)
        found = {seat_kind(seat) for problem in self.problems for seat in problem.seats_to_assign}
        self.kinds = [kind for kind in SEAT_KINDS if kind in found]
        self.two_doors = any(simulator.places["door"].any() for simulator in simulators)

    def total_times(
        self, tables: list[np.ndarray], flights: int, rng: np.random.Generator
    ) -> np.ndarray:
        """For each table, the weighted sum over the aircraft of its mean seconds to board."""
        totals = np.zeros(len(tables))
        for place, simulator in enumerate(self.simulators):
            groups = self._groups(self.problems[place], simulator, tables)
            totals += self.weights[place] * mean_times(simulator, groups, flights, rng)
        return totals

    def patterns(self, table: np.ndarray) -> list[dict[str, int]]:
        """The table's pattern on each aircraft."""
        return [
            from_array(problem.aircraft, self._groups(problem, simulator, [table])[0])
            for problem, simulator in zip(self.problems, self.simulators, strict=True)
        ]

    def words(self, table: np.ndarray) -> list[str]:
        """A sentence for each group."""
        phrases: dict[int, list[str]] = {1: ["first class"]} if self.first_free_group > 1 else {}
        for clause, kinds in _clauses(table, self.kinds).items():
            what = ALL_SEATS if kinds == self.kinds else " and ".join(kinds)
            where = _by_door(clause) if self.two_doors else _by_cabin(clause)
            group = clause.group + self.first_free_group
            phrases.setdefault(group, []).append(f"{what} in {where}")
        return [f"Group {group}: {', '.join(phrases[group])}" for group in sorted(phrases)]

    def _groups(
        self, problem: Problem, simulator: Simulator, tables: list[np.ndarray]
    ) -> np.ndarray:
        """`[table, seat]`: the group of each seat of one aircraft."""
        kinds = np.array([self.kinds.index(seat_kind(seat)) for seat in problem.seats_to_assign])
        _, nearness = doors_and_nearness(problem, simulator)
        groups = np.ones((len(tables), len(problem.aircraft.seats)), np.int16)
        for pattern, table in zip(groups, tables, strict=True):
            zones = (nearness * table.shape[1]).astype(int)
            pattern[problem.free_seats] = table[kinds, zones] + self.first_free_group
        return groups


def _short_tables(kinds: list[str], free_groups: int) -> list[np.ndarray]:
    """Every distinct rule that has few enough groups and clauses, on its fewest zones."""
    tables: dict[object, np.ndarray] = {}
    for zones in ZONE_COUNTS:
        for table in _smooth_tables(len(kinds), zones):
            used = table.max() + 1
            clauses = _clauses(table, kinds)
            if used <= free_groups and len(clauses) <= CLAUSES_A_GROUP * used:
                meaning = frozenset((clause, tuple(named)) for clause, named in clauses.items())
                tables.setdefault(meaning, table)
    return list(tables.values())


def _smooth_tables(kinds: int, zones: int) -> Iterator[np.ndarray]:
    """Each `[kind, zone]` that starts at 0, and rises by 0 or 1 at every step along either axis."""
    lanes = [list(accumulate(steps, initial=0)) for steps in product((0, 1), repeat=zones - 1)]
    for shapes in product(lanes, repeat=kinds):
        for steps in product((0, 1), repeat=kinds - 1):
            table = np.array(shapes) + np.cumsum([0, *steps])[:, None]
            rises = np.diff(table, axis=0)
            if ((rises == 0) | (rises == 1)).all():
                yield table


def _clauses(table: np.ndarray, kinds: list[str]) -> dict[_Clause, list[str]]:
    """The kinds of seat that each clause names."""
    zones = table.shape[1]
    clauses: dict[_Clause, list[str]] = {}
    for kind, lane in zip(kinds, table.tolist(), strict=True):
        for group in sorted(set(lane)):
            start = Fraction(lane.index(group), zones)
            end = start + Fraction(lane.count(group), zones)
            clauses.setdefault(_Clause(group, start, end), []).append(kind)
    return clauses


def _by_cabin(clause: _Clause) -> str:
    """A clause's rows, where everyone comes in at the front."""
    if clause.end - clause.start == 1:
        return "all rows"
    share = SHARES[clause.end - clause.start]
    if clause.start == 0:
        return f"the rear {share}"
    if clause.end == 1:
        return f"the front {share}"
    if clause.start + clause.end == 1:
        return f"the middle {share}"
    return f"the {_inner_quarter(clause)} quarter from the front"


def _by_door(clause: _Clause) -> str:
    """A clause's rows, as a share of those that the passenger's own door serves."""
    if clause.end - clause.start == 1:
        return "all rows"
    share = SHARES[clause.end - clause.start]
    if clause.start == 0:
        return f"the {share} of the rows farthest from their door"
    if clause.end == 1:
        return f"the {share} of the rows nearest their door"
    if clause.start + clause.end == 1:
        return f"the middle {share} of their door's rows"
    return f"the {_inner_quarter(clause)} quarter of the rows from their door"


def _inner_quarter(clause: _Clause) -> str:
    return "second" if clause.start == Fraction(1, 2) else "third"
