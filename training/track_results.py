"""How a run on a track ends: a result file for the validation set, and a place among the rest."""

from dataclasses import replace

from boarding_env.tracks import score
from evaluation.leaderboard.ranking import leaderboard
from solvers import load_agent
from solvers.agents.folder import CURVE_PICTURE, RESULT
from training.run import Run


def method_name(run: Run) -> str:
    """The name in its result file, such as `ppo-300k`. Runs that differ by seed share it."""
    steps = run.settings.timesteps
    if steps % 1_000_000 == 0:
        budget = f"{steps // 1_000_000}m"
    elif steps % 1000 == 0:
        budget = f"{steps // 1000}k"
    else:
        budget = str(steps)
    network = "-grid" if run.settings.observation == "grid" else ""
    return f"{run.settings.algo}{network}-{budget}"


def write_result(run: Run) -> None:
    """Score the kept agent on the whole validation set, as `run.score` and in the folder."""
    run.score = score(load_agent(run.folder), str(run.task.track), "validation")
    run.score.save(
        run.folder / RESULT,
        name=method_name(run),
        training_seed=run.settings.seed,
        steps=run.settings.timesteps,
        training_seconds=round(run.curve[-1].seconds, 1),
        extra_boardings=run.extra_boardings,
    )


def compare_with_baselines(run: Run) -> None:
    """Set `run.leaderboard`, and draw the learning curve."""
    from evaluation.comparison.curves import read_curves
    from evaluation.views import charts

    run.leaderboard = leaderboard(str(run.task.track), "validation", [run.folder / RESULT])
    (curve,) = read_curves([run.folder])
    curve = replace(curve, values=100 * curve.values, measure="Headline on validation (%)")
    charts.save(charts.learning_curve(curve), run.folder / CURVE_PICTURE)
