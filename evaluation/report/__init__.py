"""The report: one page that needs no network."""

import base64
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from boarding_env import Simulator, drawing, load_profile
from boarding_env.files.writing import write_atomically
from evaluation import charts, tables
from evaluation.comparison import Comparison, Result
from evaluation.curves import Curve
from evaluation.race import Walker, default_racers, walkers

SENSITIVITY_RUNS = 400
# Each parameter's axis, its values, and what they are multiplied by for the axis.
SENSITIVITIES = {
    "load_factor": ("Seats taken (%)", (0.5, 0.7, 0.85, 1.0), 100),
    "compliance": ("Passengers who board when called (%)", (0.5, 0.7, 0.85, 1.0), 100),
    "interval": ("Seconds between passengers at a gate agent", (2.0, 3.7, 6.0, 9.0), 1),
}
MAX_RACE_CELLS = 600_000  # past this, only the two racers' traces go in the page


def write_report(
    path: Path, comparison: Comparison, racers: Sequence[Result] = (), curves: Sequence[Curve] = ()
) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"picture": _picture, "minutes": _minutes}
    best, runner_up, *_ = comparison.fastest()
    page = environment.get_template("page.html").render(
        comparison=comparison,
        best=best,
        runner_up=runner_up,
        lead=best.boardings.saving(runner_up.boardings),
        baseline=comparison[comparison.baseline],
        plan=drawing.floor_plan(comparison.problem.aircraft),
        palette=drawing.palette,
        empty=drawing.EMPTY,
        tables=tables,
        distributions=charts.distributions({r.name: r.boardings.times for r in comparison.results}),
        sensitivities=_sensitivities(comparison),
        curves=[(curve.name, charts.learning_curve(curve)) for curve in curves],
        race=_race(comparison, racers or default_racers(comparison)),
    )
    write_atomically(path, page)


def _picture(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(charts.encode(figure, "svg")).decode()


def _minutes(seconds: float) -> str:
    return "{} min {:02} s".format(*divmod(round(seconds), 60)).replace(" ", "\N{NO-BREAK SPACE}")


def _sensitivities(comparison: Comparison) -> dict[str, Figure]:
    c, figures = comparison, {}
    runs = min(c.runs, SENSITIVITY_RUNS)
    for parameter, (axis, values, unit) in SENSITIVITIES.items():
        if parameter == "load_factor" and c.simulator.manifest:
            continue
        savings: dict[str, list[float]] = {result.name: [] for result in c.results}
        for value in values:
            profile = load_profile(c.simulator.profile, **{parameter: value})
            simulator = Simulator(c.problem.aircraft, profile, c.simulator.manifest)
            times = {
                r.name: r.entry.board(c.problem, simulator, runs, c.seed).times for r in c.results
            }
            for name, saved in savings.items():
                saved.append(float((times[c.baseline] - times[name]).mean()))
        del savings[c.baseline]
        figures[axis] = charts.lines(axis, "Seconds saved", [unit * v for v in values], savings)
    return figures


def _race(comparison: Comparison, racers: Sequence[Result]) -> dict[str, Any]:
    run, results = comparison.typical_run(*racers), comparison.results
    if comparison.simulator.places["cell"].sum() * len(results) > MAX_RACE_CELLS:
        results = list(racers)
    lanes = []
    for result in results:
        people = walkers(comparison, result, run)
        colours = drawing.palette(max(walker.group for walker in people))
        lanes.append(
            {"name": result.name, "colours": colours, "walkers": list(map(_packed, people))}
        )
    chosen = [[result.name for result in results].index(racer.name) for racer in racers]
    plan = asdict(drawing.floor_plan(comparison.problem.aircraft))
    return {"plan": plan, "lanes": lanes, "chosen": chosen, "empty": drawing.EMPTY}


def _packed(walker: Walker) -> dict[str, Any]:
    """Times as steps in hundredths of a second, which are far shorter to write."""
    return vars(walker) | {
        "times": np.diff(np.rint(np.array(walker.times) * 100), prepend=0).astype(int).tolist()
    }
