"""The report: each function here prepares one section of `templates/report.html`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from boarding_env import drawing, load_profile
from boarding_env.files.notes import counted
from boarding_env.simulator.results import Estimate
from evaluation.comparison.curves import read_curves
from evaluation.comparison.moves import Switch, switches
from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.noise import is_clear, is_noise
from evaluation.render.words import capitalised, duration, joined
from evaluation.views import charts
from evaluation.views.comparison import glossary, phrases, tables
from evaluation.views.comparison.race import RaceLane, Walker, opening, trace_lane
from evaluation.views.comparison.summary import summary
from evaluation.views.pages import write_page
from evaluation.views.seat_maps import Colours, SeatMap, group_colours

MOST_SENSITIVITY_RUNS = 400
MOST_SENSITIVITY_SEATS = 100_000  # flights times seats
MOST_RACE_CELLS = 600_000  # past this, only the two racers' traces go in the page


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


@dataclass(frozen=True)
class SwitchSection:
    """One part of "What to change".

    Attributes:
        heading: What to do.
        effect: What that saves.
        rule: The new pattern in words, if it has any.
        explanation: Where it comes from, if it has none.
        moved: How many seats change group, as a sentence.
        moves: Which seats do, if that is short.
        maps: The pattern before and after.
    """

    heading: str
    effect: str
    rule: list[str] | None
    explanation: str
    moved: str
    moves: list[str]
    maps: list[SeatMap]


def write_report(path: Path, comparison: ComparisonData, command: str | None) -> None:
    """Write the page, which shows `command` as the way to make it again."""
    maps = [_seat_map(comparison, row) for row in comparison.distinct]
    lanes = _race_lanes(comparison)
    patterns = [each.pattern for each in maps] + [lane.pattern for lane in lanes.values()]
    colours = group_colours(patterns)
    times = {row.label: comparison.realistic(row).times for row in comparison.distinct}
    write_page(
        path,
        "report.html",
        title=f"Boarding the {tables.title(comparison)}",
        summary=summary(comparison),
        conditions=tables.conditions(comparison),
        runner_up=_runner_up(comparison),
        own=phrases.phrase(comparison, comparison.own) if comparison.own else None,
        keep=comparison.advised is comparison.own,
        switches=[_switch_section(comparison, switch) for switch in switches(comparison)],
        results=tables.results_table(comparison, details=True),
        footnotes=tables.footnotes(comparison),
        rows=[_row_description(comparison, row) for row in comparison.distinct],
        maps=maps,
        colours=colours,
        race=_race(comparison, lanes, colours),
        compared=phrases.compared_kind(comparison),
        against=phrases.phrase(comparison, comparison.against),
        sensitivities=_sensitivities(comparison),
        distributions=charts.data_url(charts.distributions(times)),
        curves=_learning_curves(comparison),
        interferences=tables.interferences_table(comparison),
        terms=glossary.terms(comparison),
        problem=glossary.problem_assumptions(comparison),
        flights=glossary.flight_assumptions(comparison),
        command=command,
    )


def _runner_up(comparison: ComparisonData) -> str:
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


def _switch_section(comparison: ComparisonData, switch: Switch) -> SwitchSection:
    own = comparison.own
    assert own
    row = switch.to
    name = phrases.phrase(comparison, row)
    if comparison.advised is own:
        heading = f"{capitalised(name)} wins only on {phrases.compared_kind(comparison)} flights"
    elif row is comparison.advised:
        heading = f"The fastest change is to {name}"
    else:
        heading = f"If a gate has to announce it, change to {name}"

    before = comparison.realistic(own)
    after = comparison.realistic(row)
    sentences = [f"On realistic flights it {_saves(after.saving(before))}."]
    if not comparison.compared_realistic:
        saving = row.boardings.saving(own.boardings)
        sentences.append(f"{phrases.on_compared_flights(comparison)} it {_saves(saving)}.")
    sentences.append(
        f"Passengers get up for others {after.seat_interferences.mean():.0f} times on a realistic "
        f"flight, against {before.seat_interferences.mean():.0f} now."
    )
    if row.groups != own.groups:
        sentences.append(f"It takes {counted(row.groups, 'group')}, against {own.groups} now.")
    sentences += phrases.basic_fares_under(comparison, row)

    moved = ""
    if switch.moved:
        seats = counted(len(switch.moved), "seat")
        moved = f"{seats} would change group, which the map shows as circles."
    return SwitchSection(
        heading=heading,
        effect=" ".join(sentences),
        rule=phrases.rule_as_called(comparison, row),
        explanation=glossary.explain(comparison, row),
        moved=moved,
        moves=switch.moves,
        maps=[_seat_map(comparison, own), _seat_map(comparison, row, switch.moved)],
    )


def _saves(saving: Estimate) -> str:
    if is_noise(saving):
        return "makes no clear difference"
    verb = "saves" if saving.mean > 0 else "loses"
    return f"{verb} {duration(saving.mean)} a flight"


def _row_description(comparison: ComparisonData, row: ComparisonRow) -> dict[str, Any]:
    explanation = glossary.explain(comparison, row)
    alike = [phrases.phrase(comparison, other) for other in comparison.distinct[row]]
    if alike:
        explanation += f" It is the same as {joined(alike)}."
    return {
        "label": row.label,
        "explanation": explanation,
        "rule": phrases.rule_as_called(comparison, row),
    }


def _seat_map(
    comparison: ComparisonData, row: ComparisonRow, circled: set[str] | None = None
) -> SeatMap:
    caption = duration(comparison.realistic(row).times.mean())
    if row.entry.seats is None:
        caption += ", one flight shown"
    return SeatMap(
        aircraft=comparison.problem.aircraft,
        pattern=comparison.as_called(row),
        title=row.label,
        caption=caption,
        circled=circled or (),
    )


def _sensitivities(comparison: ComparisonData) -> dict[str, str]:
    """By the title of its axis, a chart of the savings as one parameter varies."""
    simulator = comparison.simulator
    against = comparison.shown_as(comparison.against)
    others = [row for row in comparison.distinct if row is not against]
    if not others:
        return {}
    affordable = MOST_SENSITIVITY_SEATS // len(simulator.aircraft.seats)
    runs = min(comparison.runs, MOST_SENSITIVITY_RUNS, affordable)

    pictures = {}
    for parameter, axis, values, scale in SENSITIVITIES:
        if parameter == "load_factor" and simulator.manifest:
            continue
        savings: dict[str, list[float]] = {row.label: [] for row in others}
        for value in values:
            profile = load_profile(simulator.profile, **{parameter: value})
            base = comparison.board(against, profile, runs).times.mean()
            for row in others:
                savings[row.label].append(base - comparison.board(row, profile, runs).times.mean())
        figure = charts.lines(axis, "Seconds saved", [scale * value for value in values], savings)
        pictures[axis] = charts.data_url(figure)
    return pictures


def _learning_curves(comparison: ComparisonData) -> dict[str, str]:
    """By the agent's label, a chart of its training."""
    pictures = {}
    for row in comparison:
        if row.entry.folder and row.entry.method == "greedy":
            for curve in read_curves([row.entry.folder]):
                pictures[row.label] = charts.data_url(charts.learning_curve(curve))
    return pictures


def _race_lanes(comparison: ComparisonData) -> dict[ComparisonRow, RaceLane]:
    """The two racers, and every other pattern for the reader to choose, if the page has room."""
    racers = comparison.racers()
    stood_in_for = [comparison.shown_as(row) for row in racers]
    others = [row for row in comparison.distinct if row not in stood_in_for]
    cells_a_lane = comparison.simulator.places["cell"].sum()
    if cells_a_lane * len(comparison.distinct) > MOST_RACE_CELLS:
        others = []
    run = comparison.typical_run(*racers)
    shown = [row for row in comparison if row in racers or row in others]
    return {row: trace_lane(comparison, row, run) for row in shown}


def _race(
    comparison: ComparisonData, lanes: dict[ComparisonRow, RaceLane], colours: Colours
) -> dict[str, Any]:
    """What `race.js` reads."""
    racers = comparison.racers()
    return {
        "plan": asdict(drawing.floor_plan(comparison.problem.aircraft)),
        "lanes": [
            {"name": lane.label, "walkers": [_packed(walker) for walker in lane.walkers]}
            for lane in lanes.values()
        ],
        "chosen": [list(lanes).index(racer) for racer in racers],
        "opening": opening(lanes[racer] for racer in racers),
        "colours": colours,
        "empty": drawing.EMPTY,
    }


def _packed(walker: Walker) -> dict[str, Any]:
    """With its times as steps in hundredths of a second, which are far shorter to write."""
    hundredths = np.rint(np.array(walker.times) * 100).astype(int)
    return vars(walker) | {"times": np.diff(hundredths, prepend=0).tolist()}
