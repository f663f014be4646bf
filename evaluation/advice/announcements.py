"""What the gate should announce: with today's doors, and with the changes that need other calls."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.files.notes import counted
from evaluation.advice.changes import BEST_RULE, REAR_DOOR
from evaluation.advice.fleet import Calls, Fleet
from evaluation.assumptions import basic_fares_move
from evaluation.noise import is_clear
from evaluation.render import Bullets, Note, Section, Terms
from evaluation.render.document import Block
from evaluation.render.drawings import SeatMap, group_colours, seat_maps
from evaluation.render.words import duration, joined, quoted

if TYPE_CHECKING:
    from evaluation.advice.results import Advice
    from evaluation.advice.savings import RankedChange


class Announcement(NamedTuple):
    """A situation, what to do in it, and the new calls for it, which are None if today's stay."""

    heading: str
    sentences: list[str]
    calls: Calls | None = None


def announcements(advice: Advice) -> list[Section]:
    """A section for each situation. That of the advised change comes first."""
    found = [_with_no_other_change(advice)]
    if REAR_DOOR in advice and advice[REAR_DOOR].helps:
        is_advised = advice[REAR_DOOR] is advice.best
        found.insert(0 if is_advised else 1, _with_rear_door(advice))
    for together in advice.pairs:
        if together.gives_new_calls and together.helps:
            announcement = _with_other_changes(together)
            if announcement.heading not in [each.heading for each in found]:
                found.append(announcement)

    fleet = advice.fleet
    called = [fleet.today, *(each.calls for each in found if each.calls)]
    colours = group_colours(pattern for calls in called for pattern in calls.patterns)
    sections = []
    for place, (heading, sentences, calls) in enumerate(found):
        earlier = {each.heading: each.calls for each in found[:place] if each.calls}
        same = [name for name in earlier if earlier[name] == calls]
        blocks: list[Block] = []
        if same:
            sentences.append(f"The calls are those under {quoted(same[0])}.")
        elif calls:
            if all(calls.numbers != each.numbers for each in earlier.values()):
                sentences += _other_numbers(fleet, calls)
            blocks = [*_in_words(fleet, calls), seat_maps(_maps(fleet, calls), colours)]
        sections.append(Section(heading, [" ".join(sentences), *blocks]))
    return sections


def _with_no_other_change(advice: Advice) -> Announcement:
    heading = "If nothing else changes"
    best = next((change for change in advice if change.gives_new_calls and change.helps), None)
    if best is None:
        reason = "No rule that was found is clearly faster."
        if advice[BEST_RULE].lost_in_trial:
            reason = "The best rule that was found is like the one that lost time in your trial."
        return Announcement(heading, ["Keep today's calls.", reason])
    saves = f"New calls save about {duration(best.saving)} a flight."
    return Announcement(heading, [saves], best.after.calls)


def fleet_rule_loss(advice: Advice) -> list[Note]:
    """For a fleet, what it costs to have one rule for all its aircraft."""
    loss = advice.fleet_rule_loss
    if loss is None:
        return []
    amount = f"{duration(loss.mean)} a flight" if is_clear(loss) else "nothing measurable"
    return [Note(f"One rule for the whole fleet loses {amount} against a rule for each aircraft.")]


def _with_rear_door(advice: Advice) -> Announcement:
    heading = "With a rear door"
    alone = advice[REAR_DOOR]
    sentences = [f"Send {_rear_rows(advice, alone)} to the rear door."]
    faster = [
        pair
        for pair in advice.pairs
        if pair.gives_new_calls and pair.parts[:-1] == alone.parts and pair.helps
        if pair.saving > alone.saving and (pair.measured or pair.beats(alone))
    ]
    if not faster:
        sentences.append("Keep today's calls, as no rule found for two doors is clearly faster.")
        return Announcement(heading, sentences)
    both = faster[0]
    sentences.append(
        f"With today's calls the door saves {duration(alone.saving)} a flight. With new ones "
        f"it saves {duration(both.saving)}."
    )
    return Announcement(heading, sentences, both.after.calls)


def _rear_rows(advice: Advice, change: RankedChange) -> str:
    places = []
    simulators = advice.fleet.simulators(change.after.profile)
    for name, simulator in zip(advice.fleet.names, simulators, strict=True):
        seats = zip(simulator.aircraft.seats, simulator.places["door"], strict=True)
        rows = [seat.number for seat, door in seats if door]
        if rows:
            where = f" of the {name}" if len(simulators) > 1 else ""
            places.append(f"rows {min(rows)}-{max(rows)}{where}")
    return joined(places)


def _with_other_changes(together: RankedChange) -> Announcement:
    others = joined([part.phrase for part in together.parts[:-1]])
    sentences = [f"With new calls as well, the whole saving is {duration(together.saving)}."]
    return Announcement(f"With {others}", sentences, together.after.calls)


def _other_numbers(fleet: Fleet, calls: Calls) -> list[str]:
    """Which of today's groups are no longer called, and which are new."""

    def groups_are(numbers: set[int]) -> str:
        names = joined([str(number) for number in sorted(numbers)])
        return f"Group {names} is" if len(numbers) == 1 else f"Groups {names} are"

    today = fleet.today.numbers
    sentences = []
    if len(today) > MAX_GROUPS:
        sentences.append(f"The gate then calls only {counted(calls.groups, 'group')}.")
    elif today - calls.numbers:
        sentences.append(f"{groups_are(today - calls.numbers)} no longer needed.")
    if calls.numbers - today:
        sentences.append(f"{groups_are(calls.numbers - today)} new.")
    return [*sentences, *basic_fares_move(fleet.tier_groups, max(today), max(calls.numbers))]


def _in_words(fleet: Fleet, calls: Calls) -> list[Block]:
    """A line for each group and, for a fleet, each aircraft's own row numbers."""
    words = fleet.in_words(calls)
    first, *others = words.values()
    if all(lines == first for lines in others):
        return [Bullets(calls.shared_words or first)]
    by_aircraft = Terms({name: ". ".join(lines) + "." for name, lines in words.items()})
    return [Bullets(calls.shared_words), by_aircraft]


def _maps(fleet: Fleet, calls: Calls) -> list[SeatMap]:
    """For one aircraft, today's calls beside the new. For a fleet, the new ones on each."""
    if len(fleet.aircraft) == 1:
        (aircraft,) = fleet.aircraft
        today = SeatMap(aircraft, fleet.today.patterns[0], "Today")
        return [today, SeatMap(aircraft, calls.patterns[0], "New calls")]
    return list(map(SeatMap, fleet.aircraft, calls.patterns, fleet.names))
