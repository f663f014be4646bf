"""Makes the benchmark's frozen sets: `python -m evaluation.instances`."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import click

from boarding_env import cli, tracks
from boarding_env.errors import check_choice
from boarding_env.files.writing import check_writable_folder, write_atomically
from boarding_env.problem import Problem
from boarding_env.tracks import SPLITS, TRACKS, Track


class SolvedProblem(NamedTuple):
    """A problem, and the fewest interferences that a pattern for it can have."""

    problem: Problem
    optimum: float | None


@cache
def load_instances(name: str) -> tuple[SolvedProblem, ...]:
    """Load a set of the track `standard`.

    Args:
        name: `validation` or `test`.

    Returns:
        A named pair for each instance: its `problem`, and its proven `optimum`.

    Raises:
        InputError: If there is no such set.
    """
    check_choice("set", name, SPLITS)
    instances = tracks.instances("standard", name)
    return tuple(SolvedProblem(each.problem, each.optimum) for each in instances)


def held_out_keys() -> frozenset[str]:
    """List what a generator must not draw if its agent is to be scored on `standard`.

    Returns:
        A generator's `exclude`, for that track's instances and all equivalent ones.
    """
    return tracks.held_out_keys("standard")


def _write_set(folder: Path, track: Track, split: str) -> None:
    from evaluation.sets import draw_sets, with_reference  # it loads numba

    with cli.progress_bar() as bar:
        cases = bar.track(draw_sets(track)[split], description=f"{track.name}, {split}")
        instances = [with_reference(case, track) for case in cases]
    path = folder / track.file_name(split)
    write_atomically(path, "".join(json.dumps(each.to_dict()) + "\n" for each in instances))
    proven = sum(each.proven for each in instances)
    click.echo(f"{path}: {proven} references proven, {len(instances) - proven} best known")


@cli.command(
    "python -m evaluation.instances --out sets",
    "python -m evaluation.instances --track all --out sets",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder to write the sets to.",
)
@click.option(
    "--track", type=click.Choice([*TRACKS, "all"]), default="standard", help="Whose sets to make."
)
@click.option("--split", type=click.Choice([*SPLITS, "all"]), default="all", help="Which set.")
def main(out: Path, track: str, split: str) -> None:
    """Draw the validation and test instances again, and find their references.

    Interferences are proven least. On time and check-in, a search finds each reference again. On
    time-v2 and check-in-v2, each instance keeps the best pattern known.
    """
    check_writable_folder(out)
    names = list(TRACKS) if track == "all" else [track]
    splits = SPLITS if split == "all" else [split]
    for name in names:
        for each_split in splits:
            _write_set(out, TRACKS[name], each_split)


if __name__ == "__main__":
    main()
