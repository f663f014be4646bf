"""The report: a comparison as a page. Each function makes one of its sections."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boarding_env import Problem, load_profile
from boarding_env.errors import listing
from boarding_env.files.notes import counted
from evaluation import assumptions
from evaluation.comparison import phrases, view
from evaluation.comparison.curves import read_curves
from evaluation.comparison.moves import seat_map, what_to_change
from evaluation.comparison.race import race_drawing, race_lanes
from evaluation.noise import is_clear
from evaluation.render import Answer, Document, Note, Section, Table, Terms
from evaluation.render.document import Block
from evaluation.render.drawings import (
    Axis,
    Bar,
    LineChart,
    bar_chart,
    group_colours,
    line_charts,
    made_by,
    seat_maps,
)
from evaluation.render.words import duration, joined, quoted

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison

MOST_SENSITIVITY_RUNS = 400
MOST_SENSITIVITY_SEATS = 100_000  # flights times seats
FINEST_GAP = 0.01  # interferences, that a learning curve shows
TERMS = {
    "Group": "Passengers who are called together. The lowest number boards first.",
    "±": "A 95% interval. It covers chance in the simulation, not how well that fits your flights.",
    "Seat interference": "A seated passenger has to get up to let another in.",
    "Aisle interference": "A passenger has to pass the row of the one right ahead, or stop at it.",
    "MILP": "A mixed-integer linear program. Solving it proves that no pattern has fewer "
    "interferences.",
    "Profile": "The simulator's assumptions on passengers and the gate, which are listed below.",
}
INTERFERENCE_KINDS = {
    "seat": "At a seat",
    "within_same_side": "Same group, same side",
    "within_other_side": "Same group, across",
    "within_rows": "Same group, other row",
    "between_same_side": "Next group, same side",
    "between_other_side": "Next group, across",
    "between_rows": "Next group, other row",
}


class Sensitivity(NamedTuple):
    """A parameter to vary: the title of its axis, its values, and their scale on that axis."""

    parameter: str
    axis: str
    values: tuple[float, ...]
    scale: int


SENSITIVITIES = (
    Sensitivity("load_factor", "Seats taken (%)", (0.5, 0.7, 0.85, 1.0), 100),
    Sensitivity("compliance", "Passengers who board when called (%)", (0.5, 0.7, 0.85, 1.0), 100),
    Sensitivity("interval", "Seconds between passengers at a gate agent", (2.0, 3.7, 6.0, 9.0), 1),
)


def report(comparison: Comparison, command: str | None) -> Document:
    """The whole page, which shows `command` as the way to make it again."""
    maps = [seat_map(comparison, row) for row in comparison.distinct]
    lanes = race_lanes(comparison)
    patterns = [each.pattern for each in maps] + [lane.pattern for lane in lanes.values()]
    colours = group_colours(patterns)
    table = view.results_table(comparison)
    about_maps = (
        "The front is at the top. Each seat shows its group, and the lowest number boards first. "
        "The times are for realistic flights."
    )
    about_race = (
        f"The same passengers board both cabins, on one of the {phrases.compared_kind(comparison)} "
        "flights that is near the average."
    )
    basis = f"{view.conditions(comparison)} {_runner_up(comparison)}"
    return [
        Answer(comparison.summary),
        Note(f"{basis} Terms and assumptions are at the end."),
        *what_to_change(comparison, colours),
        _results(comparison, table),
        Section("Seat maps", [Note(about_maps), seat_maps(maps, colours)], "maps"),
        Section("The race", [Note(about_race), race_drawing(comparison, lanes, colours)]),
        *_sensitivities(comparison),
        _spread(comparison),
        *_learning_curves(comparison),
        _interferences(comparison),
        Section("Terms", [Terms(table.terms() | TERMS)], "terms"),
        _how_it_was_made(comparison, command),
    ]


def _runner_up(comparison: Comparison) -> str:
    """How far the second fastest is behind."""
    if comparison.runs == 1:
        return "One flight says nothing about how sure this is."
    best, *others = comparison.fastest_in_practice()
    if not others or best is not comparison.advised:
        return ""
    lead = comparison.realistic(best).saving(comparison.realistic(others[0]))
    second = f"The second fastest, {phrases.phrase(comparison, others[0])},"
    if is_clear(lead):
        return f"{second} takes {duration(lead.mean)} longer than the fastest."
    return f"{second} is level with the fastest, within the noise."


def _results(comparison: Comparison, table: Table) -> Section:
    """The table, and where each of its patterns comes from."""
    origins = {}
    for row, alike in comparison.distinct.items():
        origin = phrases.explain(comparison, row)
        if alike:
            others = [phrases.phrase(comparison, other) for other in alike]
            origin += f" It is the same as {joined(others)}."
        if rule := phrases.rule_as_called(comparison, row):
            origin += f"\n{'. '.join(rule)}."
        origins[phrases.table_name(row)] = origin
    shaded = "The shaded row is the one to choose for realistic flights."
    notes = Note(" ".join([shaded, *view.footnotes(comparison)]))
    return Section("Results", [table, notes, Terms(origins)], "results")


def _sensitivities(comparison: Comparison) -> list[Section]:
    """For each of some parameters, a chart of the savings as it varies."""
    simulator = comparison.simulator
    against = comparison.shown_as(comparison.against)
    others = [row for row in comparison.distinct if row is not against]
    if not others:
        return []
    affordable = MOST_SENSITIVITY_SEATS // len(simulator.aircraft.seats)
    runs = min(comparison.runs, MOST_SENSITIVITY_RUNS, affordable)

    charts = []
    for parameter, title, values, scale in SENSITIVITIES:
        if parameter == "load_factor" and simulator.manifest:
            continue
        profiles = [load_profile(simulator.profile, **{parameter: value}) for value in values]
        seconds = {
            row: np.array([comparison.board(row, each, runs).times.mean() for each in profiles])
            for row in (against, *others)
        }
        savings = {phrases.table_name(row): list(seconds[against] - seconds[row]) for row in others}
        at = [scale * value for value in values]
        saved = Axis.even("Seconds saved", [each for line in savings.values() for each in line])
        charts.append(LineChart(Axis.even(title, at), saved, at, savings))
    about = (
        f"The seconds saved against {phrases.phrase(comparison, comparison.against)}. Each chart "
        f"starts from the {phrases.compared_kind(comparison)} flights, and changes one condition."
    )
    return [Section("When conditions change", [Note(about), line_charts(charts)])]


def _spread(comparison: Comparison) -> Section:
    boxes = []
    for row in comparison.distinct:
        times = comparison.realistic(row).times
        p05, p25, median, p75, p95 = np.percentile(times, [5, 25, 50, 75, 95])
        ends = f"{duration(p05)} to {duration(p95)}"
        boxes.append(Bar(phrases.table_name(row), duration(median), ends, (p25, p75), (p05, p95)))
    about = (
        "Each box holds half of the realistic flights. The black line and the grey figures hold "
        "90% of them, and the bold figure is the median."
    )
    return Section("How much the time varies", [Note(about), bar_chart(boxes)])


def _learning_curves(comparison: Comparison) -> list[Section]:
    about = Note("Its result at each evaluation during training. Lower is better.")
    sections = []
    for row in comparison:
        if not row.entry.folder or row.entry.method != "greedy":
            continue
        for curve in read_curves([row.entry.folder]):
            steps = list(curve.steps)
            values = list(curve.values)
            measure = Axis.even(curve.measure, values)
            if curve.measure == "Gap":
                measure = Axis.logarithmic("Gap (interferences)", values, FINEST_GAP)
            series = {"greedy decoding": values, "best so far": list(np.minimum.accumulate(values))}
            chart = LineChart(Axis.even("Environment steps", steps), measure, steps, series)
            who = "the agent" if row.label == "agent" else quoted(row.label)
            sections.append(Section(f"How {who} learned", [about, line_charts([chart])]))
    return sections


def _interferences(comparison: Comparison) -> Section:
    """Each pattern's interferences, kind by kind."""
    rows = []
    for row in comparison.distinct:
        if row.interferences:
            counts = [row.interferences.kinds[kind] for kind in INTERFERENCE_KINDS]
            counts.append(row.interferences.total)
            cells = [phrases.count_text(comparison, count) for count in counts]
            rows.append([phrases.table_name(row), *cells])
    about = (
        "An aisle interference is counted by whether the passenger behind is in the same group or "
        "the next, and by where the two sit: in one row on the same side, across the aisle, or in "
        "other rows."
    )
    table = Table.of_text(["Pattern", *INTERFERENCE_KINDS.values(), "Total"], rows)
    return Section("Expected interferences", [Note(about), table])


def _how_it_was_made(comparison: Comparison, command: str | None) -> Section:
    """The cabin, its groups, and each set of flights: the realistic ones, and any others."""
    problem = comparison.problem
    cabin = assumptions.describe_aircraft(problem.aircraft)
    if problem.first_size:
        cabin += f" The {problem.first_size} that board first are the first group."
    described = {"Aircraft": cabin, "Groups": _groups(problem)}
    if comparison.own and comparison.own.entry.tier_groups:
        described["Tiers"] = assumptions.describe_tiers(comparison.own.entry.tier_groups)
    flights = counted(comparison.runs, "simulated flight")
    described["Flights"] = f"Every pattern boards the same {flights}, from seed {comparison.seed}."

    simulator = comparison.simulator
    profiles = {"realistic": comparison.realistic_profile}
    profiles[phrases.compared_kind(comparison)] = simulator.profile
    blocks: list[Block] = [Terms(described), made_by(command, "evaluation.compare")]
    for kind, profile in profiles.items():
        terms = Terms(assumptions.describe_profile(profile, simulator.manifest))
        blocks.append(Section(f"{kind.capitalize()} flights", [terms]))
    return Section("How this was made", blocks, "made")


def _groups(problem: Problem) -> str:
    if problem.fixed_sizes:
        sizes = f"{listing(problem.lower, 16)} seats"
    else:
        sizes = f"{problem.lower[0]} to {problem.upper[0]} seats each"
    text = f"There are {problem.groups}. Those that the optimum fills have {sizes}."
    weights = [f"{kind} {each:g}" for kind, each in asdict(problem.weights).items() if each != 1]
    if weights:
        text += f" Weights other than 1: {', '.join(weights)}."
    if problem.pins:
        text += f" Pinned: {listing((f'{seat} to {group}' for seat, group in problem.pins), 24)}."
    return text
