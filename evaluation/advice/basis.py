"""What the advice rests on: what was assumed, what speaks against it, and what was measured."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from boarding_env.errors import InputWarning, printable
from boarding_env.files.notes import counted
from boarding_env.files.tiers import Tier
from boarding_env.simulator.measurement import Measurement
from boarding_env.simulator.profile import Profile, everyone_in_turn
from boarding_env.simulator.profile_files import lacks_base
from evaluation.advice.changes import OUTSIDE_IN
from evaluation.advice.savings import DOUBLED, RankedChange
from evaluation.assumptions import describe_fit, is_realistic
from evaluation.render.words import change_phrase, duration, joined, quoted, strategy_phrase

if TYPE_CHECKING:
    from evaluation.advice.fleet import Fleet
    from evaluation.advice.results import Advice

MOST_DEAD_TIME = 300  # seconds; measured boardings have about one minute
USE_A_BASE = 'Begin it with the line base = "airline".'
# How to find each value that a log of total times leaves open, and how to give it to the fit.
MEASURABLE = {
    "interval": "time the seconds between passengers at the gate, and fit a log with "
    "--gate-interval",
    "priority": "count the share of parties with priority, and fit a log with --priority",
    "stow_scale": "time how long a bag takes to stow, set stow_scale to that, and fit a log with "
    "--keep stow_scale",
}


def basis(advice: Advice) -> list[str]:
    """Today's pattern, the fit, and for a fleet how its aircraft count."""
    profile = advice.profile
    fit = describe_fit(profile)
    if everyone_in_turn(profile):
        fit += (
            " Everyone in it boards when called, so a new pattern saves more than it really would."
        )
    return [todays_pattern(advice.fleet), fit, *fleet_mix(advice.fleet)]


def assumed(profile: Profile) -> str:
    """A sentence on the load and the fares, with the flags that change them."""
    return (
        f"The simulation assumes flights that are {profile.load_factor:.0%} full (--load-factor), "
        f"{profile.priority:.0%} priority (--priority) and {profile.basic:.0%} basic fares "
        "(--basic)."
    )


def todays_pattern(fleet: Fleet) -> str:
    """A sentence on the calls that savings are counted from."""
    pattern = strategy_phrase(fleet.strategy) if fleet.strategy else "the plan that you gave"
    if fleet.strategy in ("back-to-front", "half-row", "rotating-block"):
        pattern += f" in {fleet.today.groups} groups"
    if fleet.assumed:
        return f"You gave no plan, so today's pattern is taken to be {pattern}."
    return f"Each change is compared with {pattern}."


def fleet_mix(fleet: Fleet) -> list[str]:
    """For several aircraft, a sentence on how much each counts."""
    if len(fleet.aircraft) == 1:
        return []
    if fleet.flights is None:
        return [
            "The types of aircraft count equally. To weight them, give --flights-per-year once "
            "for each."
        ]
    shares = [f"{share:.0%} on the {name}" for name, share in fleet.by_name(fleet.shares).items()]
    return [f"Each type of aircraft counts by its share of the flights: {joined(shares)}."]


def cautions(advice: Advice) -> list[str]:
    """Where the inputs speak against what was assumed."""
    profile = advice.profile
    found = _tiers_not_called(advice)
    if not profile.fitted_to and not is_realistic(profile):
        found.append(
            "The profile was not fitted to real flights, so the savings may be far too large. A "
            f"profile file of your own builds on ideal flights unless it names a base. {USE_A_BASE}"
        )
    if hardly_depends_on_boarding(profile):
        found.append(
            f"The logged times hardly depend on boarding: {duration(profile.dead_time)} of each is "
            "the same whatever the passengers do. If the doors close by the timetable, faster "
            "boarding may not close them sooner. Log when the last passenger sits down, and fit "
            "again."
        )
    return found


def hardly_depends_on_boarding(profile: Profile) -> bool:
    """Whether a fit put much of each logged time down to something other than boarding."""
    return bool(profile.fitted_to) and profile.dead_time > MOST_DEAD_TIME


def _tiers_not_called(advice: Advice) -> list[str]:
    if advice.fleet.strategy:
        return []
    tiers = {
        Tier.PRIORITY: (advice.profile.priority, "priority passengers", "--priority 0"),
        Tier.BASIC: (advice.profile.basic, "basic fares", "--basic 0"),
    }
    missing = [
        (who, flag)
        for tier, (share, who, flag) in tiers.items()
        if share and tier not in advice.fleet.tier_groups
    ]
    if not missing:
        return []
    who, flags = zip(*missing, strict=True)
    return [
        f"Your plan has no call for {' or '.join(who)}, but the simulated flights have them. If "
        f"yours do not, add {' '.join(flags)}, which can change the savings a good deal."
    ]


def warn_without_base(source: object) -> None:
    """Warn of a profile's file that builds on `field` only because it names no base."""
    if lacks_base(source):
        message = (
            f"{printable(str(source))} names no base, so the values that it leaves out are those "
            f"of ideal flights. {USE_A_BASE}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def what_to_measure(change: RankedChange) -> list[str]:
    """A sentence on the one value that goes furthest to explain the range of a saving."""
    if np.ptp(change.plausible_savings) < 1:
        return []
    profiles = change.before.profile.plausible()
    explained = {}
    for key, instruction in MEASURABLE.items():
        values = [getattr(profile, key) for profile in profiles]
        if np.ptp(values) > 0:
            explained[instruction] = abs(np.corrcoef(values, change.plausible_savings)[0, 1])
    if not explained:
        return []
    return [f"To narrow that range most, {max(explained, key=explained.__getitem__)}."]


def trial_results(advice: Advice) -> list[str]:
    """What the airline's own flights showed, and what the advice makes of it."""
    sentences = []
    for measurement in advice.profile.measured:
        sentences += [_what_was_measured(measurement), *_what_follows(advice, measurement)]
    if sentences:
        sentences.append("A trial is fair only if its flights were chosen at random.")
    return sentences


def _what_was_measured(measurement: Measurement) -> str:
    change = joined([change_phrase(name) for name in measurement.parts.values()])
    if measurement.against:
        change += f" in place of {quoted(measurement.against)}"
    if measurement.alongside:
        others = joined([change_phrase(name) for name in measurement.alongside])
        change += f", on flights with {others},"
    without, with_change = measurement.flights
    flights = f"{counted(with_change, 'flight')} with it and {without:,} without"

    low = duration(measurement.low)
    high = duration(measurement.high)
    size = duration(measurement.saving)
    if measurement.helped:
        effect = f"saved {size} a flight (95% interval: {low} to {high}"
    elif measurement.hurt:
        effect = f"lost {size} a flight (95% interval: {high} to {low}"
    else:
        effect = f"made no clear difference (95% interval: a loss of {low} to a saving of {high}"
    return f"In your trial, {change} {effect}, from {flights})."


def _what_follows(advice: Advice, measurement: Measurement) -> list[str]:
    """Whether the ranking goes by a measurement, and whether the simulation agrees with it."""
    change = next((each for each in advice.everything if measurement in each.measurements), None)
    if change is None:
        return [_why_not_ranked(advice, measurement)]

    sentences = []
    if change.parts[-1].name == OUTSIDE_IN and OUTSIDE_IN not in measurement.change:
        sentences.append("Those calls are outside-in boarding.")
    sentences.append(_against_the_simulation(advice, change, measurement))
    if len(change.parts) > 1:
        sentences.append("The trial cannot tell the parts apart, so each alone is only simulated.")
    names = measurement.aircraft
    if names and any(aircraft.name not in names for aircraft in advice.aircraft):
        flew = f"Of your aircraft, only the {joined(names)} flew the trial"
        if measurement.hurt:
            flew += ", and the loss counts for all"
        elif len(change.measurements) == 1:
            flew += ", and the others are simulated"
        sentences.append(f"{flew}.")
    return sentences


def _against_the_simulation(advice: Advice, change: RankedChange, measurement: Measurement) -> str:
    """Whether the two agree. In a fleet, that is judged on the aircraft that flew the trial."""
    flew = np.isin([aircraft.name for aircraft in advice.aircraft], measurement.aircraft)
    saving = change.simulated
    where = ""
    if not flew.all() and (shares := advice.fleet.shares * flew).any():
        saving = np.average(change.simulated_by_aircraft, weights=shares)
        where = f" on the {joined(measurement.aircraft)}"
    verb = "saves" if saving >= 0 else "loses"
    simulated = f"The simulation says that it {verb} {duration(saving)}{where}"
    if measurement.low <= saving <= measurement.high:
        return f"{simulated}, which agrees."
    return f"{simulated}. The two disagree, and the ranking goes by your flights."


def _why_not_ranked(advice: Advice, measurement: Measurement) -> str:
    doubled = [kind for kind in measurement.parts if kind in DOUBLED]
    in_use = any(getattr(advice.profile, key) == 2 for key in doubled)
    adopted = any(each.measured.against == measurement.change for each in advice if each.measured)
    if in_use or adopted:
        return f"You do that today{', so consider going back' if measurement.hurt else ''}."
    return "It is not a known change from today on these aircraft, so the ranking is not by it."
