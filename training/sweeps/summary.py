"""A sweep's results: tidy tables, and learning curves with intervals over the seeds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from boarding_env.files.writing import write_csv
from boarding_env.simulator.results import Estimate
from evaluation.comparison.curves import measure
from evaluation.views import charts
from training.run import Run

KEYS = ("aircraft", "groups", "algo", "seed")


def identity(run: Run) -> tuple[str, int | None, str, int]:
    problem, s = run.task.problem, run.settings
    aircraft = run.folder.name.rpartition("-g")[0]  # as on the command line: titles may repeat
    return aircraft, problem.groups if problem else None, s.algo, s.seed


class Job(NamedTuple):
    run: Run
    error: BaseException | None

    def to_dict(self) -> dict[str, Any]:
        run, error = self
        best = None if error else run.kept.objective
        return dict(zip(KEYS, identity(run), strict=True)) | {
            "status": "failed" if error else "done",
            "objective": best,
            "reference": run.reference,
            "gap": None if best is None or run.reference is None else best - run.reference,
            "timesteps": run.steps,
            "seconds": run.curve[-1].seconds if run.curve else None,
            "folder": run.folder.name,
            "error": error and f"{type(error).__name__}: {error}",
        }


def write_summary(out: Path, jobs: Sequence[Job]) -> None:
    results, done = [job.to_dict() for job in jobs], [run for run, error in jobs if not error]
    write_csv(out / "results.csv", list(results[0]), [list(row.values()) for row in results])
    points = [
        (*identity(run), *trial, None if run.reference is None else trial.objective - run.reference)
        for run in done
        for trial in run.curve
    ]
    write_csv(out / "curves.csv", [*KEYS, "step", "seconds", "objective", "gap"], points)
    if done:
        charts.save(_curves(done), out / "curves.png")


def measure_of(run: Run) -> str:
    return measure(run.task.objective == "time", run.reference is not None)


def by_configuration(runs: Iterable[Run]) -> dict[str, list[Run]]:
    grouped = defaultdict(list)
    for run in runs:
        aircraft, groups, algo, _ = identity(run)
        grouped[f"{algo}, {aircraft}" + (f", {groups} groups" if groups else "")].append(run)
    return grouped


def _curves(done: Sequence[Run]) -> Figure:
    figure, axes = charts.learning_axes(measure_of(done[0]), (8, 4.5))
    axes.set_title(
        "Best greedy rollout so far: mean of the seeds, with its 95% interval", fontsize=10
    )
    for i, (name, runs) in enumerate(by_configuration(done).items()):
        steps, seeds = np.array(runs[0].curve)[:, 0], []
        for run in runs:
            at, _, objectives = np.array(run.curve).T
            seeds.append(
                np.interp(steps, at, np.minimum.accumulate(objectives)) - (run.reference or 0)
            )
        mean, half = np.array([(m, ci or 0) for m, ci in map(Estimate.of, np.array(seeds).T)]).T
        colour, dashes = charts.COLOURS[i % 8], ("-", "--", ":")[i // 8 % 3]
        axes.plot(steps, mean, dashes, color=colour, label=charts.plain(name, 60))
        axes.fill_between(steps, (mean - half).clip(0), mean + half, color=colour, alpha=0.15, lw=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure
