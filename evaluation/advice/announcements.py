"""What the gate should announce: with today's doors, and with the changes that need other calls."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.files.notes import counted
from evaluation.advice.changes import BEST_RULE, REAR_DOOR
from evaluation.advice.fleet import Calls, Fleet
from evaluation.advice.savings import RankedChange, improves_on
from evaluation.assumptions import basic_fares_move
from evaluation.noise import is_clear
from evaluation.render import Bullets, Note, Section, Terms
from evaluation.render.document import Block
from evaluation.render.drawings import SeatMap, group_colours, seat_maps
from evaluation.render.words import duration, joined, quoted

if TYPE_CHECKING:
    from evaluation.advice.results import Advice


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
    also_with: dict[str, list[str]] = {}  # by heading, the other changes that have its calls
    for together in _faster_with_new_calls(advice):
        others = joined([part.phrase for part in together.parts[:-1]])
        if any(each.heading == f"With {others}" for each in found):
            continue
        if alike := [each for each in found if each.calls == together.after.calls]:
            also_with.setdefault(alike[0].heading, []).append(f"with {others}")
        else:
            saves = f"With new calls as well, the whole saving is {duration(together.saving)}."
            found.append(Announcement(f"With {others}", [saves], together.after.calls))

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
        if heading in also_with:
            sentences.append(f"Use the same calls {', or '.join(also_with[heading])}.")
        sections.append(Section(heading, [" ".join(sentences), *blocks]))
    return sections


def _faster_with_new_calls(advice: Advice) -> list[RankedChange]:
    """The changes made together in which the new calls add to what the other parts save."""
    by_parts = {frozenset(change.parts): change for change in advice.everything}
    faster = []
    for together in advice.pairs:
        if together.gives_new_calls and together.helps:
            rest = by_parts.get(frozenset(together.parts[:-1]))
            if rest is None or improves_on(together, rest):
                faster.append(together)
    return faster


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
    faster = [pair for pair in _faster_with_new_calls(advice) if pair.parts[:-1] == alone.parts]
    if not faster:
        reason = "no rule found for two doors is clearly faster"
        if any(change.gives_new_calls and change.lost_in_trial for change in advice.everything):
            reason += ", once those like the calls that lost your trial are ruled out"
        sentences.append(f"Keep today's calls, as {reason}.")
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
