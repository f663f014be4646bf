"""How a run ends: with a report on its pattern or, on a track, a result file and a ranking."""

import io
from dataclasses import replace
from functools import partial
from pathlib import Path

from boarding_env import write_pattern
from boarding_env.drawing import seat_map_image
from boarding_env.files.writing import write_atomically
from boarding_env.tracks import score
from evaluation import Comparison, compare
from evaluation.comparison.curves import learning_curve, read_curves
from evaluation.leaderboard import leaderboard
from solvers.agents import folder, load_agent
from training.reference import ReferenceSolver
from training.run import Run


def write_report(run: Run, solver: ReferenceSolver, command: str | None) -> None:
    """Set `run.comparison`, and write all that comes of it into the run's folder."""
    problem, reference, fastest, notes = solver.findings()
    if run.task.problem and run.task.objective == "interferences":
        run.reference = reference.objective
        run.write_record()
    with solver.meanwhile(partial(draw_curve, run.folder.resolve())):
        run.comparison = compare(
            problem,
            {"agent": load_agent(run.folder, run.network), "search": fastest},
            profile=run.task.profile,
            reference=reference,
            seed=run.settings.seed,
            notes=notes,
        )
        _write_comparison(run, run.comparison, command)


def _write_comparison(run: Run, comparison: Comparison, command: str | None) -> None:
    pattern = comparison["agent"].pattern
    write_pattern(run.folder / folder.PATTERN, pattern)
    picture = io.BytesIO()
    seat_map_image(comparison.problem.aircraft, pattern).save(picture, "PNG")
    write_atomically(run.folder / folder.SEAT_MAP, picture.getvalue())
    comparison.write_csv(run.folder / folder.RESULTS)
    comparison.write_report(run.folder / folder.REPORT, command)


def method_name(run: Run) -> str:
    """The name in its result file, such as `ppo-300k`. Runs that differ by seed share it."""
    steps = run.settings.timesteps
    if steps % 1_000_000 == 0:
        budget = f"{steps // 1_000_000}m"
    elif steps % 1000 == 0:
        budget = f"{steps // 1000}k"
    else:
        budget = str(steps)
    settings = run.settings
    grid = "grid" if settings.observation == "grid" else ""
    return "-".join(filter(None, [settings.algo, settings.network, grid, budget]))


def write_result(run: Run) -> None:
    """Score the kept agent on the whole validation set, as `run.score` and in the folder."""
    run.score = score(load_agent(run.folder, run.network), str(run.task.track), "validation")
    run.score.save(
        run.folder / folder.RESULT,
        name=method_name(run),
        training_seed=run.settings.seed,
        steps=run.settings.timesteps,
        training_seconds=round(run.curve[-1].seconds, 1),
        extra_boardings=run.extra_boardings,
    )


def compare_with_baselines(run: Run) -> None:
    """Set `run.leaderboard`, and draw the learning curve."""
    run.leaderboard = leaderboard(str(run.task.track), "validation", [run.folder / folder.RESULT])
    draw_curve(run.folder, on_track=True)


def draw_curve(path: Path, on_track: bool = False) -> None:
    """Write the picture of a run's learning curve into its folder."""
    from evaluation.render import charts  # it loads matplotlib

    (curve,) = read_curves([path])
    if on_track:
        curve = replace(curve, values=100 * curve.values, measure="Headline on validation (%)")
    charts.save(learning_curve(curve), path / folder.CURVE_PICTURE)
