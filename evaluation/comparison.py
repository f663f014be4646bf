"""Setting patterns side by side: interferences, gaps to the optimum, and simulated times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from boarding_env.errors import check_choice, printable
from boarding_env.objective import Interferences, interferences
from boarding_env.pattern import from_array
from boarding_env.problem import Problem
from boarding_env.simulator.results import Boardings, Estimate
from solvers import Solution, strategy
from solvers.strategies import BASELINES

if TYPE_CHECKING:
    from boarding_env import Simulator
    from solvers.agents.agent import Agent


@dataclass(frozen=True)
class Entry:
    """A pattern to compare or, for a check-in agent, the maker of a pattern for each flight."""

    name: str
    source: "dict[str, int] | Agent"

    def board(self, problem: Problem, simulator: "Simulator", runs: int, seed: int) -> Boardings:
        if isinstance(self.source, dict):
            return simulator.run(self.source, runs, seed)
        groups = self.source.check_in(problem, simulator, runs, seed)
        return simulator.run_arrays(groups, runs, seed, None)

    def pattern(
        self, problem: Problem, simulator: "Simulator", run: int, seed: int
    ) -> dict[str, int]:
        """The groups on one flight. A check-in agent's empty seats have none."""
        if isinstance(self.source, dict):
            return self.source
        groups = self.source.check_in(problem, simulator, run + 1, seed)[-1]
        return from_array(problem.aircraft, groups)


@dataclass(frozen=True)
class Result:
    entry: Entry
    pattern: dict[str, int]
    interferences: Interferences | None  # none where only the passengers have groups
    gap: float | None
    same_sizes: bool
    boardings: Boardings
    saving: Estimate  # against the baseline

    @property
    def name(self) -> str:
        return self.entry.name

    def to_dict(self) -> dict[str, Any]:
        found, boardings = self.interferences, self.boardings
        return {
            "name": self.name,
            "interferences": found and {"total": found.total, "aisle": found.aisle, **found.kinds},
            "gap": self.gap,
            "same_sizes": self.same_sizes,
            "groups": len(set(self.pattern.values())),
            "boarding_time": boardings.time._asdict() | {"p95": boardings.p95},
            "saving": self.saving._asdict(),
            "time_per_passenger": float(boardings.passenger_times.mean()),
            "simulated_interferences": {
                "seat": float(boardings.seat_interferences.mean()),
                "aisle": float(boardings.aisle_interferences.mean()),
            },
        }


@dataclass(frozen=True)
class Comparison:
    problem: Problem
    simulator: "Simulator"
    runs: int
    seed: int
    reference: Solution | None
    baseline: str
    results: list[Result]

    def __getitem__(self, name: str) -> Result:
        results = {result.name: result for result in self.results}
        check_choice("pattern", name, results)
        return results[name]

    def fastest(self) -> list[Result]:
        """From fastest to slowest, among those that need no more calls than the problem has."""
        fair = [r for r in self.results if len(set(r.pattern.values())) <= self.problem.groups]
        return sorted(fair, key=lambda result: result.boardings.time.mean)

    def typical_run(self, first: Result, second: Result) -> int:
        """The run on which the two are nearest to their mean times, so a race shows no fluke."""
        apart = [abs(r.boardings.times - r.boardings.time.mean) for r in (first, second)]
        return int(np.argmin(apart[0] + apart[1]))

    def to_dict(self) -> dict[str, Any]:
        keys = "method", "status", "objective", "bound"
        return {
            "aircraft": self.problem.aircraft.name,
            "groups": self.problem.groups,
            "profile": self.simulator.profile.to_dict(),
            "runs": self.runs,
            "seed": self.seed,
            "reference": self.reference and {key: getattr(self.reference, key) for key in keys},
            "baseline": self.baseline,
            "results": [result.to_dict() for result in self.results],
        }


def compare(
    problem: Problem,
    simulator: "Simulator",
    entries: Sequence[Entry],
    reference: Solution | None,
    strategies: Iterable[str] = (),
    baseline: str = "back-to-front",
    runs: int = 1000,
    seed: int = 0,
) -> Comparison:
    """The entries, then the reference, then the baselines and any further strategies."""
    fixed = [
        Entry(name, strategy(problem, name)) for name in dict.fromkeys((*BASELINES, *strategies))
    ]
    if reference:
        name = "optimum" if reference.status == "optimal" else "best-found"
        fixed.insert(0, Entry(name, reference.pattern))
    entries = [*_named_apart(entries, [entry.name for entry in fixed]), *fixed]
    check_choice("baseline", baseline, [entry.name for entry in entries])
    boardings = {entry.name: entry.board(problem, simulator, runs, seed) for entry in entries}

    results = []
    for entry in entries:
        pattern, timed = entry.pattern(problem, simulator, 0, seed), boardings[entry.name]
        whole = isinstance(entry.source, dict) and len(pattern) == len(problem.aircraft.seats)
        found = interferences(problem.aircraft, pattern, problem.weights) if whole else None
        gap = found.total - reference.objective if found and reference else None
        saving = timed.saving(boardings[baseline])
        results.append(
            Result(entry, pattern, found, gap, whole and problem.admits(pattern), timed, saving)
        )
    return Comparison(problem, simulator, runs, seed, reference, baseline, results)


def _named_apart(entries: Sequence[Entry], taken: list[str]) -> Iterable[Entry]:
    for entry in entries:
        name, copy = printable(entry.name), 1
        while name in taken:
            name = f"{printable(entry.name)}-{(copy := copy + 1)}"
        taken.append(name)
        yield replace(entry, name=name)
