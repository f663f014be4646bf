"""The advice in plain sentences: what to do, what it saves, and how sure that is."""

from boarding_env.files.notes import counted
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import RankedChange
from evaluation.realism import everyone_in_turn
from evaluation.render.words import capitalised, duration
from evaluation.views.advice import phrases
from evaluation.views.assumptions import describe_fit


def summary(advice: AdviceData) -> list[str]:
    """The answer, then how sure it is, and then what more could be had."""
    best = advice.best
    if best is None:
        today = duration(advice.today.seconds)
        answer = f"Keep boarding as you do. No change that was tried clearly shortens its {today}."
        return [answer, *_together(advice, 0)]

    answer = _answer(advice, best)
    how_sure = [_range(advice, best), *_rivals(advice, best), _trial(advice, best)]
    more = [*_money(advice, best), *_together(advice, best.saving)]
    paragraphs = [answer, " ".join(how_sure), " ".join(more)]
    return [paragraph for paragraph in paragraphs if paragraph]


def _answer(advice: AdviceData, best: RankedChange) -> str:
    """What to do, and what that saves of the time that it was measured from."""
    action = best.parts[0].action
    average = ", on average over the fleet" if len(advice.aircraft) > 1 else ""
    saves = (
        f"That saves about {duration(best.saving)} of the "
        f"{duration(best.results.seconds + best.saving)} that boarding takes in the "
        f"simulation{average}."
    )
    if best.before.profile == advice.profile:
        return f"{capitalised(action)}. {saves}"

    # Larger bins were measured from flights whose bins fill up, which today's profile denies.
    answer = f"If your bins fill up, {action}. {saves}"
    for other in advice:
        if other.helps and other is not best:
            saving = duration(other.saving)
            return f"{answer} If they do not, {other.parts[0].action}, which saves about {saving}."
    return answer


def _range(advice: AdviceData, change: RankedChange) -> str:
    low = duration(change.low)
    high = duration(change.high)
    if not advice.has_range:
        return "This simulated saving has no range, as only one set of assumptions was tried."
    if round(change.low) < 0:
        return f"This is not sure: it could plausibly save as much as {high}, or lose {low}."
    return f"Under other plausible assumptions, the saving is anything from {low} to {high}."


def _rivals(advice: AdviceData, best: RankedChange) -> list[str]:
    """A sentence on the next change that could turn out to be the best, if there is one."""
    for other in phrases.distinct_changes(advice):
        savings = zip(other.plausible_savings, best.plausible_savings, strict=True)
        could_win = any(theirs > ours + best.ci95 for theirs, ours in savings)
        if other is not best and other.helps and could_win:
            return [f"{phrases.label(advice, other)} alone might be better still."]
    return []


def _trial(advice: AdviceData, change: RankedChange) -> str:
    if change.trial_flights is None or change.trial_flights > phrases.LARGEST_TRIAL:
        return "The saving is too small for a trial on real flights to show."
    flights = counted(change.trial_flights, "flight")
    changed = phrases.phrase(advice, change)
    return f"To check the saving, time {flights} with {changed} and as many without."


def _money(advice: AdviceData, change: RankedChange) -> list[str]:
    if advice.cost is None:
        return []
    return [
        f"At {advice.cost.per_minute:,.10g} a minute in your currency, over "
        f"{advice.cost.flights_per_year:,.0f} flights, the saving is worth about "
        f"{phrases.money_text(advice, change.saving)} a year, before the cost of the change."
    ]


def _together(advice: AdviceData, best_alone: float) -> list[str]:
    """The best pair, if it saves more than any one change."""
    pair = next((pair for pair in advice.pairs if len(pair.parts) == 2), None)
    if pair is None or not pair.helps or pair.saving <= best_alone + pair.ci95:
        return []
    both = phrases.phrase(advice, pair)
    text = f"If you can make two changes, {both} save about {duration(pair.saving)}"
    if advice.has_range and pair.low > 0:
        text += f" (from {duration(pair.low)} to {duration(pair.high)})"
    return [f"{text}."]


def basis(advice: AdviceData) -> list[str]:
    """What the figures rest on: today's pattern, and whether the simulator was fitted."""
    pattern = phrases.todays_pattern(advice)
    if advice.fleet.assumed:
        today = f"You gave no plan, so today's pattern is taken to be {pattern}."
    else:
        today = f"Each change is compared with {pattern}."
    fit = describe_fit(advice.profile)
    if everyone_in_turn(advice.profile):
        fit += (
            " Everyone in it boards when called, so a new pattern saves more than it really would."
        )
    return [today, fit]
