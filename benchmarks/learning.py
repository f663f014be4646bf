"""Learning one problem: `python -m benchmarks.learning [SWEEP_FOLDER]`.

By default it times the whole main job once. A folder gives the gaps of that sweep's agents.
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
from training.run import Run

DECODINGS = ("greedy", "beam-256")


def main_job() -> None:
    """Run it in a process of its own, with no optimum in the cache."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "training.train", "--aircraft", "737", "--json"]
        start = time.perf_counter()
        job = subprocess.run(
            [*command, "--out", f"{folder}/run"],
            env=os.environ | {"BOARDING_CACHE": folder},
            capture_output=True,
            check=True,
        )
        seconds = time.perf_counter() - start
    found = json.loads(job.stdout)
    gap = found["results"][0]["gap"]
    reference = "{status} by {method}".format(**found["reference"])
    print(
        f"The main job took {seconds:.0f} s. Its gap is {gap:z.4f}; the reference is {reference}."
    )


def sweep(folder: Path) -> None:
    """Pool the seeds of each aircraft, algorithm and decoding."""
    gaps: dict[tuple[str, str], list[float]] = defaultdict(list)
    for record in sorted(folder.glob("*/run.json")):
        run = Run.open(record.parent)
        agent = load_agent(run.folder)
        problem = run.task.problem
        assert problem and run.reference
        for decoding in DECODINGS:
            gap = problem.score(agent.pattern(problem, decoding)) - run.reference
            row = (problem.aircraft.name, f"{run.settings.algo}, {decoding}")
            gaps[row].append(gap if gap > problem.tolerance else 0.0)
    table = cli.table("Aircraft", "Method", "Median gap", "Worst", "Optimal")
    for row, by_seed in sorted(gaps.items()):
        optimal = f"{by_seed.count(0)} of {len(by_seed)}"
        table.add_row(*row, f"{np.median(by_seed):.3f}", f"{max(by_seed):.3f}", optimal)
    cli.console().print(table)


if __name__ == "__main__":
    if sys.argv[1:]:
        sweep(Path(sys.argv[1]))
    else:
        main_job()
