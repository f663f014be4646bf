"""What a comparison found: interferences, gaps to the optimum, and simulated times."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from boarding_env import load_profile
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputWarning
from boarding_env.files.writing import check_writable, write_csv
from boarding_env.objective import Interferences
from boarding_env.pattern import Pattern
from boarding_env.problem import Problem
from boarding_env.simulator.manifest import keep_tiers
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Boardings, Estimate
from evaluation.assumptions import is_realistic
from evaluation.comparison import summary, view
from evaluation.comparison.entries import Entry, find_entry
from evaluation.noise import is_clear
from evaluation.numbering import numbered_like, without_gaps
from evaluation.render.html import as_html, write_page
from evaluation.render.text import as_text
from solvers import Solution

if TYPE_CHECKING:
    from boarding_env import Simulator

REFERENCE_KEYS = ("method", "status", "objective", "bound")


@dataclass(frozen=True, eq=False)
class ComparisonRow:
    """One pattern's results in a `Comparison`.

    Attributes:
        entry: Where the pattern came from. It is internal.
        name: The row's name, as JSON has it.
        pattern: The group of each seat. For a check-in policy, those of the first flight.
        rule: The pattern as a sentence for each group, or None if that would be too long.
        interferences: The expected interferences, or None unless every seat has a group.
        gap: The interferences above those of the reference, or None without either.
        same_sizes: Whether the pattern keeps to the problem's group sizes and pins.
        boardings: The simulated results, flight by flight.
        saving: The seconds saved on the baseline, with a 95% interval.
    """

    entry: Entry = field(repr=False)
    name: str
    pattern: dict[str, int] = field(repr=False)
    rule: list[str] | None = field(repr=False)
    interferences: Interferences | None = field(repr=False)
    gap: float | None
    same_sizes: bool
    boardings: Boardings = field(repr=False)
    saving: Estimate

    @property
    def label(self) -> str:
        """What tables call it: its name, or an agent's folder where there are several."""
        return self.entry.label

    @property
    def groups(self) -> int:
        """How many groups the pattern uses."""
        return len(set(self.pattern.values()))

    @property
    def seconds(self) -> float:
        """The mean boarding time."""
        return float(self.boardings.times.mean())

    def to_dict(self) -> dict[str, Any]:
        """The row as plain values.

        Returns:
            One item of `results` in the JSON of `evaluation.evaluate`.
        """
        boardings = self.boardings
        counts = None
        if self.interferences:
            counts = {"total": self.interferences.total, "aisle": self.interferences.aisle}
            counts |= self.interferences.kinds
        return {
            "name": self.name,
            "interferences": counts,
            "gap": self.gap,
            "same_sizes": self.same_sizes,
            "groups": self.groups,
            "boarding_time": boardings.time._asdict() | {"p95": boardings.p95},
            "saving": self.saving._asdict(),
            "time_per_passenger": float(boardings.passenger_times.mean()),
            "simulated_interferences": {
                "seat": float(boardings.seat_interferences.mean()),
                "aisle": float(boardings.aisle_interferences.mean()),
            },
            "label": self.label,
            "masked_actions": self.entry.masked_actions,
            "rule": self.rule,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Patterns side by side, as `compare` returns them.

    `comparison[name]` is a `ComparisonRow`, and iterating gives every row. Printed, or shown in a
    notebook, it is a table with the answer below it.

    Attributes:
        problem: The cabin and its rules.
        simulator: The simulator that boarded the flights.
        runs: The number of flights that each pattern boarded.
        seed: The seed of those flights.
        reference: The solution that gaps are measured from, or None.
        baseline: The name of the row that each row's `saving` is measured from.
        results: The rows: those given, those searched for, the reference, and the strategies.
        race: The names of the two rows that were chosen to race, if any were.
        notes: Remarks that are shown under the table.
        baseline_chosen: Whether the baseline was asked for. If not, tables and charts give savings
            against the user's own pattern.
    """

    problem: Problem
    simulator: "Simulator"
    runs: int
    seed: int
    reference: Solution | None
    baseline: str
    results: tuple[ComparisonRow, ...]
    race: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    baseline_chosen: bool = False
    _airline_boardings: dict[str, Boardings] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> ComparisonRow:
        return self.results[find_entry([row.entry for row in self.results], name)]

    def __iter__(self) -> Iterator[ComparisonRow]:
        return iter(self.results)

    def __contains__(self, name: object) -> bool:
        return any(name in (row.name, row.label) for row in self)

    @cached_property
    def summary(self) -> list[str]:
        """The answer in three short paragraphs, as the terminal and the report give it."""
        return summary.summary(self)

    @cached_property
    def verdict(self) -> list[str]:
        """The gap, the time and the best saving, in a terse line each. `summary` is plainer."""
        return summary.verdict(self)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain values.

        Returns:
            The JSON of `evaluation.evaluate`.
        """
        reference = None
        if self.reference:
            reference = {key: getattr(self.reference, key) for key in REFERENCE_KEYS}
        values = {
            "aircraft": self.problem.aircraft.name,
            "groups": self.problem.groups,
            "profile": self.simulator.profile.to_dict(),
            "runs": self.runs,
            "seed": self.seed,
            "reference": reference,
            "baseline": self.baseline,
            "results": [self._row_values(row) for row in self],
            "verdict": self.verdict,
            "notes": self.notes,
            "summary": self.summary,
            "advised": self.advised.name,
        }
        return json.loads(json.dumps(values))  # so that tuples become lists

    def _row_values(self, row: ComparisonRow) -> dict[str, Any]:
        realistic = self.realistic(row)
        return row.to_dict() | {"realistic_time": realistic.time._asdict() | {"p95": realistic.p95}}

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """Write the report: one page that needs no network.

        Args:
            path: The HTML file.
            command: A command line, which the page shows as the way to make it again.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        from evaluation.comparison.report import report  # loads numba

        check_writable(path, ".html")
        write_page(path, f"Boarding the {view.title(self)}", report(self, command))

    def write_csv(self, path: str | Path) -> None:
        """Write the rows of `to_dict` as a table.

        Args:
            path: The file. It is a workbook if its name ends in `.xlsx`.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        check_writable(Path(path))
        rows = [_flattened(self._row_values(row)) for row in self]
        header = list(rows[-1])  # a strategy's row has every column
        write_csv(Path(path), header, [[row.get(key) for key in header] for row in rows])

    def write_gif(self, path: str | Path) -> None:
        """Write the race between the two `racers` as an animation.

        Args:
            path: The GIF file.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        from evaluation.comparison.race import write_gif  # loads numba

        check_writable(path, ".gif")
        write_gif(Path(path), self)

    def __repr__(self) -> str:
        return as_text(view.results(self))

    def _repr_html_(self) -> str:
        return as_html(view.results(self))

    @cached_property
    def own(self) -> ComparisonRow | None:
        """The user's pattern: the baseline if that is one of theirs, or else their first."""
        rows = (self[self.baseline], *self.results)
        return next((row for row in rows if row.entry.kind == "pattern"), None)

    @property
    def against(self) -> ComparisonRow:
        """The row that tables and charts give savings against.

        It is the user's pattern, unless there is none or they chose a baseline.
        """
        if self.own and not self.baseline_chosen:
            return self.own
        return self[self.baseline]

    @cached_property
    def most_groups(self) -> int:
        """A pattern with more groups than this is shown, but not ranked."""
        own_groups = self.own.groups if self.own else 0
        return max(self.problem.groups, own_groups)

    @cached_property
    def distinct(self) -> dict[ComparisonRow, list[ComparisonRow]]:
        """One row for each different pattern, with the others that board in the same order."""
        alike: dict[object, list[ComparisonRow]] = {}
        for row in self:
            if row.entry.seats is None:  # its groups change from flight to flight
                alike[row] = [row]
            else:
                alike.setdefault(frozenset(without_gaps(row.pattern).items()), []).append(row)
        for rows in alike.values():
            rows.sort(key=lambda row: row is not self.own)
        return {first: others for first, *others in alike.values()}

    def shown_as(self, row: ComparisonRow) -> ComparisonRow:
        """Find the row of `distinct` that stands for a row.

        Args:
            row: Any row.

        Returns:
            Itself, or the one with the same pattern that is shown in its place.
        """
        return next(first for first, others in self.distinct.items() if row in (first, *others))

    def as_called(self, row: ComparisonRow, pattern: Pattern | None = None) -> dict[str, int]:
        """Give a row's groups the numbers that the user's gate would call.

        They are those of the user's own pattern, which may have gaps. Where a manifest gives its
        passengers tiers, each keeps their tier's place in the order.

        Args:
            row: Any row.
            pattern: The row's groups on some flight, if not `row.pattern`.

        Returns:
            The group of each seat.
        """
        aircraft = self.problem.aircraft
        pattern = row.pattern if pattern is None else pattern
        # In a pattern for one flight's passengers, a gap may be a group in which nobody travels.
        has_own_numbers = self.own and len(self.own.pattern) == len(aircraft.seats)
        if self.own and has_own_numbers and row.entry.kind != "pattern":
            pattern = numbered_like(pattern, self.own.pattern)
        return keep_tiers(aircraft, self.simulator.manifest, pattern)

    def matches_reference(self, row: ComparisonRow) -> bool:
        """Tell whether a row's gap is mere rounding, whatever the scale of the weights.

        Args:
            row: Any row.

        Returns:
            False also if it has no gap.
        """
        return row.gap is not None and abs(row.gap) <= self.problem.tolerance

    def fastest(self) -> list[ComparisonRow]:
        """Rank the rows on the flights compared.

        Returns:
            Those with at most `most_groups` groups, from the fastest to the slowest.
        """
        ranked = [row for row in self if row.groups <= self.most_groups]
        return sorted(ranked, key=lambda row: row.seconds)

    def fastest_in_practice(self) -> list[ComparisonRow]:
        """Rank the different patterns on realistic flights.

        Returns:
            The ranked rows of `distinct`, from the fastest to the slowest.
        """
        ranked = [row for row in self.fastest() if row in self.distinct]
        return sorted(ranked, key=lambda row: self.realistic(row).times.mean())

    @cached_property
    def advised(self) -> ComparisonRow:
        """The fastest row on realistic flights, or the user's own if that is not clearly slower."""
        best = self.fastest_in_practice()[0]
        if self.own and not is_clear(self.realistic(best).saving(self.realistic(self.own))):
            return self.own
        return best

    def racers(self) -> list[ComparisonRow]:
        """Choose the two rows of the race.

        Returns:
            Those named in `race`. By default the fastest other pattern, and then the user's own
            or the baseline. Where the user is advised to change, it is that pattern that races.
        """
        if self.race:
            return [self[name] for name in self.race]
        rival = self.own or self[self.baseline]
        if self.own and self.advised is not self.own:
            return [self.advised, rival]
        others = [row for row in self.fastest() if row is not rival]
        different = [row for row in others if self.shown_as(row) is not self.shown_as(rival)]
        return [(different or others)[0], rival]

    def typical_run(self, first: ComparisonRow, second: ComparisonRow) -> int:
        """Choose a flight on which a race shows no fluke.

        Args:
            first: One racer.
            second: The other.

        Returns:
            The number of the run on which the two are nearest to their mean times.
        """
        first_off = abs(first.boardings.times - first.seconds)
        second_off = abs(second.boardings.times - second.seconds)
        return int(np.argmin(first_off + second_off))

    @cached_property
    def airline(self) -> Profile | None:
        """The profile `airline` with these doors and gate agents, or None if it was compared."""
        compared = self.simulator.profile
        airline = load_profile("airline", doors=compared.doors, agents=compared.agents)
        return None if airline == compared else airline

    @cached_property
    def realistic_profile(self) -> Profile:
        """The profile of realistic flights: the one compared if it is such, and else `airline`."""
        if self.airline is None or is_realistic(self.simulator.profile):
            return self.simulator.profile
        return self.airline

    @property
    def compared_realistic(self) -> bool:
        """Whether the flights compared are the realistic ones, so that there is only one set."""
        return self.realistic_profile is self.simulator.profile

    def realistic(self, row: ComparisonRow) -> Boardings:
        """Time a row on realistic flights.

        Args:
            row: Any row.

        Returns:
            Its results under `realistic_profile`, on the same flights as every other row's.
        """
        return row.boardings if self.compared_realistic else self._under_airline(row)

    def saving_under_airline(
        self, result: ComparisonRow, against: ComparisonRow
    ) -> Estimate | None:
        """Compare two rows under the profile `airline`.

        Args:
            result: The row that is to save time.
            against: The row that it replaces.

        Returns:
            The seconds saved, or None if `airline` is the profile that was compared.
        """
        if self.airline is None:
            return None
        return self._under_airline(result).saving(self._under_airline(against))

    def board(self, result: ComparisonRow, profile: Profile, runs: int) -> Boardings:
        """Time a row under other conditions.

        Args:
            result: The row.
            profile: The conditions.
            runs: The number of flights, which are drawn from the comparison's seed.

        Returns:
            The results, flight by flight.
        """
        from boarding_env import Simulator  # loads numba

        simulator = Simulator(self.problem.aircraft, profile, self.simulator.manifest)
        with ignoring(InputWarning):  # an agent's range: the user did not ask for these conditions
            return result.entry.board(self.problem, simulator, runs, self.seed)

    def _under_airline(self, row: ComparisonRow) -> Boardings:
        assert self.airline
        if row.name not in self._airline_boardings:
            self._airline_boardings[row.name] = self.board(row, self.airline, self.runs)
        return self._airline_boardings[row.name]


def _flattened(row: dict[str, Any]) -> dict[str, Any]:
    """With keys such as `saving_mean` in place of dictionaries, and the rule as one text."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{key}_{part}": each for part, each in value.items()}
        else:
            flat[key] = value
    flat["rule"] = ". ".join(row["rule"] or ())
    return flat
