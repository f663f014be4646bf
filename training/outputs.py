"""What a finished run shows: its pattern, pictures, results and report."""

import io

import numpy as np

from boarding_env import Problem, Simulator, write_pattern
from boarding_env.drawing import seat_map_image
from boarding_env.files.writing import write_atomically
from evaluation import charts
from evaluation.comparison import Comparison, compare
from evaluation.curves import read_curves
from evaluation.evaluate import agent_entries, find_reference
from evaluation.instances import load_instances
from evaluation.report import write_report
from evaluation.tables import write_results
from solvers import Solution
from training.run import Run

EXAMPLE = "737"  # what an agent for all aircraft is shown on


def shown_problem(run: Run) -> Problem:
    return run.task.problem or Problem(EXAMPLE)


def attach_reference(run: Run) -> Solution | None:
    """Find the optimum, and note in the run what its curve is to be measured from."""
    reference = find_reference(shown_problem(run), "auto")
    assert reference
    if reference.interrupted:
        raise KeyboardInterrupt
    if run.task.problem is None:
        run.reference = float(np.mean([each.optimum for each in load_instances("validation")]))
    elif run.task.objective == "interferences":
        run.reference = reference.objective
    run.write_record()
    return reference


def write_outputs(run: Run, reference: Solution | None) -> Comparison:
    problem, folder = shown_problem(run), run.folder
    entries = agent_entries(problem, folder, "greedy", 0)
    comparison = compare(
        problem,
        Simulator(problem.aircraft, run.task.profile),
        entries,
        reference,
        seed=run.settings.seed,
    )
    pattern, curves = comparison["agent"].pattern, read_curves([folder])
    write_pattern(folder / "pattern.csv", pattern)
    picture = io.BytesIO()
    seat_map_image(problem.aircraft, pattern).save(picture, "PNG")
    write_atomically(folder / "seat_map.png", picture.getvalue())
    charts.save(charts.learning_curve(curves[0]), folder / "learning_curve.png")
    write_results(folder / "results.csv", comparison)
    write_report(folder / "report.html", comparison, curves=curves)
    return comparison
