"""Learning one problem: `python -m benchmarks.learning [job | gaps | rules]`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median

import click
import psutil

from boarding_env import Problem
from boarding_env.aircraft import PRESETS
from evaluation.render import Table
from evaluation.render.terminal import print_document
from solvers import solve
from training import learn

CHECKOUT = Path(__file__).parents[1]
SAMPLE_SECONDS = 0.2  # between looks at the job's memory
RULES = {
    "pins": Problem("737", pins={"8A": 6, "15C": 2, "20F": 4, "27D": 3}),
    "a range of sizes": Problem("737", min_size=20, max_size=40),
    "the weights clock": Problem("737", weights="clock"),
    "10 groups": Problem("737", 10),
}


@click.group()
def main() -> None:
    """Measure how quickly and how well one problem is learned."""


@main.command()
@click.option("--checkout", type=Path, default=CHECKOUT, help="Another release, to time that.")
@click.option("--seeds", default=3, help="How many runs follow the first.")
def job(checkout: Path, seeds: int) -> None:
    """The whole main job: first with no kernel compiled, and then again for some seeds."""
    rows = []
    with tempfile.TemporaryDirectory() as kernels:
        variables = {"PYTHONPATH": str(checkout.resolve()), "NUMBA_CACHE_DIR": kernels}
        rows.append(["first run", *_time_job(0, variables)])
        rows += [[f"seed {seed}", *_time_job(seed, variables)] for seed in range(seeds)]
    headings = ["Run", "Wall (s)", "CPU (s)", "Peak (MB)", "Steps", "Gap", "Proof"]
    print_document([Table.of_text(headings, rows)])


def _time_job(seed: int, variables: Mapping[str, str]) -> list[str]:
    """In a process of its own, with no optimum in the cache. Its children count too."""
    command = [sys.executable, "-m", "training.train", "--aircraft", "737", "--json"]
    cpu_seconds: dict[int, float] = {}
    peak = 0
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = psutil.Popen(
            [*command, "--seed", str(seed)],
            cwd=folder,
            env={**os.environ, **variables, "BOARDING_CACHE": folder},
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            with suppress(psutil.Error):  # one has just ended
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                cpu_seconds |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            time.sleep(SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        found = json.load(output)
    return [
        f"{seconds:.1f}",
        " + ".join(f"{each:.1f}" for each in cpu_seconds.values()),
        f"{peak / 1e6:.0f}",
        f"{found['timesteps']:,}",
        f"{found['results'][0]['gap']:z.4f}",
        found["reference"]["method"],
    ]


@main.command()
@click.option("--aircraft", multiple=True, help="[default: every preset]")
@click.option("--groups", multiple=True, default=[4, 6])
@click.option("--seed", "seeds", multiple=True, default=[0, 1])
def gaps(aircraft: Sequence[str], groups: Sequence[int], seeds: Sequence[int]) -> None:
    """The gap of the default agent's greedy pattern on the presets."""
    names = aircraft or sorted(path.stem for path in PRESETS.glob("*.toml"))
    problems = {f"{name}, {count}": Problem(name, count) for name in names for count in groups}
    _print_gaps(problems, seeds)


@main.command()
@click.option("--seed", "seeds", multiple=True, default=[0, 1])
def rules(seeds: Sequence[int]) -> None:
    """The same on the 737 under other rules."""
    _print_gaps(RULES, seeds)


def _print_gaps(problems: Mapping[str, Problem], seeds: Sequence[int]) -> None:
    rows = []
    for name, problem in problems.items():
        best = solve(problem, threads=1)
        with tempfile.TemporaryDirectory() as folder:
            runs = [learn(problem, seed=seed, out=f"{folder}/{seed}") for seed in seeds]
        found = [run.kept.objective - best.objective for run in runs]
        optimal = sum(gap <= problem.tolerance for gap in found)
        rows.append(
            [
                name,
                f"{optimal} of {len(runs)}" if best.status == "optimal" else "not proven",
                f"{median(found):z.4f}",
                f"{max(found):z.4f}",
                f"{median(run.steps for run in runs):,.0f}",
            ]
        )
        click.echo("  ".join(rows[-1]), err=True)
    headings = ["Problem", "Optimal", "Median gap", "Worst gap", "Median steps"]
    print_document([Table.of_text(headings, rows)])


if __name__ == "__main__":
    main()
