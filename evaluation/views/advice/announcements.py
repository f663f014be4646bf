"""What the gate should announce: with today's doors, and with the changes that need other calls."""

from dataclasses import dataclass

from boarding_env.files.notes import counted
from boarding_env.simulator.results import Estimate
from evaluation.advice.changes import BEST_RULE, REAR_DOOR
from evaluation.advice.fleet import Calls
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import RankedChange
from evaluation.noise import is_clear
from evaluation.render.words import duration, joined, quoted
from evaluation.views.advice import phrases
from evaluation.views.assumptions import basic_fares_move
from solvers import in_words


@dataclass(frozen=True)
class Announcement:
    """What to call in one situation.

    Attributes:
        heading: The situation.
        sentences: Whether to change the calls, and what that saves.
        calls: A line for each group, or none if today's calls stay.
        patterns: The same as patterns, or None.
    """

    heading: str
    sentences: list[str]
    calls: list[str]
    patterns: Calls | None


def announcements(advice: AdviceData) -> list[Announcement]:
    """One for each situation. That of the advised change comes first."""
    found = [_with_no_other_change(advice)]
    if REAR_DOOR in advice and advice[REAR_DOOR].helps:
        is_advised = advice[REAR_DOOR] is advice.best
        found.insert(0 if is_advised else 1, _with_rear_door(advice))
    for together in advice.pairs:
        *others, last = together.parts
        shown = [part.name for part in others] == [REAR_DOOR]
        if last.name == BEST_RULE and together.helps and not shown:
            found.append(_with_other_changes(advice, together))
    return _without_repeats(found)


def _without_repeats(found: list[Announcement]) -> list[Announcement]:
    """Calls that have been given once are referred to after that."""
    shown: list[Announcement] = []
    for announcement in found:
        earlier = [
            each for each in shown if each.patterns and each.patterns == announcement.patterns
        ]
        if earlier:
            reference = f"The calls are those under {quoted(earlier[0].heading)}."
            sentences = [*announcement.sentences, reference]
            announcement = Announcement(announcement.heading, sentences, [], None)
        shown.append(announcement)
    return shown


def words_by_aircraft(advice: AdviceData, calls: Calls) -> list[list[str]]:
    """For each aircraft, the calls with its own row numbers."""
    pairs = zip(advice.aircraft, calls.patterns, strict=True)
    return [in_words(aircraft, pattern, short=False) or [] for aircraft, pattern in pairs]


def _with_no_other_change(advice: AdviceData) -> Announcement:
    heading = "If nothing else changes"
    new_calls = [change for change in advice if change.parts[0].gives_new_calls]
    best = next((change for change in new_calls if change.helps), None)
    if best:
        sentences = [f"New calls save about {duration(best.saving)} a flight."]
    else:
        sentences = ["Keep today's calls. No rule that was found is clearly faster."]

    if advice.fleet_rule is None:
        return _announcement(advice, heading, sentences, best.after.calls if best else None)
    if best:
        saving = advice[BEST_RULE].saving
        if best.beats(advice[BEST_RULE]):
            sentences = [f"Outside-in boarding saves about {duration(best.saving)} a flight."]
            sentences.append("The best rule that the search found for the whole fleet follows.")
        else:
            sentences = [f"One rule for the fleet saves about {duration(saving)} a flight."]
    else:
        sentences.append("The best one for the whole fleet follows.")
    assert advice.fleet_rule_loss
    sentences.append(_loss(advice.fleet_rule_loss))
    return _announcement(advice, heading, sentences, advice.fleet_rule)


def _loss(loss: Estimate) -> str:
    if is_clear(loss):
        return f"It loses {duration(loss.mean)} a flight against a rule for each aircraft."
    return "It loses nothing measurable against a rule for each aircraft."


def _with_rear_door(advice: AdviceData) -> Announcement:
    heading = "With a rear door"
    alone = advice[REAR_DOOR]
    sentences = [f"Send {_rear_rows(advice, alone)} to the rear door."]
    name = f"{REAR_DOOR}+{BEST_RULE}"
    if name not in advice or not advice[name].beats(alone):
        sentences.append("Keep today's calls, as no rule found for two doors is clearly faster.")
        return _announcement(advice, heading, sentences, None)
    both = advice[name]
    sentences.append(
        f"With today's calls the door saves {duration(alone.saving)} a flight. With new ones, "
        f"chosen for two doors, it saves {duration(both.saving)}."
    )
    return _announcement(advice, heading, sentences, both.after.calls)


def _rear_rows(advice: AdviceData, change: RankedChange) -> str:
    places = []
    simulators = advice.fleet.simulators(change.after.profile)
    for name, simulator in zip(phrases.aircraft_names(advice), simulators, strict=True):
        seats = zip(simulator.aircraft.seats, simulator.places["door"], strict=True)
        rows = [seat.number for seat, door in seats if door]
        if rows:
            where = f" of the {name}" if len(simulators) > 1 else ""
            places.append(f"rows {min(rows)}-{max(rows)}{where}")
    return joined(places)


def _with_other_changes(advice: AdviceData, together: RankedChange) -> Announcement:
    others = joined([part.phrase for part in together.parts[:-1]])
    sentences = [f"With new calls as well, the whole saving is {duration(together.saving)}."]
    return _announcement(advice, f"With {others}", sentences, together.after.calls)


def _announcement(
    advice: AdviceData, heading: str, sentences: list[str], calls: Calls | None
) -> Announcement:
    if calls is None:
        return Announcement(heading, sentences, [], None)
    today = advice.fleet.today.groups
    if calls.groups != today:
        groups = counted(calls.groups, "group")
        sentences = [*sentences, f"The seats, first class too, then make {groups}, not {today}."]
    fleet = advice.fleet
    basic_fares = basic_fares_move(fleet.tier_groups, fleet.today.last_group, calls.last_group)
    lines = list(calls.shared_words) or words_by_aircraft(advice, calls)[0]
    return Announcement(heading, [*sentences, *basic_fares], lines, calls)
