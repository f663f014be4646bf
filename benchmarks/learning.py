"""Learning one problem: `python -m benchmarks.learning [SWEEP_FOLDER]`.

By default it times the whole main job. A folder gives the gaps of that sweep's agents.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from boarding_env import cli
from solvers import load_agent
from solvers.solution import PROOF_TOLERANCE
from training.run import Run

JOBS = [*(("737", seed) for seed in range(5)), ("a320", 0), ("e175", 0), ("777", 0)]


def main_job() -> None:
    """Each in a process of its own, with no optimum in the cache."""
    table = cli.table("Aircraft", "Seed", "Seconds", "Greedy gap", "Reference")
    for aircraft, seed in JOBS:
        with tempfile.TemporaryDirectory() as folder:
            flags = f"--aircraft {aircraft} --seed {seed} --json --out".split()
            command = [sys.executable, "-m", "training.train", *flags, f"{folder}/run"]
            start, variables = time.perf_counter(), os.environ | {"BOARDING_CACHE": folder}
            job = subprocess.run(command, env=variables, capture_output=True, check=True)
            seconds, found = time.perf_counter() - start, json.loads(job.stdout)
        gap, proof = found["results"][0]["gap"], "{status} by {method}".format(**found["reference"])
        table.add_row(aircraft, str(seed), f"{seconds:.0f}", f"{gap:z.4f}", proof)
    cli.console().print(table)


def sweep(folder: Path) -> None:
    gaps: dict[tuple[str, ...], list[float]] = defaultdict(list)
    seconds: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for record in sorted(folder.glob("*/run.json")):
        run, agent = Run.open(record.parent), load_agent(record.parent)
        problem = run.task.problem
        assert problem and run.reference
        for how in ("greedy", "beam-256"):
            row = problem.aircraft.name, f"{run.settings.algo}, {how}"
            gaps[row].append(problem.score(agent.pattern(problem, how)) - run.reference)
            seconds[row].append(run.curve[-1].seconds)
    table = cli.table("Aircraft", "Method", "Median gap", "Worst", "Optimal", "Trained (s)")
    for names, each in sorted(gaps.items()):
        optimal = f"{sum(gap <= PROOF_TOLERANCE for gap in each)} of {len(each)}"
        figures = f"{np.median(each):z.3f}", f"{max(each):z.3f}", optimal
        table.add_row(*names, *figures, f"{np.median(seconds[names]):.0f}")
    cli.console().print(table)


if __name__ == "__main__":
    sweep(Path(sys.argv[1])) if sys.argv[1:] else main_job()
