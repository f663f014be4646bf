"""`compare`: from patterns, agents and policies to a comparison."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boarding_env.errors import InputError, blaming, check_choice, check_number, check_whole
from boarding_env.limits import MAX_RUNS, MAX_SEED
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from evaluation.comparison.entries import (
    REFERENCE_NAMES,
    Entry,
    Sources,
    find_row,
    named_apart,
    read_entries,
)
from evaluation.comparison.results import Comparison, Result
from solvers import Solution, solve, strategy
from solvers.strategies import BASELINES

if TYPE_CHECKING:
    from boarding_env import Simulator
    from boarding_env.simulator.manifest import Manifest

REFERENCES = ("auto", "milp", "exact", "none")
RULE_GENERATIONS = 250
HURRY = {"time_limit": 0.5}  # for a search that begins after an interrupt


def compare(
    problem: Problem,
    entries: Sources = (),
    *,
    profile: str | Path | Profile = "field",
    manifest: "str | Path | Manifest | None" = None,
    runs: int = 1000,
    seed: int = 0,
    reference: str | Solution | None = "auto",
    baseline: str = "back-to-front",
    strategies: Iterable[str] = (),
    search: float | None = None,
    simple: bool = False,
    decoding: str = "greedy",
    race: Sequence[str] | None = None,
    notes: Iterable[str] = (),
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Set `entries` beside the optimum and the named strategies, all on the same `runs` flights.

    `entries` maps names to any of these, or lists them, alone or as `(name, entry)`:

    - a pattern, as a mapping from seats to groups or as a file;
    - a `Solution`;
    - an agent, its run folder, or the name of a shipped one;
    - a policy: a function of observations and masks, a model with `predict`, or a `Player`.

    Gaps are measured from `reference`, a method or its ready solution, and savings from the row
    `baseline`. `strategies` adds further ones, `search` the pattern of so many seconds of search,
    `simple` a rule that a gate can announce, and `decoding` a second row for each agent. `race`
    names the two rows that race in the report, `notes` are shown under the table, and `progress`
    is told what is being done. After Ctrl-C during search, its best pattern is still compared.
    """
    from boarding_env import Simulator  # numba

    if not isinstance(problem, Problem):
        raise InputError(f'problem is a {type(problem).__name__}. Give one like Problem("737").')
    runs, seed = check_whole("runs", runs, 1, MAX_RUNS), check_whole("seed", seed, 0, MAX_SEED)
    simulator, say = Simulator(problem.aircraft, profile, manifest), progress or (lambda _: None)
    reference = _checked_reference(problem, reference)
    own = read_entries(entries, problem, simulator, decoding)
    searches = _searches(search, simple, simulator)
    names = dict.fromkeys(
        [*BASELINES, *([strategies] if isinstance(strategies, str) else strategies)]
    )
    fixed = [Entry(name, "strategy", strategy(problem, name)) for name in names]
    awaited = [Entry(name, "solution") for name in searches]
    rows = named_apart(own + awaited, [Entry("optimum", "reference")] * bool(reference) + fixed)
    _check_names(rows, baseline, race)

    # What can fail comes before what takes long, so search is last.
    boardings = []
    for i, row in enumerate(rows[: len(own)]):
        say(f"playing {row.label}")
        with blaming(row.label):
            row = row.played(problem, simulator, seed)
            boardings.append(row.board(problem, simulator, runs, seed))
        own[i] = replace(row.counted(), name=own[i].name)
    if isinstance(reference, str):
        reference = _find_reference(problem, reference, say)
    interrupted = bool(reference and reference.interrupted)
    if reference:
        name = REFERENCE_NAMES[reference.status != "optimal"]
        fixed.insert(0, Entry(name, "reference", reference.pattern, method=reference.method))
    for name, options in searches.items():
        found = _search(problem, simulator, seed, options | (HURRY if interrupted else {}), say)
        own.append(Entry(name, "solution", found.pattern, method=name))
        interrupted |= found.interrupted

    say("boarding")
    rows = named_apart(own, fixed)  # again, now that the reference's name is known
    boardings += [row.board(problem, simulator, runs, seed) for row in rows[len(boardings) :]]
    base = find_row(rows, baseline)
    results = tuple(
        Result.of(entry, timed, boardings[base], problem, simulator, seed, reference)
        for entry, timed in zip(rows, boardings, strict=True)
    )
    notes = [notes] if isinstance(notes, str) else list(notes)
    if interrupted:
        notes.append("Interrupted: search and the reference give the best that they had.")
    racers = tuple(rows[find_row(rows, name)].name for name in race or ())
    return Comparison(
        problem, simulator, runs, seed, reference, rows[base].name, results, racers, tuple(notes)
    )


def _searches(seconds: float | None, simple: bool, simulator: "Simulator") -> dict[str, Any]:
    """The options of `solve` for each row that search is to find."""
    searches: dict[str, Any] = {}
    if seconds is not None:
        with blaming("search"):
            searches["search"] = {"time_limit": check_number("time-limit", seconds, 1e-9)}
    if simple and simulator.manifest:
        raise InputError("simple: a rule is for seat maps. A manifest's groups follow its parties.")
    if simple:
        searches["rule"] = {"simple": True, "generations": RULE_GENERATIONS}
    return searches


def _checked_reference(problem: Problem, reference: str | Solution | None) -> str | Solution | None:
    if isinstance(reference, Solution):
        admitted = problem.admits(reference.pattern)
        if not (admitted and math.isclose(problem.score(reference.pattern), reference.objective)):
            raise InputError("reference: it does not count the interferences of this problem.")
        return reference
    if reference is not None:
        check_choice("reference", reference, REFERENCES)
    return None if reference == "none" else reference


def _check_names(rows: Sequence[Entry], baseline: str, race: Sequence[str] | None) -> None:
    find_row(rows, baseline, "baseline")
    with blaming("race"):
        if race and (isinstance(race, str) or len(race) != 2):
            raise InputError("it takes the names of two rows.")
        for name in race or ():
            find_row(rows, name)


def _find_reference(problem: Problem, method: str, say: Callable[[str], None]) -> Solution:
    def progress(best: float, bound: float | None) -> None:
        say(f"optimum {bound or 0:.3f} to {best:.3f}")

    say("finding the optimum")
    with blaming("reference"):
        return solve(problem, method, progress=progress)


def _search(
    problem: Problem,
    simulator: "Simulator",
    seed: int,
    options: dict[str, Any],
    say: Callable[[str], None],
) -> Solution:
    def progress(seconds: float, _: float | None) -> None:
        say(f"searching{' for a rule' * ('simple' in options)}: {seconds:.0f} s")

    return solve(problem, "search", simulator=simulator, seed=seed, progress=progress, **options)
