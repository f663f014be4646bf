"""The report: a comparison as a page. `report` lists its sections, and the rest makes them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boarding_env import Problem, load_profile
from boarding_env.errors import listing
from boarding_env.files.notes import counted
from boarding_env.simulator.results import Estimate
from evaluation import assumptions
from evaluation.comparison import phrases, view
from evaluation.comparison.curves import read_curves
from evaluation.comparison.race import race_drawing, race_lanes
from evaluation.noise import is_clear, is_noise
from evaluation.render import Answer, Bullets, Document, Note, Section, Table, Terms
from evaluation.render.document import Block
from evaluation.render.drawings import (
    Axis,
    Bar,
    Colours,
    LineChart,
    SeatMap,
    bar_chart,
    group_colours,
    line_charts,
    made_by,
    seat_maps,
)
from evaluation.render.words import capitalised, duration, joined, quoted
from solvers.search.words import clauses

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

MOST_SENSITIVITY_RUNS = 400
MOST_SENSITIVITY_SEATS = 100_000  # flights times seats
MOST_CLAUSES = 12  # on the seats that move; more are easier to read from the map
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
    maps = [_seat_map(comparison, row) for row in comparison.distinct]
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
        *_what_to_change(comparison, colours),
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


@dataclass(frozen=True)
class Switch:
    """A change from the user's pattern to another row's.

    Attributes:
        to: That row.
        moved: The seats whose group changes.
        moves: The same in words, unless they are many or the new rule says it better.
    """

    to: ComparisonRow
    moved: set[str]
    moves: list[str]


def switches(comparison: Comparison) -> list[Switch]:
    """The changes worth showing, the advised one first.

    If the advised pattern cannot be announced, the best that can follows it. If the advice is to
    stay, the pattern that would win on the flights compared is shown, so that it can be judged.
    """
    own = comparison.own
    if own is None:
        return []
    if comparison.advised is own:
        best = comparison.shown_as(comparison.fastest()[0])
        wins = is_clear(best.boardings.saving(own.boardings))
        return [_switch(comparison, own, best)] if wins else []

    today = comparison.realistic(own)
    better = [
        row
        for row in comparison.fastest_in_practice()
        if is_clear(comparison.realistic(row).saving(today))
    ]
    with_words = [row for row in better if row.rule]
    rows = dict.fromkeys([comparison.advised, *with_words[:1]])
    return [_switch(comparison, own, row) for row in rows]


def _switch(comparison: Comparison, own: ComparisonRow, to: ComparisonRow) -> Switch:
    if to.entry.seats is None:  # groups given at check-in belong to no seat
        return Switch(to, set(), [])
    simulator = comparison.simulator
    old = simulator.as_boarded(comparison.as_called(own))
    new = simulator.as_boarded(comparison.as_called(to))
    moved = {seat for seat in new if new[seat] != old[seat]}

    arrivals = {}
    for group in sorted({new[seat] for seat in moved}):
        seats = {seat for seat in moved if new[seat] == group}
        arrivals[group] = clauses(simulator.aircraft.seats, seats)
    rule_says_it_better = to.rule and len(moved) > len(to.pattern) / 3
    if rule_says_it_better or sum(map(len, arrivals.values())) > MOST_CLAUSES:
        return Switch(to, moved, [])
    moves = [f"Into group {group}: {', '.join(words)}" for group, words in arrivals.items()]
    return Switch(to, moved, moves)


def _what_to_change(comparison: Comparison, colours: Colours) -> list[Section]:
    """The report's section on the user's pattern, if they gave one."""
    if comparison.own is None:
        return []
    only_patterns = Note(
        "This page compares patterns only. A rear door, a second gate agent or fewer bags may save "
        "more, and the command python -m evaluation.advise ranks those too."
    )
    changes = [_switch_section(comparison, switch, colours) for switch in switches(comparison)]
    if comparison.advised is not comparison.own:
        return [Section("What to change", [only_patterns, *changes], "changes")]
    own = phrases.phrase(comparison, comparison.own)
    keep = f"Keep {own}. None of the patterns below is clearly faster on realistic flights."
    return [Section("Why to keep your pattern", [keep, only_patterns, *changes], "changes")]


def _switch_section(comparison: Comparison, switch: Switch, colours: Colours) -> Section:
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

    blocks: list[Block] = [" ".join(sentences)]
    if rule := phrases.rule_as_called(comparison, row):
        blocks += ["The gate would call these groups:", Bullets(rule)]
    else:
        blocks.append(phrases.explain(comparison, row))
    if switch.moved:
        seats = counted(len(switch.moved), "seat")
        blocks.append(f"{seats} would change group, which the map shows as circles.")
        blocks.append(Bullets(switch.moves))
    maps = [_seat_map(comparison, own), _seat_map(comparison, row, switch.moved)]
    return Section(heading, [*blocks, seat_maps(maps, colours)])


def _saves(saving: Estimate) -> str:
    if is_noise(saving):
        return "makes no clear difference"
    verb = "saves" if saving.mean > 0 else "loses"
    return f"{verb} {duration(saving.mean)} a flight"


def _seat_map(
    comparison: Comparison, row: ComparisonRow, circled: set[str] | None = None
) -> SeatMap:
    """A row's groups as the gate would call them, under its name and its realistic time."""
    caption = duration(comparison.realistic(row).times.mean())
    if row.entry.seats is None:
        caption += ", one flight shown"
    return SeatMap(
        aircraft=comparison.problem.aircraft,
        pattern=comparison.as_called(row),
        title=phrases.table_name(row),
        caption=caption,
        circled=circled or (),
    )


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
