"""Patterns side by side: interferences, gaps to the optimum, and simulated times."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from boarding_env.errors import InputWarning
from boarding_env.files.writing import check_writable
from boarding_env.objective import Interferences, interferences
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.results import Boardings, Estimate
from boarding_env.warning_filters import ignoring
from evaluation.comparison.entries import Entry, find_row
from evaluation.views import tables, verdict
from solvers import Solution, in_words
from solvers.heuristics.pins import broken_pins

if TYPE_CHECKING:
    from boarding_env import Simulator


@dataclass(frozen=True, eq=False)
class Result:
    """One row."""

    entry: Entry = field(repr=False)
    name: str
    pattern: dict[str, int] = field(repr=False)  # at check-in, of the first flight
    rule: list[str] | None = field(repr=False)  # the pattern in words, where that is short
    interferences: Interferences | None = field(repr=False)  # none unless every seat has a group
    gap: float | None
    same_sizes: bool
    boardings: Boardings = field(repr=False)
    saving: Estimate  # against the baseline

    @classmethod
    def of(
        cls,
        entry: Entry,
        boardings: Boardings,
        baseline: Boardings,
        problem: Problem,
        simulator: "Simulator",
        seed: int,
        reference: Solution | None,
    ) -> "Result":
        aircraft = problem.aircraft
        with ignoring(InputWarning):  # it has warned already
            pattern = entry.pattern(problem, simulator, 0, seed)
        whole = entry.seats is not None and len(pattern) == len(aircraft.seats)
        found = interferences(aircraft, pattern, problem.weights) if whole else None
        return cls(
            entry=entry,
            name=entry.name,
            pattern=pattern,
            rule=in_words(aircraft, pattern, short=entry.method != "rule") if whole else None,
            interferences=found,
            gap=found.total - reference.objective if found and reference else None,
            same_sizes=whole
            and problem.admits(pattern)
            and not broken_pins(problem, simulator, pattern),
            boardings=boardings,
            saving=boardings.saving(baseline),
        )

    @property
    def label(self) -> str:
        return self.entry.label

    @property
    def groups(self) -> int:
        return len(set(self.pattern.values()))

    @property
    def seconds(self) -> float:
        return float(self.boardings.times.mean())

    def to_dict(self) -> dict[str, Any]:
        found, boardings = self.interferences, self.boardings
        return {
            "name": self.name,
            "interferences": found and {"total": found.total, "aisle": found.aisle, **found.kinds},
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
    """What `compare` found. `comparison[name]` is a row, and a notebook shows the table."""

    problem: Problem
    simulator: "Simulator"
    runs: int
    seed: int
    reference: Solution | None
    baseline: str
    results: tuple[Result, ...]
    race: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _under_airline: dict[str, Boardings] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> Result:
        return self.results[find_row([result.entry for result in self.results], name)]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __contains__(self, name: object) -> bool:
        return any(name in (result.name, result.label) for result in self)

    @cached_property
    def verdict(self) -> list[str]:
        """Three sentences: the gap, the time, and what the fastest pattern would save."""
        return verdict.verdict(self)

    @cached_property
    def own(self) -> Result | None:
        """The user's pattern: the baseline if it is theirs, or else their first."""
        rows = self[self.baseline], *self.results
        return next((result for result in rows if result.entry.kind == "pattern"), None)

    @cached_property
    def most_groups(self) -> int:
        """A pattern that takes more calls than this is shown, but not ranked."""
        return max(self.problem.groups, self.own.groups if self.own else 0)

    def fastest(self) -> list[Result]:
        """The ranked rows, from fastest to slowest."""
        fair = [result for result in self.results if result.groups <= self.most_groups]
        return sorted(fair, key=lambda result: result.seconds)

    def racers(self) -> list[Result]:
        """Those named, or else the fastest against the user's pattern or the baseline."""
        if self.race:
            return [self[name] for name in self.race]
        rival = self.own or self[self.baseline]
        return [next(result for result in self.fastest() if result is not rival), rival]

    def typical_run(self, first: Result, second: Result) -> int:
        """The run on which the two are nearest to their mean times, so a race shows no fluke."""
        apart = [abs(result.boardings.times - result.seconds) for result in (first, second)]
        return int(np.argmin(apart[0] + apart[1]))

    @cached_property
    def airline(self) -> Profile | None:
        """The profile `airline` at this gate and these doors, unless that is the one compared."""
        own = self.simulator.profile
        airline = load_profile("airline", doors=own.doors, agents=own.agents)
        return None if airline == own else airline

    def saving_under_airline(self, result: Result, against: Result) -> Estimate | None:
        if self.airline is None:
            return None
        for each in (result, against):
            if each.name not in self._under_airline:
                self._under_airline[each.name] = self.board(each, self.airline, self.runs)
        return self._under_airline[result.name].saving(self._under_airline[against.name])

    def board(self, result: Result, profile: Profile, runs: int) -> Boardings:
        """A row under other conditions."""
        from boarding_env import Simulator

        simulator = Simulator(self.problem.aircraft, profile, self.simulator.manifest)
        with ignoring(InputWarning):  # an agent's range: the user did not ask for these conditions
            return result.entry.board(self.problem, simulator, runs, self.seed)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `evaluate`."""
        keys = "method", "status", "objective", "bound"
        document = {
            "aircraft": self.problem.aircraft.name,
            "groups": self.problem.groups,
            "profile": self.simulator.profile.to_dict(),
            "runs": self.runs,
            "seed": self.seed,
            "reference": self.reference and {key: getattr(self.reference, key) for key in keys},
            "baseline": self.baseline,
            "results": [result.to_dict() for result in self.results],
            "verdict": self.verdict,
            "notes": self.notes,
        }
        return json.loads(json.dumps(document))  # so that it equals what a file would hold

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """One page that needs no network. It shows `command` as the way to make it again."""
        from evaluation.views.report import write_report  # matplotlib

        check_writable(path := Path(path))
        write_report(path, self, command)

    def write_csv(self, path: str | Path) -> None:
        check_writable(path := Path(path))
        tables.write_results(path, self)

    def write_gif(self, path: str | Path) -> None:
        """The race, as an animation."""
        from evaluation.views.race import write_gif

        check_writable(path := Path(path))
        write_gif(path, self)

    def __repr__(self) -> str:
        return tables.as_text(self)

    def _repr_html_(self) -> str:
        return tables.as_html(self)
