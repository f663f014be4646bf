"""`compare` and `Comparison`: the data of `evaluation.comparison`, with its views as methods."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boarding_env.errors import InputError, check_whole
from boarding_env.files.writing import check_writable
from boarding_env.limits import MAX_RUNS, MAX_SEED
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from evaluation.comparison import steps
from evaluation.comparison.entries import Sources, find_entry, read_entries
from evaluation.comparison.results import ComparisonData
from evaluation.views.comparison import documents, summary, tables, verdict
from solvers import Solution

if TYPE_CHECKING:
    from boarding_env.simulator.manifest import Manifest

DEFAULT_BASELINE = "back-to-front"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ComparisonData):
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

    @cached_property
    def summary(self) -> list[str]:
        """The answer in three short paragraphs, as the terminal and the report give it."""
        return summary.summary(self)

    @cached_property
    def verdict(self) -> list[str]:
        """The gap, the time and the best saving, in a terse line each. `summary` is plainer."""
        return verdict.verdict(self)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain values.

        Returns:
            The JSON of `evaluation.evaluate`.
        """
        return json.loads(json.dumps(documents.document(self)))  # so that tuples become lists

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """Write the report: one page that needs no network.

        Args:
            path: The HTML file.
            command: A command line, which the page shows as the way to make it again.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        from evaluation.views.comparison.report import write_report  # loads matplotlib

        check_writable(path, ".html")
        write_report(Path(path), self, command)

    def write_csv(self, path: str | Path) -> None:
        """Write the rows of `to_dict` as a table.

        Args:
            path: The file. It is a workbook if its name ends in `.xlsx`.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        check_writable(Path(path))
        documents.write_results(Path(path), self)

    def write_gif(self, path: str | Path) -> None:
        """Write the race between the two `racers` as an animation.

        Args:
            path: The GIF file.

        Raises:
            InputError: If the file cannot be written, or its name is that of another format.
        """
        from evaluation.views.comparison.animation import write_gif  # loads numba

        check_writable(path, ".gif")
        write_gif(Path(path), self)

    def __repr__(self) -> str:
        return tables.as_text(self)

    def _repr_html_(self) -> str:
        return tables.as_html(self)


def compare(
    problem: Problem,
    entries: Sources = (),
    *,
    profile: str | Path | Profile = "field",
    manifest: "str | Path | Manifest | None" = None,
    runs: int = 1000,
    seed: int = 0,
    reference: str | Solution | None = "auto",
    baseline: str = DEFAULT_BASELINE,
    strategies: Iterable[str] = (),
    search: float | None = None,
    simple: bool = False,
    decoding: str = "greedy",
    race: Sequence[str] | None = None,
    notes: Iterable[str] = (),
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Set patterns, agents and policies beside the optimum and the named strategies.

    All of them board the same simulated flights, so savings are paired. It prints nothing and works
    from any thread. After Ctrl-C during a search, the best pattern so far is still compared.

    Args:
        problem: The cabin and its rules.
        entries: What to compare, as a mapping from names, or as a list of entries or of
            `(name, entry)`. An entry is a pattern or its file; a `Solution`; an agent, its run
            folder or the name of a shipped one; or a policy, which is a function of observations
            and masks, a model with `predict`, or a `Player`.
        profile: How passengers and the gate behave: a name, a file or a profile.
        manifest: The passengers of one real flight, or their file, in place of random ones.
        runs: The number of flights.
        seed: The seed of the flights and of the searches.
        reference: What gaps are measured from: `auto`, `milp`, `exact`, a ready `Solution`, or
            None for no gaps.
        baseline: The name of the row that savings are measured from.
        strategies: The names of strategies to add to the usual five, such as `steffen`.
        search: Adds the row `search`, with the fastest pattern found in so many seconds.
        simple: Adds the row `rule`, with the fastest pattern found that a gate can announce.
        decoding: Adds a second row for each agent, decoded by `best-of-N` or `beam-N`.
        race: The names of the two rows that race in the report and the animation.
        notes: Remarks to show under the table.
        progress: A function that is called with a few words on what is being done.

    Returns:
        The rows, and the ways to show them.

    Raises:
        InputError: If an argument is wrong or an entry does not fit the problem. That is found
            before any search begins.

    Example:
        >>> from boarding_env import Problem
        >>> comparison = compare(Problem("e175", groups=4), runs=100)
        >>> comparison["outside-in"].seconds < comparison["back-to-front"].seconds
        True
    """
    from boarding_env import Simulator  # loads numba

    if not isinstance(problem, Problem):
        raise InputError(f'problem is a {type(problem).__name__}. Give one like Problem("737").')
    simulator = Simulator(problem.aircraft, profile, manifest)
    contest = steps.Contest(
        problem=problem,
        simulator=simulator,
        runs=check_whole("runs", runs, 1, MAX_RUNS),
        seed=check_whole("seed", seed, 0, MAX_SEED),
        reference=steps.checked_reference(problem, reference),
        given=read_entries(entries, problem, simulator, decoding),
        searches=steps.planned_searches(search, simple, simulator),
        strategies=steps.strategy_entries(problem, _listed(strategies)),
        progress=progress or (lambda _: None),
    )
    steps.check_names(contest.expected_entries(), baseline, race)

    result = steps.run_contest(contest, baseline)
    notes = _listed(notes)
    if result.interrupted:
        notes.append(steps.INTERRUPTED)
    played = [row.entry for row in result.rows]
    return Comparison(
        problem=problem,
        simulator=simulator,
        runs=contest.runs,
        seed=contest.seed,
        reference=result.reference,
        baseline=result.baseline.name,
        results=result.rows,
        race=tuple(played[find_entry(played, name)].name for name in race or ()),
        notes=tuple(notes),
        baseline_chosen=baseline != DEFAULT_BASELINE,
    )


def _listed(texts: Iterable[str]) -> list[str]:
    """One text is a list of one, and not of its letters."""
    return [texts] if isinstance(texts, str) else list(texts)
