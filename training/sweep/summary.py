"""A sweep's results: tidy tables, learning curves over the seeds, and the tracks' comparisons."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from boarding_env.files.writing import write_csv
from boarding_env.simulator.results import Estimate
from evaluation.comparison.curves import learning_axes, measure
from evaluation.leaderboard.ranking import Leaderboard, leaderboard
from evaluation.render import charts
from solvers.agents.folder import RESULT, Trial
from training.run import Run
from training.sweep.jobs import SweepJob

LINE_STYLES = ("-", "--", ":")  # for when the colours run out


def write_summary(out: Path, jobs: Sequence[SweepJob]) -> None:
    """Write `results.csv`, `curves.csv` and `curves.png`."""
    rows = [job.to_dict() for job in jobs]
    write_csv(out / "results.csv", list(rows[0]), [list(row.values()) for row in rows])

    done = [job for job in jobs if not job.error]
    trials = [
        (*job.identity.values(), *trial, job.gap(trial.objective))
        for job in done
        for trial in job.run.curve
    ]
    write_csv(out / "curves.csv", [*jobs[0].identity, *Trial._fields, "gap"], trials)
    if done:
        charts.save(_draw_curves(done), out / "curves.png")


def leaderboards(jobs: Iterable[SweepJob]) -> list[Leaderboard]:
    """For each track, its finished runs pooled over their seeds, beside its baselines."""
    results = defaultdict(list)
    for run, error in jobs:
        if run.task.track and not error:
            results[run.task.track].append(run.folder / RESULT)
    return [leaderboard(track, "validation", paths) for track, paths in results.items()]


def measure_of(run: Run) -> str:
    """What the figures of `shown` are."""
    timed = run.task.objective == "time"
    return measure(timed, gaps=run.reference is not None, on_track=bool(run.task.track))


def shown(run: Run, objective: float) -> float:
    """An objective as tables and pictures show it: as a gap, where the run has a reference."""
    return objective - (run.reference or 0)


def by_configuration(jobs: Iterable[SweepJob]) -> dict[str, list[Run]]:
    """The finished runs, with those that differ only by seed together."""
    grouped = defaultdict(list)
    for job in jobs:
        if not job.error:
            grouped[job.configuration].append(job.run)
    return grouped


def _draw_curves(done: Sequence[SweepJob]) -> Figure:
    figure, axes = learning_axes(measure_of(done[0].run), (8, 4.5))
    title = "Best greedy rollout so far: mean of the seeds, with its 95% interval"
    axes.set_title(title, fontsize=10)
    for index, (name, runs) in enumerate(by_configuration(done).items()):
        longest = max(runs, key=lambda run: run.steps)
        steps = [trial.step for trial in longest.curve]
        by_seed = np.array([_best_so_far(run, steps) for run in runs])
        mean = by_seed.mean(0)
        margin = np.array([Estimate.of(seeds).ci95 or 0 for seeds in by_seed.T])
        low = mean - margin
        if by_seed.min() >= 0:  # then it is a time, or a gap that cannot be negative
            low = low.clip(0)

        turn, colour_index = divmod(index, len(charts.COLOURS))
        colour = charts.COLOURS[colour_index]
        style = LINE_STYLES[turn % len(LINE_STYLES)]
        axes.plot(steps, mean, style, color=colour, label=charts.plain(name, 60))
        axes.fill_between(steps, low, mean + margin, color=colour, alpha=0.15, lw=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def _best_so_far(run: Run, steps: Sequence[int]) -> np.ndarray:
    """At these steps, which may lie between the run's own trials."""
    own_steps = [trial.step for trial in run.curve]
    values = [shown(run, trial.objective) for trial in run.curve]
    return np.interp(steps, own_steps, np.minimum.accumulate(values))
