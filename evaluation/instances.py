"""Makes the benchmark's frozen sets: `python -m evaluation.instances`."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from boarding_env import cli, tracks
from boarding_env.errors import InputError, check_choice
from boarding_env.files.writing import check_writable_folder, write_atomically
from boarding_env.instances.arrays import Case
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.tracks import SPLITS, TRACKS, Track
from solvers import solve

# For each track its seed, and how many validation and test instances it has.
SETS = {
    "standard": (2005, 48, 128),
    "rules": (2006, 32, 100),
    "transfer": (2007, 24, 64),
    "time": (2008, 12, 24),
    "check-in": (2009, 12, 24),
}
# A timed set is small, so it takes its aisles and doors in turn: a third have two of each.
KINDS = ((1, 1), (1, 2), (2, 1), (1, 1), (2, 2), (1, 1))
GENERATIONS = 1000  # of the search for a timed reference


class Instance(NamedTuple):
    problem: Problem
    optimum: float | None


@cache
def load_instances(name: str) -> tuple[Instance, ...]:
    """The `validation` or `test` problems of the track `standard`, with their proven optima."""
    check_choice("set", name, SPLITS)
    return tuple(Instance(i.problem, i.optimum) for i in tracks.instances("standard", name))


def held_out_keys() -> frozenset[str]:
    """A generator's `exclude` for those problems and their twins."""
    return tracks.held_out_keys("standard")


def draw_sets(track: Track) -> dict[str, list[Case]]:
    """The problems or scenarios of each split. No two are twins, or on `standard` equal."""
    from boarding_env.instances.equivalence import equivalence_key

    seed, *counts = SETS[track.name]
    rng, seen = np.random.default_rng(seed), set[str]()

    def draw(count: int) -> Iterator[Case]:
        for turn in range(count):
            while True:
                case = replace(track.held_out, exclude=seen)(rng)
                if not track.timed or _kind(case) == KINDS[turn % len(KINDS)]:
                    break
            seen.add(case.key if track.name == "standard" else equivalence_key(case))
            yield case

    return {split: list(draw(count)) for split, count in zip(SPLITS, counts, strict=True)}


def _kind(scenario: Scenario) -> tuple[int, int]:
    return scenario.problem.aircraft.aisles, scenario.profile.doors


def with_reference(case: Case) -> tracks.Instance:
    """A problem with its proven optimum, or a scenario with the pattern that search finds."""
    if isinstance(case, Scenario):
        from boarding_env import Simulator

        problem, profile = case
        simulator = Simulator(problem.aircraft, profile)
        solution = solve(problem, "search", simulator=simulator, generations=GENERATIONS)
    else:
        problem, profile, solution = case, None, solve(case, "exact", cache=False)
    if solution.interrupted:
        raise KeyboardInterrupt
    if profile is None and solution.status != "optimal":
        raise InputError(f"no proof was found for {problem.aircraft.name}.")
    actions = tuple(problem.choices(solution.pattern).tolist())
    return tracks.Instance(problem, profile, actions, None if profile else solution.objective)


@cli.command(
    "python -m evaluation.instances --out sets",
    "python -m evaluation.instances --track all --out sets",
)
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), required=True, help="A folder."
)
@click.option("--track", type=click.Choice([*TRACKS, "all"]), default="standard", help="Which.")
@click.option("--split", type=click.Choice([*SPLITS, "all"]), default="all", help="Which set.")
def main(out: Path, track: str, split: str) -> None:
    """Draw the validation and test instances again, and find their references.

    Interferences are proven least. A timed reference is the best pattern that search finds.
    """
    check_writable_folder(out)
    for rules in TRACKS.values() if track == "all" else [TRACKS[track]]:
        for name, cases in draw_sets(rules).items():
            if split not in (name, "all"):
                continue
            with cli.progress_bar() as bar:
                todo = bar.track(cases, description=f"{rules.name}, {name}")
                made = [with_reference(case) for case in todo]
            path = out / rules.file_name(name)
            write_atomically(path, "".join(json.dumps(each.to_dict()) + "\n" for each in made))
            proven = sum(each.proven for each in made)
            click.echo(f"{path}: {proven} references proven, {len(made) - proven} best known")


if __name__ == "__main__":
    main()
