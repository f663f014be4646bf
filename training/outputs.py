"""What a finished run shows: its pattern, pictures, results and report."""

import io

from boarding_env import write_pattern
from boarding_env.drawing import seat_map_image
from boarding_env.files.writing import write_atomically
from evaluation import compare
from evaluation.comparison.curves import read_curves
from evaluation.views import charts
from solvers import load_agent
from solvers.agents import folder
from training.reference import References
from training.run import Run


def write_outputs(run: Run, references: References, command: str | None) -> None:
    """Set `run.comparison`, and write all that comes of it into the run's folder."""
    problem, reference, fastest, notes = references
    if run.task.problem and run.task.objective == "interferences":
        run.reference = reference.objective
        run.write_record()
    comparison = compare(
        problem,
        {"agent": load_agent(run.folder), "search": fastest},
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
    charts.save(charts.learning_curve(curve), run.folder / folder.CURVE_PICTURE)
    comparison.write_csv(run.folder / folder.RESULTS)
    comparison.write_report(run.folder / folder.REPORT, command)
