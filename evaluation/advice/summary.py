"""The advice in plain sentences: what to do, what it saves, and how sure that is."""

from __future__ import annotations

from typing import TYPE_CHECKING

from boarding_env.files.notes import counted
from evaluation.advice.basis import (
    assumed,
    hardly_depends_on_boarding,
    trial_results,
    what_to_measure,
)
from evaluation.advice.changes import BEST_RULE
from evaluation.render.words import capitalised, duration, joined, rounded

if TYPE_CHECKING:
    from evaluation.advice.results import Advice
    from evaluation.advice.savings import RankedChange

LARGEST_TRIAL = 10_000  # flights each way; nobody would fly more
NOTICED = 0.1  # a change in the passengers' own time by this share is mentioned


def summary(advice: Advice) -> list[str]:
    """The answer, how sure it is, what trials have shown, and what more could be had."""
    best = advised(advice)
    if best is None:
        today = duration(advice.today.seconds)
        answer = f"Keep boarding as you do. No change that was tried clearly shortens its {today}."
        how_sure = []
        more = _together(advice, 0)
    else:
        answer = _answer(advice, best)
        how_sure = _how_sure(advice, best)
        more = [*_passengers(best), *_money(advice, best), *_together(advice, best.saving)]
    paragraphs = [[answer], [assumed(advice.profile), *how_sure], trial_results(advice), more]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def advised(advice: Advice) -> RankedChange | None:
    """The best single change, unless a trial of several together has shown that they save more."""
    proven = [pair for pair in advice.pairs if pair.measured and pair.helps]
    candidates = filter(None, [advice.best, *proven])
    return max(candidates, key=lambda change: change.saving, default=None)


def phrase(advice: Advice, change: RankedChange) -> str:
    """A change as a noun, such as "a rear door and a second gate agent"."""
    words = {part.name: part.phrase for part in change.parts}
    if BEST_RULE in words and (known := known_calls(advice, change)):
        words[BEST_RULE] = known.parts[0].phrase
    return joined(list(words.values()))


def label(advice: Advice, change: RankedChange) -> str:
    """A change at the head of a row."""
    return capitalised(phrase(advice, change))


def known_calls(advice: Advice, change: RankedChange) -> RankedChange | None:
    """The change, such as outside-in, whose calls are the ones that a search came back with."""
    for other in advice:
        if other.parts[0].calls and other.after.calls.same_order_as(change.after.calls):
            return other
    return None


def distinct_changes(advice: Advice) -> list[RankedChange]:
    """The single changes, with none shown twice."""
    repeated = BEST_RULE if known_calls(advice, advice[BEST_RULE]) else None
    return [change for change in advice if change.name != repeated]


def money_text(advice: Advice, seconds: float) -> str:
    """What a saving is worth in a year, to two digits."""
    assert advice.cost
    return f"{rounded(advice.cost.a_year(seconds)):,}"


def _answer(advice: Advice, best: RankedChange) -> str:
    """What to do, and what that saves of the time that it was measured from."""
    action = ", and ".join(part.action for part in best.parts)
    if hardly_depends_on_boarding(advice.profile):
        action = f"if it is boarding that keeps your doors open, {action}"
    average = ", on average over the fleet" if len(advice.aircraft) > 1 else ""
    saves = f"That saves about {duration(best.saving)}"
    if best.measured:
        return f"{capitalised(action)}. {saves} a flight{average}, going by your own trial."
    before = duration(best.results.seconds + best.simulated)
    saves += f" of the {before} that boarding takes in the simulation{average}."
    if best.before.profile == advice.profile:
        return f"{capitalised(action)}. {saves}"

    # Larger bins were measured from flights whose bins fill up, which today's profile denies.
    answer = f"If your bins fill up, {action}. {saves}"
    for other in advice:
        if other.helps and other is not best:
            saving = duration(other.saving)
            return f"{answer} If they do not, {other.parts[0].action}, which saves about {saving}."
    return answer


def _how_sure(advice: Advice, best: RankedChange) -> list[str]:
    if best.measured:  # its interval is among the results of the trials
        return _rivals(advice, best)
    sentences = [_range(advice, best), *what_to_measure(best), *_rivals(advice, best)]
    return [*sentences, _trial(advice, best)]


def _range(advice: Advice, change: RankedChange) -> str:
    low = duration(change.low)
    high = duration(change.high)
    if not advice.has_range and low == high:
        return "This simulated saving has no range, as only one set of assumptions was tried."
    if round(change.low) < 0:
        return f"This is not sure: it could plausibly save as much as {high}, or lose {low}."
    return f"Under other plausible assumptions, the saving is anything from {low} to {high}."


def _rivals(advice: Advice, best: RankedChange) -> list[str]:
    """A sentence on the next change that could turn out to be the best, if there is one."""
    for other in distinct_changes(advice):
        savings = zip(other.plausible_savings, best.plausible_savings, strict=True)
        could_win = any(theirs > ours + best.ci95 for theirs, ours in savings)
        if other is not best and other.helps and could_win:
            return [f"{label(advice, other)} alone might be better still."]
    return []


def _trial(advice: Advice, change: RankedChange) -> str:
    if change.trial_flights is None or change.trial_flights > LARGEST_TRIAL:
        return "The saving is too small for a trial on real flights to show."
    flights = counted(change.trial_flights, "flight")
    changed = phrase(advice, change)
    check = f"To check the saving, time {flights} with {changed} and as many without."
    if advice.profile.measured:  # the results of the last trial say the rest
        return check
    return f"{check} The trial is fair only if they are chosen at random."


def _passengers(change: RankedChange) -> list[str]:
    before = change.passenger_time_before
    after = change.passenger_time
    if abs(after - before) <= NOTICED * before:
        return []
    times = f"from {duration(before)} to {duration(after)} in the simulation"
    if after > before:
        return [f"Passengers pay for it: their time between gate and seat rises {times}."]
    return [f"Passengers gain too: their time between gate and seat falls {times}."]


def _money(advice: Advice, change: RankedChange) -> list[str]:
    if advice.cost is None:
        return []
    return [
        f"At {advice.cost.per_minute:,.10g} a minute in your currency, over "
        f"{advice.cost.flights_per_year:,.0f} flights, the saving is worth about "
        f"{money_text(advice, change.saving)} a year, before the cost of the change."
    ]


def _together(advice: Advice, best_alone: float) -> list[str]:
    """The best pair, if it saves more than any one change."""
    pair = next((pair for pair in advice.pairs if len(pair.parts) == 2 and pair.helps), None)
    if pair is None or pair.saving <= best_alone + pair.ci95:
        return []
    both = phrase(advice, pair)
    text = f"If you can make two changes, {both} save about {duration(pair.saving)}"
    if advice.has_range and pair.low > 0:
        text += f" (from {duration(pair.low)} to {duration(pair.high)})"
    return [f"{text}."]
