"""The advice as a document: in brief for the terminal and notebooks, and in full as a page."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from boarding_env.files.notes import counted
from evaluation import assumptions
from evaluation.advice import basis
from evaluation.advice.announcements import announcements, fleet_rule_loss
from evaluation.advice.changes import BEST_RULE
from evaluation.advice.summary import (
    LARGEST_TRIAL,
    advised,
    distinct_changes,
    known_calls,
    label,
    money_text,
)
from evaluation.noise import TRIAL_POWER
from evaluation.render import Answer, Caution, Column, Document, Note, Section, Table, Terms
from evaluation.render.document import Block
from evaluation.render.drawings import Bar, bar_chart, made_by
from evaluation.render.words import duration, joined, signed_duration

if TYPE_CHECKING:
    from evaluation.advice.results import Advice
    from evaluation.advice.savings import RankedChange

MISSING = "-"
HOW_TO_LOG = (
    "For a trial, choose at random which flights get the change. Add each to your log, with its "
    "passengers, its time and how it boarded: 1 or 2 in a column Doors or Gate agents, or a plan's "
    "file in a column Method. The flag --out saves new calls as such a plan. With five flights "
    "each way and 20 in all, evaluation.calibrate measures the change, and the next advice goes by "
    "that."
)


def document(advice: Advice) -> Document:
    """What to announce, the table, and last, where they stay in sight, the basis and the answer."""
    notes = [*_footnotes(advice), *_why_fewer_checked_bags_lose(advice), HOW_TO_LOG]
    return [
        Section("What to announce at the gate", [*announcements(advice), *fleet_rule_loss(advice)]),
        Section(title(advice), [_table(advice), *map(Note, notes)]),
        Section("What this rests on", [" ".join(basis.basis(advice))]),
        *map(Caution, advice.warnings),
        Answer(advice.summary),
    ]


def report(advice: Advice, command: str | None) -> Document:
    """The whole page, which shows `command` as the way to make it again."""
    gate: Document = [
        Note(_who_keeps_their_turn(advice)),
        *announcements(advice),
        *fleet_rule_loss(advice),
    ]
    table = _table(advice)
    figures: Document = [
        table,
        Note(" ".join(_footnotes(advice))),
        Terms(table.terms()),
        *_by_aircraft(advice),
    ]
    meanings = {label(advice, each): each.parts[0].description for each in distinct_changes(advice)}
    made: Document = [_assumptions(advice), made_by(command, "evaluation.rank_changes")]
    return [
        *map(Caution, advice.warnings),
        Answer(advice.summary),
        Note(" ".join(basis.basis(advice))),
        _ranking(advice),
        Section("What to announce at the gate", gate, "gate"),
        Section("The figures in full", figures, "figures"),
        Section("What each change means", [Terms(meanings)], "changes"),
        Section("How to try a change on your own flights", [HOW_TO_LOG], "trial"),
        Section("Assumptions", made, "made"),
    ]


def title(advice: Advice) -> str:
    """The question that the advice answers."""
    names = advice.fleet.names
    if len(names) > 3:
        return f"How to board your {len(names)} aircraft faster"
    return f"How to board the {joined(names)} faster"


def _ranking(advice: Advice) -> Section:
    """The chart, on one scale for the single changes and the pairs."""
    singles = [_bar(advice, change) for change in distinct_changes(advice)]
    pairs = [_bar(advice, pair) for pair in advice.pairs]
    about = "Each bar is the simulated saving. "
    if advice.has_range:
        about += "The black line and the grey figures are its plausible range."
    else:
        about += "It has no range, as only one set of assumptions was tried."
    if _any_measured(advice):
        about += " A measured change has its measured saving and 95% interval instead."
    blocks: list[Block] = [Note(about), bar_chart(singles, pairs)]
    if pairs:
        about = "Savings do not simply add up, so these were simulated together."
        blocks.append(Section("Changes made together", [Note(about), bar_chart(pairs, singles)]))
    blocks += map(Note, _why_fewer_checked_bags_lose(advice))
    return Section("What each change saves on a flight", blocks, "ranking")


def _bar(advice: Advice, change: RankedChange) -> Bar:
    name = label(advice, change)
    if change.measured:
        name += f", measured (simulated: {signed_duration(change.simulated)})"
    style = "helps" if change.helps else "noise" if change.within_noise else "slower"
    return Bar(
        label=name,
        figure=_saving_text(change, duration),
        range=_range_text(change, signed_duration),
        ends=(0, change.saving),
        whisker=(change.low, change.high),
        style="advised" if change is advised(advice) else style,
    )


def _saving_text(change: RankedChange, as_time: Callable[[float], str]) -> str:
    if change.saving == 0:
        return "none"
    if change.lost_in_trial and change.saving > 0:
        return "lost in a trial"
    if change.within_noise:
        return "within the noise"
    return as_time(change.saving) if change.saving > 0 else f"loses {as_time(-change.saving)}"


def _range_text(change: RankedChange, as_time: Callable[[float], str]) -> str:
    return "" if change.low == change.high else f"{as_time(change.low)} to {as_time(change.high)}"


def _any_measured(advice: Advice) -> bool:
    return any(change.measured for change in advice.everything)


def _table(advice: Advice) -> Table:
    """The single changes, and below them those made together."""
    rows = [*distinct_changes(advice), *advice.pairs]
    return Table(_columns(advice), rows, strong=[advised(advice)])


def _columns(advice: Advice) -> list[Column]:
    """Those that have something to say about this advice."""

    def name(change: RankedChange) -> str:
        return label(advice, change) + (" (measured)" if change.measured else "")

    def money(change: RankedChange) -> str:
        is_known = change.helps or (change.saving < 0 and not change.within_noise)
        return money_text(advice, change.saving) if is_known else MISSING

    saving = Column(
        "Saving (s)",
        lambda change: _saving_text(change, _seconds),
        "How much sooner the last passenger is seated, on average. It is within the noise if the "
        "simulation, or your trial, cannot tell it from none.",
    )
    plausible = Column(
        "Range (s)",
        lambda change: _range_text(change, _seconds) or MISSING,
        "Logged boarding times do not show whether the gate or the aisle holds people up. The "
        "range runs from the least to the greatest saving over several simulations that match "
        "those times about equally well. The real saving can still lie outside it. For a measured "
        "change it is the trial's 95% interval.",
    )
    simulated = Column(
        "Simulated (s)",
        lambda change: _seconds(change.simulated),
        "The saving in the simulation alone. Where you have measured one part of a change, its "
        "saving is corrected by the simulation's error on that part.",
    )
    slow_flights = Column(
        "Saving on slow flights (s)",
        _p95_text,
        "How much the simulated time falls that only one flight in twenty exceeds, which is the "
        f"95th percentile. Today that time is {duration(advice.today.p95)}.",
        detail=True,
    )
    passengers = Column(
        "Gate to seat (s)",
        lambda change: f"{change.passenger_time_before:.0f} → {change.passenger_time:.0f}",
        "The simulated time that a passenger takes from the gate to the seat, before and after. A "
        "faster gate can shorten boarding and still keep people queueing for longer.",
    )
    bags = Column(
        "Bags checked at the gate",
        _bags_text,
        "The bags a flight that find no room in the bins, before and after. They are counted only "
        "where the simulated bins can fill up.",
        detail=True,
    )
    trial = Column("Trial flights", _trial_text, _trial_meaning(advice))

    columns = [Column("Change", name), saving]
    if advice.has_range or _any_measured(advice):
        columns.append(plausible)
    if _any_measured(advice):
        columns.append(simulated)
    columns += [slow_flights, passengers]
    if any(change.after.profile.finite_bins for change in advice):
        columns.append(bags)
    columns.append(trial)
    if advice.cost:
        meaning = (
            f"The saving at {advice.cost.per_minute:,.10g} a minute, in your currency, on "
            f"{advice.cost.flights_per_year:,.0f} flights. It leaves out what the change costs, "
            "and counts only where it is boarding that holds up the departure."
        )
        columns.append(Column("Worth a year", money, meaning))
    return columns


def _seconds(seconds: float) -> str:
    return f"{seconds:z.0f}"


def _p95_text(change: RankedChange) -> str:
    return MISSING if change.within_noise or any(change.margins) else _seconds(change.p95_saving)


def _bags_text(change: RankedChange) -> str:
    if not (change.before.profile.finite_bins or change.after.profile.finite_bins):
        return MISSING
    return f"{change.gate_checked_before:.1f} → {change.gate_checked_bags:.1f}"


def _trial_text(change: RankedChange) -> str:
    if change.measured:
        return "flown"
    if not change.helps or change.trial_flights is None:
        return MISSING
    if change.trial_flights > LARGEST_TRIAL:
        return f"over {LARGEST_TRIAL:,}"
    return f"{change.trial_flights:,}"


def _trial_meaning(advice: Advice) -> str:
    meaning = (
        "Time this many real flights with the change and as many without, chosen at random. If the "
        f"saving is as simulated, such a trial shows it {TRIAL_POWER:.0%} of the time, by a t test "
        "at the 5% level. Calibration allows for each flight's load, and shows it more often."
    )
    if len(advice.aircraft) > 1:
        meaning += " Give each aircraft its share of the flights, and compare like with like."
    return meaning


def _by_aircraft(advice: Advice) -> list[Table]:
    """For a fleet, today's time and each single change's saving, aircraft by aircraft."""
    if len(advice.aircraft) == 1:
        return []
    rows = [["Today's boarding time", *(duration(each.time.mean) for each in advice.today.each)]]
    for change in distinct_changes(advice):
        rows.append([label(advice, change), *map(signed_duration, change.by_aircraft)])
    return [Table.of_text(["Change", *advice.fleet.names], rows, "The saving on each aircraft")]


def _footnotes(advice: Advice) -> list[str]:
    """What a reader of the table must be told."""
    notes = [
        "Savings are for one flight, and a minus sign marks a loss. A trial needs the given number "
        "of flights with the change, and as many without."
    ]
    for change in advice:
        if change.before.profile != advice.profile:
            notes.append(
                f"{label(advice, change)} are compared on flights whose bins fill up, which "
                "today's simulated bins never do. The bags checked at the gate then go from "
                f"{change.gate_checked_before:.1f} to {change.gate_checked_bags:.1f} a flight."
            )
    if not advice.has_range:
        notes.append(
            "The simulated savings have no ranges, since this profile has no plausible "
            "alternatives. evaluation.calibrate fits one that has."
        )
    if _any_measured(advice):
        notes.append(
            "A measured saving is that of the trial's own flights. It stays the same if you give "
            "another load, other fares or another gate."
        )
    rule = advice[BEST_RULE]
    if known := known_calls(advice, rule):
        notes.append(
            f"No rule for the gate was found that clearly beats {known.parts[0].phrase} in the "
            "simulation."
        )
    if rule.after.calls.same_order_as(advice.fleet.today):
        notes.append("No rule for the gate was found that clearly beats the one that you have.")
    if advice.left_out:
        same = joined([change.phrase for change in advice.left_out])
        notes.append(
            f"Nothing would differ from today with {same}, so the ranking leaves that out."
        )
    return notes


def _why_fewer_checked_bags_lose(advice: Advice) -> list[str]:
    """Why more room for bags is slower, where it is."""
    notes = []
    for change in advice:
        more_on_board = change.gate_checked_before - change.gate_checked_bags
        if change.simulated < 0 and not change.within_noise and more_on_board >= 1:
            notes.append(
                f"Why boarding is slower with {change.parts[0].phrase}: {more_on_board:.0f} more "
                "bags a flight come on board, and stowing each of them blocks the aisle. A bag "
                "that is checked at the gate is never stowed, and is assumed to hold up the gate "
                f"for only {change.before.profile.gate_check:g} s. If yours take longer, set "
                "gate_check in the profile. The work of loading those bags is not counted."
            )
    return notes


def _who_keeps_their_turn(advice: Advice) -> str:
    profile = advice.profile
    if not (profile.preboarders or profile.priority or profile.basic):
        return "The lowest group boards first, and a party boards together."
    return (
        "The lowest group boards first, and a party boards together. First class, and those who "
        "board by their fare, their status or their need of help, keep the turn that they have."
    )


def _assumptions(advice: Advice) -> Terms:
    today = basis.todays_pattern(advice.fleet)
    if advice.fleet.tier_groups:
        today += f" {assumptions.describe_tiers(advice.fleet.tier_groups)}"
    cabins = [*map(assumptions.describe_aircraft, advice.aircraft), *basis.fleet_mix(advice.fleet)]
    flights = (
        f"Every change boards the same {counted(advice.runs, 'simulated flight')} of each "
        f"aircraft, from seed {advice.seed}."
    )
    if advice.has_range:
        flights += f" The ranges are over {len(advice.profile.plausible())} sets of assumptions."
    described = {"Today": today, "Aircraft": " ".join(cabins), "Flights": flights}
    return Terms(described | assumptions.describe_profile(advice.profile))
