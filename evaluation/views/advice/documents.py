"""The advice for other programs."""

from typing import Any

from evaluation.advice.fleet import Calls
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import RankedChange
from evaluation.views.advice.announcements import words_by_aircraft
from evaluation.views.advice.phrases import aircraft_names
from evaluation.views.advice.summary import basis, summary


def document(advice: AdviceData) -> dict[str, Any]:
    """The JSON of `evaluation.advise`."""
    names = aircraft_names(advice)
    seconds = [boardings.time.mean for boardings in advice.today.each]
    fleet_rule = None
    if advice.fleet_rule and advice.fleet_rule_loss:
        fleet_rule = _rule(advice, advice.fleet_rule) | {"loss": advice.fleet_rule_loss._asdict()}
    return {
        "aircraft": names,
        "profile": advice.profile.to_dict(),
        "fitted_to": advice.profile.fitted_to or None,
        "has_range": advice.has_range,
        "runs": advice.runs,
        "seed": advice.seed,
        "today": {
            "seconds": advice.today.seconds,
            "p95": advice.today.p95,
            "gate_checked_bags": advice.today.gate_checked_bags,
            "strategy": advice.fleet.strategy,
            "assumed": advice.fleet.assumed,
            "by_aircraft": dict(zip(names, seconds, strict=True)),
        },
        "changes": [_change(advice, change) for change in advice.changes],
        "pairs": [_change(advice, pair) for pair in advice.pairs],
        "left_out": [change.name for change in advice.left_out],
        "fleet_rule": fleet_rule,
        "summary": [*summary(advice), " ".join(basis(advice))],
    }


def _change(advice: AdviceData, change: RankedChange) -> dict[str, Any]:
    money = None
    if advice.cost:
        seconds = {"saving": change.saving, "low": change.low, "high": change.high}
        money = {key: advice.cost.a_year(value) for key, value in seconds.items()}
    has_rule = any(part.gives_new_calls for part in change.parts)
    return {
        "name": change.name,
        "saving": change.saving,
        "low": change.low,
        "high": change.high,
        "trial_flights": change.trial_flights,
        "ci95": change.ci95,
        "within_noise": change.within_noise,
        "p95_saving": change.p95_saving,
        "gate_checked_before": change.gate_checked_before,
        "gate_checked_bags": change.gate_checked_bags,
        "money_per_year": money,
        "by_aircraft": dict(zip(aircraft_names(advice), change.by_aircraft, strict=True)),
        "parts": [part.name for part in change.parts],
        "description": " ".join(part.description for part in change.parts),
        "rule": _rule(advice, change.after.calls) if has_rule else None,
    }


def _rule(advice: AdviceData, calls: Calls) -> dict[str, Any]:
    names = aircraft_names(advice)
    words = words_by_aircraft(advice, calls)
    shared = words[0] if len(names) == 1 else list(calls.shared_words)
    return {
        "words": shared or None,
        "words_by_aircraft": dict(zip(names, words, strict=True)),
        "patterns": dict(zip(names, calls.patterns, strict=True)),
    }
