"""What changes, aircraft and savings are called in a sentence or a table."""

from evaluation.advice.changes import BEST_RULE, OUTSIDE_IN
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import RankedChange
from evaluation.naming import free_name
from evaluation.render.words import (
    capitalised,
    duration,
    joined,
    rounded,
    signed_duration,
    strategy_phrase,
)

LARGEST_TRIAL = 10_000  # flights each way; nobody would fly more


def phrase(advice: AdviceData, change: RankedChange) -> str:
    """A change as a noun, such as "a rear door and a second gate agent"."""
    words = {part.name: part.phrase for part in change.parts}
    if BEST_RULE in words and _calls_outside_in(advice, change):
        words[BEST_RULE] = strategy_phrase(OUTSIDE_IN)
    return joined(list(words.values()))


def label(advice: AdviceData, change: RankedChange) -> str:
    """A change at the head of a row."""
    return capitalised(phrase(advice, change))


def _calls_outside_in(advice: AdviceData, change: RankedChange) -> bool:
    return OUTSIDE_IN in advice and change.after.calls.same_order_as(advice[OUTSIDE_IN].after.calls)


def aircraft_names(advice: AdviceData) -> list[str]:
    """A name for each aircraft, and no two alike."""
    names: list[str] = []
    for aircraft in advice.aircraft:
        names.append(free_name(aircraft.name, names))
    return names


def todays_pattern(advice: AdviceData) -> str:
    """Today's calls as a noun."""
    fleet = advice.fleet
    if fleet.strategy is None:
        return "the plan that you gave"
    name = strategy_phrase(fleet.strategy)
    in_blocks = fleet.strategy in ("back-to-front", "half-row", "rotating-block")
    return f"{name} in {fleet.today.groups} groups" if in_blocks else name


def rule_is_outside_in(advice: AdviceData) -> bool:
    """Whether the search found nothing better than outside-in, so that the two are one change."""
    return _calls_outside_in(advice, advice[BEST_RULE])


def distinct_changes(advice: AdviceData) -> list[RankedChange]:
    """The single changes, with none shown twice."""
    repeated = BEST_RULE if rule_is_outside_in(advice) else None
    return [change for change in advice.changes if change.name != repeated]


def saving_text(change: RankedChange) -> str:
    """A saving for a table or a chart."""
    if change.saving == 0:
        return "none"
    if change.within_noise:
        return "within the noise"
    return duration(change.saving) if change.saving > 0 else f"loses {duration(change.saving)}"


def range_text(change: RankedChange) -> str:
    """The range of a saving, in which a loss has a minus sign."""
    if change.low == change.high == 0:
        return "-"
    low = signed_duration(change.low)
    high = signed_duration(change.high)
    return low if low == high else f"{low} to {high}"


def trial_text(change: RankedChange) -> str:
    """The flights that a trial needs each way."""
    if not change.helps or change.trial_flights is None:
        return "-"
    if change.trial_flights > LARGEST_TRIAL:
        return f"over {LARGEST_TRIAL:,}"
    return f"{change.trial_flights:,}"


def money_text(advice: AdviceData, seconds: float) -> str:
    """What a saving is worth in a year, to two digits."""
    assert advice.cost
    return f"{rounded(advice.cost.a_year(seconds)):,}"
