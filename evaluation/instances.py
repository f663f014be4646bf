"""Frozen problems with proven optima. `python -m evaluation.instances` makes them again."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from boarding_env.cli import command, progress_bar
from boarding_env.errors import check_choice
from boarding_env.files.writing import write_atomically
from boarding_env.generator import ProblemGenerator
from boarding_env.problem import Problem
from solvers import solve

FOLDER = Path(__file__).parent / "data"
SETS = {"validation": 48, "test": 128}
SEED = 2005


class Instance(NamedTuple):
    problem: Problem
    optimum: float


@cache
def load_instances(name: str) -> tuple[Instance, ...]:
    """The `validation` set, for watching training, or the `test` set, for reporting only."""
    check_choice("set", name, SETS)
    entries = map(json.loads, (FOLDER / f"{name}.jsonl").read_text("utf-8").splitlines())
    return tuple(Instance(Problem.from_dict(each["problem"]), each["optimum"]) for each in entries)


def held_out_keys() -> frozenset[str]:
    return frozenset(each.problem.key for name in SETS for each in load_instances(name))


@command("python -m evaluation.instances --out sets")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), required=True)
def main(out: Path) -> None:
    """Draw the validation and test problems, all different, and prove their optima."""
    rng, seen = np.random.default_rng(SEED), set[str]()
    for name, count in SETS.items():
        lines = []
        with progress_bar() as bar:
            for _ in bar.track(range(count), description=name):
                problem = ProblemGenerator(exclude=seen)(rng)
                seen.add(problem.key)
                solution = solve(problem, "exact", cache=False)
                if solution.status != "optimal":
                    raise click.ClickException(f"no proof for {problem.aircraft.name}")
                lines.append(
                    json.dumps({"problem": problem.to_dict(), "optimum": solution.objective})
                )
        write_atomically(out / f"{name}.jsonl", "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
