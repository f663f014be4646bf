"""`compare`: the steps from entries to rows."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boarding_env._runtime.limits import MAX_RUNS, MAX_SEED
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import (
    InputError,
    InputWarning,
    blaming,
    check_choice,
    check_number,
    check_whole,
)
from boarding_env.objective import interferences
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Boardings
from evaluation.comparison.entries import (
    BEST_FOUND,
    OPTIMUM,
    Entry,
    Sources,
    find_entry,
    named_apart,
    read_entries,
)
from evaluation.comparison.results import Comparison, ComparisonRow
from evaluation.numbering import without_gaps
from solvers import Solution, in_words, solve, strategy
from solvers.party_pins import broken_pins
from solvers.strategies import BASELINES

if TYPE_CHECKING:
    from boarding_env import Simulator
    from boarding_env.simulator.manifest import Manifest

DEFAULT_BASELINE = "back-to-front"
REFERENCES = ("auto", "milp", "exact", "none")
RULE_GENERATIONS = 250
HURRIED_SECONDS = 0.5  # for a search that begins after an interrupt
INTERRUPTED = "Interrupted: search and the reference give the best that they had."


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
    contest = Contest(
        problem=problem,
        simulator=simulator,
        runs=check_whole("runs", runs, 1, MAX_RUNS),
        seed=check_whole("seed", seed, 0, MAX_SEED),
        reference=_checked_reference(problem, reference),
        given=read_entries(entries, problem, simulator, decoding),
        searches=_searches(search, simple, simulator),
        strategies=_strategy_entries(problem, _listed(strategies)),
        progress=progress or (lambda _: None),
    )
    _check_names(contest.expected_entries(), baseline, race)

    rows, solved, interrupted = _run_contest(contest, baseline)
    played = [row.entry for row in rows]
    return Comparison(
        problem=problem,
        simulator=simulator,
        runs=contest.runs,
        seed=contest.seed,
        reference=solved,
        baseline=played[find_entry(played, baseline)].name,
        results=rows,
        race=tuple(played[find_entry(played, name)].name for name in race or ()),
        notes=(*_listed(notes), INTERRUPTED) if interrupted else tuple(_listed(notes)),
        baseline_chosen=baseline != DEFAULT_BASELINE,
    )


def _listed(texts: Iterable[str]) -> list[str]:
    """One text is a list of one, and not of its letters."""
    return [texts] if isinstance(texts, str) else list(texts)


@dataclass(frozen=True)
class Contest:
    """A comparison that is yet to be run.

    Attributes:
        problem: The cabin and its rules.
        simulator: It draws and boards the flights.
        runs: The number of flights.
        seed: The seed of the flights and of the searches.
        given: The caller's entries.
        searches: The options of `solve` for each row that search is to find.
        reference: The method that is to find the optimum, its ready solution, or None.
        strategies: The entries of the named strategies.
        progress: It is told what is being done.
    """

    problem: Problem
    simulator: "Simulator"
    runs: int
    seed: int
    given: list[Entry]
    searches: dict[str, dict[str, Any]]
    reference: str | Solution | None
    strategies: list[Entry]
    progress: Callable[[str], None]

    def expected_entries(self) -> list[Entry]:
        """All the entries by name, though some have no pattern yet."""
        awaited = [Entry(name, "solution") for name in self.searches]
        references = [Entry(OPTIMUM, "reference")] if self.reference else []
        return named_apart(self.given + awaited, references + self.strategies)

    def board(self, entry: Entry) -> Boardings:
        """Time an entry on the flights that all share."""
        return entry.board(self.problem, self.simulator, self.runs, self.seed)


def _checked_reference(problem: Problem, reference: str | Solution | None) -> str | Solution | None:
    """A known method, a solution of this very problem, or None."""
    if isinstance(reference, Solution):
        admitted = problem.admits(reference.pattern)
        if not (admitted and math.isclose(problem.score(reference.pattern), reference.objective)):
            raise InputError("reference: it does not count the interferences of this problem.")
        return reference
    if reference is not None:
        check_choice("reference", reference, REFERENCES)
    return None if reference == "none" else reference


def _searches(
    seconds: float | None, simple: bool, simulator: "Simulator"
) -> dict[str, dict[str, Any]]:
    """The options of `solve` for the rows `search` and `rule`, where they are wanted."""
    searches: dict[str, dict[str, Any]] = {}
    if seconds is not None:
        with blaming("search"):
            searches["search"] = {"time_limit": check_number("time-limit", seconds, 1e-9)}
    if simple and simulator.manifest:
        raise InputError("simple: a rule is for seat maps. A manifest's groups follow its parties.")
    if simple:
        searches["rule"] = {"simple": True, "generations": RULE_GENERATIONS}
    return searches


def _strategy_entries(problem: Problem, asked_for: Iterable[str]) -> list[Entry]:
    """The strategies that every comparison has, and then those asked for."""
    asked_for = list(asked_for)
    return [
        Entry(name, "strategy", strategy(problem, name), asked_for=name in asked_for)
        for name in dict.fromkeys([*BASELINES, *asked_for])
    ]


def _check_names(entries: Sequence[Entry], baseline: str, race: Sequence[str] | None) -> None:
    """Refuse a baseline or a racer that will not be among the rows."""
    find_entry(entries, baseline, "baseline")
    if not race:
        return
    with blaming("race"):
        if isinstance(race, str) or len(race) != 2:
            raise InputError("it takes the names of two rows.")
        for name in race:
            find_entry(entries, name)


def _run_contest(
    contest: Contest, baseline: str
) -> tuple[tuple[ComparisonRow, ...], Solution | None, bool]:
    """Play, solve, search and board. What can fail comes before what takes long.

    Returns:
        The rows, the solution that their gaps are from, and whether Ctrl-C cut a search short.
    """
    entries, boardings = _play_given(contest)

    reference = _solve_reference(contest)
    interrupted = bool(reference and reference.interrupted)
    standard = list(contest.strategies)
    if reference:
        name = OPTIMUM if reference.status == "optimal" else BEST_FOUND
        standard.insert(0, Entry(name, "reference", reference.pattern, method=reference.method))

    for name, options in contest.searches.items():
        found = _search(contest, options, hurried=interrupted)
        entries.append(Entry(name, "solution", found.pattern, method=name))
        interrupted |= found.interrupted

    contest.progress("boarding")
    entries = named_apart(entries, standard)  # only now is the reference's name known
    boardings += [contest.board(entry) for entry in entries[len(boardings) :]]
    base = find_entry(entries, baseline)
    rows = tuple(
        _row(contest, entry, timed, boardings[base], reference)
        for entry, timed in zip(entries, boardings, strict=True)
    )
    return rows, reference, interrupted


def _play_given(contest: Contest) -> tuple[list[Entry], list[Boardings]]:
    """The caller's entries with their patterns, and their times."""
    entries = []
    boardings = []
    for given, labelled in zip(contest.given, contest.expected_entries(), strict=False):
        contest.progress(f"playing {labelled.label}")
        with blaming(labelled.label):
            played = labelled.played(contest.problem, contest.simulator, contest.seed)
            boardings.append(contest.board(played))
        entries.append(replace(played.with_masked_actions(), name=given.name))
    return entries, boardings


def _solve_reference(contest: Contest) -> Solution | None:
    if not isinstance(contest.reference, str):
        return contest.reference

    def progress(best: float, bound: float | None) -> None:
        contest.progress(f"optimum {bound or 0:.3f} to {best:.3f}")

    contest.progress("finding the optimum")
    with blaming("reference"):
        return solve(contest.problem, contest.reference, progress=progress)


def _search(contest: Contest, options: dict[str, Any], hurried: bool) -> Solution:
    doing = "searching for a rule" if "simple" in options else "searching"
    if hurried:
        options = options | {"time_limit": HURRIED_SECONDS}
    return solve(
        contest.problem,
        "search",
        simulator=contest.simulator,
        seed=contest.seed,
        progress=lambda seconds, _: contest.progress(f"{doing}: {seconds:.0f} s"),
        **options,
    )


def _row(
    contest: Contest,
    entry: Entry,
    boardings: Boardings,
    baseline: Boardings,
    reference: Solution | None,
) -> ComparisonRow:
    problem = contest.problem
    with ignoring(InputWarning):  # an agent has warned already
        pattern = entry.pattern(problem, contest.simulator, 0, contest.seed)

    counted = None
    rule = None
    gap = None
    same_sizes = False
    if entry.seats is not None and len(pattern) == len(problem.aircraft.seats):
        counted = interferences(problem.aircraft, pattern, problem.weights)
        rule = in_words(problem.aircraft, pattern, short=entry.method != "rule")
        gap = counted.total - reference.objective if reference else None
        order = without_gaps(pattern)
        same_sizes = problem.admits(order) and not broken_pins(problem, contest.simulator, order)
    return ComparisonRow(
        entry=entry,
        name=entry.name,
        pattern=pattern,
        rule=rule,
        interferences=counted,
        gap=gap,
        same_sizes=same_sizes,
        boardings=boardings,
        saving=boardings.saving(baseline),
    )
