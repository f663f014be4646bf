"""The page of advice: each function here prepares one section of `templates/advice.html`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boarding_env.files.notes import counted
from evaluation.advice.fleet import Calls
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import TRIAL_POWER, RankedChange
from evaluation.render.words import duration
from evaluation.views import assumptions
from evaluation.views.advice import phrases, tables
from evaluation.views.advice.announcements import Announcement, announcements, words_by_aircraft
from evaluation.views.advice.summary import basis, summary
from evaluation.views.pages import write_page
from evaluation.views.seat_maps import SeatMap, group_colours


@dataclass(frozen=True)
class Bar:
    """One bar of the chart. Places are percentages of the chart's width.

    Attributes:
        label: The change.
        saving: Its saving, as text.
        range: Its range as text, which is empty if it has none.
        style: `advised`, `helps`, `noise` or `slower`.
        zero: The place of no saving, where the bar starts.
        end: The place of the saving, where it ends.
        low: The place of the range's lower end.
        high: That of its upper end.
    """

    label: str
    saving: str
    range: str
    style: str
    zero: float
    end: float
    low: float
    high: float


def write_advice(path: Path, advice: AdviceData, command: str | None) -> None:
    """Write the page, which shows `command` as the way to make it again."""
    singles = phrases.distinct_changes(advice)
    gate = announcements(advice)
    called = [advice.fleet.today, *(each.patterns for each in gate if each.patterns)]
    write_page(
        path,
        "advice.html",
        title=tables.title(advice),
        summary=summary(advice),
        basis=basis(advice),
        has_range=advice.has_range,
        bars=_bars(advice, singles),
        pair_bars=_bars(advice, advice.pairs),
        announcements=[_announcement(advice, each) for each in gate],
        tiers=_tiers(advice),
        colours=group_colours(pattern for calls in called for pattern in calls.patterns),
        changes=tables.changes_table(advice, details=True),
        footnotes=tables.footnotes(advice),
        terms=_terms(advice),
        by_aircraft=tables.aircraft_table(advice) if len(advice.aircraft) > 1 else None,
        descriptions={phrases.label(advice, each): each.parts[0].description for each in singles},
        assumptions=_assumptions(advice),
        command=command,
    )


def _bars(advice: AdviceData, changes: Sequence[RankedChange]) -> list[Bar]:
    """On one scale for the single changes and the pairs."""
    everything = [*advice.changes, *advice.pairs]
    least = min([0.0, *(change.low for change in everything)])
    most = max([1.0, *(change.high for change in everything)])

    def place(seconds: float) -> float:
        return round(100 * (seconds - least) / (most - least), 2)

    return [
        Bar(
            label=phrases.label(advice, change),
            saving=phrases.saving_text(change),
            range=phrases.range_text(change) if advice.has_range else "",
            style=_style(advice, change),
            zero=place(0),
            end=place(change.saving),
            low=place(change.low),
            high=place(change.high),
        )
        for change in changes
    ]


def _style(advice: AdviceData, change: RankedChange) -> str:
    if change is advice.best:
        return "advised"
    if change.within_noise:
        return "noise"
    return "helps" if change.helps else "slower"


def _announcement(advice: AdviceData, announcement: Announcement) -> dict[str, Any]:
    """An announcement with its seat maps and, for a fleet, each aircraft's own row numbers."""
    calls = announcement.patterns
    row_numbers = {}
    if calls and len(advice.aircraft) > 1:
        pairs = zip(phrases.aircraft_names(advice), words_by_aircraft(advice, calls), strict=True)
        row_numbers = {name: ". ".join(words) + "." for name, words in pairs}
    maps = _seat_maps(advice, calls) if calls else []
    return vars(announcement) | {"maps": maps, "row_numbers": row_numbers}


def _seat_maps(advice: AdviceData, calls: Calls) -> list[SeatMap]:
    """For one aircraft, today's calls beside the new. For a fleet, the new ones on each."""
    if len(advice.aircraft) == 1:
        (aircraft,) = advice.aircraft
        today = SeatMap(aircraft, advice.fleet.today.patterns[0], "Today")
        return [today, SeatMap(aircraft, calls.patterns[0], "New calls")]
    each = zip(advice.aircraft, calls.patterns, phrases.aircraft_names(advice), strict=True)
    return [SeatMap(aircraft, pattern, name) for aircraft, pattern, name in each]


def _tiers(advice: AdviceData) -> str:
    """Who is not called by their seat."""
    profile = advice.profile
    if not (profile.preboarders or profile.priority or profile.basic):
        return "The lowest group boards first, and a party boards together."
    return (
        "The lowest group boards first, and a party boards together. First class, and those who "
        "board by their fare, their status or their need of help, keep the turn that they have."
    )


def _terms(advice: AdviceData) -> dict[str, str]:
    """The meaning of each column of the table of changes."""
    trial = (
        "Time this many real flights with the change and as many without, chosen at random. If the "
        f"saving is as simulated, such a trial shows it {TRIAL_POWER:.0%} of the time, by a t test "
        "at the 5% level."
    )
    if len(advice.aircraft) > 1:
        trial += " Spread the flights evenly over the aircraft, and compare like with like."
    terms = {
        "Saving": "How much sooner the last passenger is seated, on average. It is within the "
        "noise if the simulation cannot tell it from none.",
        "Range": "Measured boarding times do not show whether the gate or the aisle holds people "
        "up. The range runs from the least to the greatest saving over several simulations that "
        "match those times about equally well. The real saving can still lie outside it.",
        "Saving on slow flights": "How much the time falls that only one flight in twenty exceeds, "
        f"which is the 95th percentile. Today that time is {duration(advice.today.p95)}.",
        "Bags checked at the gate": "The bags a flight that find no room in the bins, before and "
        "after. They are counted only where the simulated bins can fill up.",
        "Trial flights": trial,
    }
    if advice.cost:
        terms["Worth a year"] = (
            f"The saving at {advice.cost.per_minute:,.10g} a minute, in your currency, on "
            f"{advice.cost.flights_per_year:,.0f} flights. It leaves out what the change costs, "
            "and counts only where it is boarding that holds up the departure."
        )
    headings = tables.changes_table(advice, details=True).headings
    return {term: meaning for term, meaning in terms.items() if term in headings}


def _assumptions(advice: AdviceData) -> dict[str, str]:
    today, _ = basis(advice)
    if advice.fleet.tier_groups:
        today += f" {assumptions.describe_tiers(advice.fleet.tier_groups)}"
    cabins = " ".join(assumptions.describe_aircraft(aircraft) for aircraft in advice.aircraft)
    if len(advice.aircraft) > 1:
        cabins += " Each counts the same in the fleet's figures."
    flights = (
        f"Every change boards the same {counted(advice.runs, 'simulated flight')} of each "
        f"aircraft, from seed {advice.seed}."
    )
    if advice.has_range:
        flights += f" The ranges are over {len(advice.profile.plausible())} sets of assumptions."
    return {
        "Today": today,
        "Aircraft": cabins,
        **assumptions.describe_profile(advice.profile),
        "Flights": flights,
        "All parameters": assumptions.all_parameters(advice.profile),
    }
