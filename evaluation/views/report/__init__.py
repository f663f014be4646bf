"""The report: one page that needs no network."""

import base64
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from boarding_env import drawing, load_profile
from boarding_env.files.writing import write_atomically
from evaluation.comparison.curves import read_curves
from evaluation.comparison.results import Comparison
from evaluation.views import charts, tables
from evaluation.views.race import Walker, group_colours, opening, walkers
from evaluation.views.report import wording
from evaluation.views.report.changes import changes

SENSITIVITY_RUNS, SENSITIVITY_SEATS = 400, 100_000  # the most flights, and flights times seats
# Each parameter's axis, its values, and what they are multiplied by for the axis.
SENSITIVITIES = {
    "load_factor": ("Seats taken (%)", (0.5, 0.7, 0.85, 1.0), 100),
    "compliance": ("Passengers who board when called (%)", (0.5, 0.7, 0.85, 1.0), 100),
    "interval": ("Seconds between passengers at a gate agent", (2.0, 3.7, 6.0, 9.0), 1),
}
MAX_RACE_CELLS = 600_000  # past this, only the two racers' traces go in the page


def write_report(path: Path, comparison: Comparison, command: str | None) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"picture": _picture, "minutes": _minutes}
    best, runner_up, *_ = comparison.fastest()
    agents = [result for result in comparison if result.entry.folder]
    page = environment.get_template("page.html").render(
        comparison=comparison,
        command=command,
        best=best,
        runner_up=runner_up,
        lead=best.boardings.saving(runner_up.boardings),
        baseline=comparison[comparison.baseline],
        own=comparison.own,
        changes=changes(comparison),
        plan=drawing.floor_plan(comparison.problem.aircraft),
        colours=group_colours(comparison),
        empty=drawing.EMPTY,
        tables=tables,
        wording=wording,
        distributions=charts.distributions({r.label: r.boardings.times for r in comparison}),
        sensitivities=_sensitivities(comparison),
        curves=[
            (result.label, charts.learning_curve(curve))
            for result in agents
            if result.entry.method == "greedy"
            for curve in read_curves(filter(None, [result.entry.folder]))
        ],
        race=_race(comparison),
    )
    write_atomically(path, page)


def _picture(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(charts.encode(figure, "svg")).decode()


def _minutes(seconds: float) -> str:
    return "{} min {:02} s".format(*divmod(round(seconds), 60)).replace(" ", "\N{NO-BREAK SPACE}")


def _sensitivities(comparison: Comparison) -> dict[str, Figure]:
    simulator, baseline = comparison.simulator, comparison[comparison.baseline]
    runs = min(comparison.runs, SENSITIVITY_RUNS, SENSITIVITY_SEATS // len(simulator.places))
    figures = {}
    for parameter, (axis, values, unit) in SENSITIVITIES.items():
        if parameter == "load_factor" and simulator.manifest:
            continue
        profiles = [load_profile(simulator.profile, **{parameter: value}) for value in values]
        times = {
            result: np.array([comparison.board(result, p, runs).times.mean() for p in profiles])
            for result in comparison
        }
        savings = {r.label: list(times[baseline] - times[r]) for r in times if r is not baseline}
        figures[axis] = charts.lines(axis, "Seconds saved", [unit * v for v in values], savings)
    return figures


def _race(comparison: Comparison) -> dict[str, Any]:
    racers, results = comparison.racers(), list(comparison)
    run = comparison.typical_run(*racers)
    if comparison.simulator.places["cell"].sum() * len(results) > MAX_RACE_CELLS:
        results = racers
    people = {result: walkers(comparison, result, run) for result in results}
    return {
        "plan": asdict(drawing.floor_plan(comparison.problem.aircraft)),
        "lanes": [{"name": r.label, "walkers": list(map(_packed, people[r]))} for r in results],
        "chosen": [results.index(racer) for racer in racers],
        "opening": opening([people[racer] for racer in racers]),
        "colours": group_colours(comparison),
        "empty": drawing.EMPTY,
    }


def _packed(walker: Walker) -> dict[str, Any]:
    """Times as steps in hundredths of a second, which are far shorter to write."""
    return vars(walker) | {
        "times": np.diff(np.rint(np.array(walker.times) * 100), prepend=0).astype(int).tolist()
    }
