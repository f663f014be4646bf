"""How a run ends: with a report on its pattern or, on a track, a result file and a ranking."""

import io
from dataclasses import replace

from boarding_env import write_pattern
from boarding_env.drawing import seat_map_image
from boarding_env.files.writing import write_atomically
from boarding_env.tracks import score
from evaluation import compare
from evaluation.comparison.curves import learning_curve, read_curves
from evaluation.leaderboard.ranking import leaderboard
from evaluation.render import charts
from solvers.agents import folder, load_agent
from training.reference import References
from training.run import Run


def write_report(run: Run, references: References, command: str | None) -> None:
    """Set `run.comparison`, and write all that comes of it into the run's folder."""
    problem, reference, fastest, notes = references
    if run.task.problem and run.task.objective == "interferences":
        run.reference = reference.objective
        run.write_record()
    comparison = compare(
        problem,
        {"agent": load_agent(run.folder, run.network), "search": fastest},
        profile=run.task.profile,
        reference=reference,
        seed=run.settings.seed,
        notes=notes,
    )
    run.comparison = comparison

    pattern = comparison["agent"].pattern
    write_pattern(run.folder / folder.PATTERN, pattern)
    picture = io.BytesIO()
    seat_map_image(problem.aircraft, pattern).save(picture, "PNG")
    write_atomically(run.folder / folder.SEAT_MAP, picture.getvalue())
    (curve,) = read_curves([run.folder])
    charts.save(learning_curve(curve), run.folder / folder.CURVE_PICTURE)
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
    (curve,) = read_curves([run.folder])
    curve = replace(curve, values=100 * curve.values, measure="Headline on validation (%)")
    charts.save(learning_curve(curve), run.folder / folder.CURVE_PICTURE)
