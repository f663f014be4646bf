"""What an airline could change.

To add a change, write a function like `rear_door` that returns it, and list that in `BUILT_IN`. It
is then ranked, paired and shown like the others. `docs/guides/advice.md` has a row for each.

Set a profile's keys with `changed_in_proportion`, which moves each plausible profile's own value.
`load_profile` would give them all the same one, and the saving would lose its range.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from boarding_env.errors import InputWarning, printable
from boarding_env.simulator.measurement import REAR_DOOR, SECOND_GATE_AGENT
from boarding_env.simulator.profile import (
    Profile,
    apply_what_if,
    changed_in_proportion,
    with_mean_bags,
)
from boarding_env.simulator.profile_files import short_value
from evaluation.advice.fleet import Calls, Fleet
from evaluation.render.words import free_name, quoted

BEST_RULE = "best-rule"
OUTSIDE_IN = "outside-in"

BAGS_DROPPED = 0.4  # the share of today's cabin bags that `fewer-bags` does away with
# Bags for each seat in the usual and the large bins of Alaska's 737-900ER, as the press gave them.
USUAL_BINS = 0.65
LARGE_BINS = 0.96
BIN_KEYS = {"bin_bags_per_seat", "stow_forward", "bin_search", "gate_check"}
MORE_FOLLOW = "More people then follow today's calls, which loses time if those crowd the aisle."


def _unchanged(profile: Profile) -> Profile:
    return profile


@dataclass(frozen=True)
class Change:
    """One thing that could be done differently.

    Attributes:
        name: What JSON calls it.
        phrase: It as a noun in a sentence, such as "a rear door".
        action: It as an instruction, such as "board through a rear door too".
        description: What exactly is simulated, and what to bear in mind.
        alter: Makes the profile after the change from the one before.
        prepare: Makes the profile before the change from today's, where today's could not show it.
        calls: Makes the gate's new calls, if the change has any. Those of `best-rule` are searched
            for instead.
    """

    name: str
    phrase: str
    action: str
    description: str
    alter: Callable[[Profile], Profile] = _unchanged
    prepare: Callable[[Profile], Profile] = _unchanged
    calls: Callable[[Fleet], Calls] | None = None

    @property
    def gives_new_calls(self) -> bool:
        """Whether it changes the pattern."""
        return self.name == BEST_RULE or self.calls is not None

    def changed_keys(self, today: Profile) -> set[str]:
        """The parameters of the profile that it changes."""
        before = self.prepare(today)
        old = before.parameters()
        return {key for key, new in self.alter(before).parameters().items() if new != old[key]}


def outside_in(today: Profile) -> Change:
    """Call windows, then middles, then aisles."""
    return Change(
        name=OUTSIDE_IN,
        phrase="outside-in boarding",
        action="call the windows first, then the middle seats, then the aisles",
        description="The gate calls the windows, then the middle seats, then the aisles. Parties "
        "stay together, and those who board by fare or status keep their turn.",
        calls=Fleet.outside_in,
    )


def best_rule(today: Profile) -> Change:
    """Call the fastest rule that a search finds."""
    return Change(
        name=BEST_RULE,
        phrase="new boarding groups",
        action="call the groups by a new rule, which is given with this advice",
        description="The fastest rule found that is short enough to announce. It was timed on "
        "other flights than those that it was found on.",
    )


def rear_door(today: Profile) -> Change:
    """Board through two doors."""
    return Change(
        name=REAR_DOOR,
        phrase="a rear door",
        action="board through a rear door as well as the front one",
        description="The rear half of the rows boards through the rear door, and the gate calls "
        "today's groups. It needs stairs or a second bridge. The longer walk to that door is not "
        "simulated, nor are passengers who take the wrong one.",
        alter=lambda profile: changed_in_proportion(profile, doors=2),
    )


def second_gate_agent(today: Profile) -> Change:
    """Scan boarding passes twice as fast."""
    return Change(
        name=SECOND_GATE_AGENT,
        phrase="a second gate agent",
        action="put a second agent at the gate",
        description="Two agents scan boarding passes, so passengers can reach the aircraft twice "
        "as fast.",
        alter=lambda profile: changed_in_proportion(profile, agents=2),
    )


def fewer_bags(today: Profile) -> Change:
    """Let fewer passengers bring a bag for the bins."""
    kept = 1 - BAGS_DROPPED
    return Change(
        name="fewer-bags",
        phrase=f"{BAGS_DROPPED:.0%} fewer cabin bags",
        action=f"cut the bags in the cabin by {BAGS_DROPPED:.0%}",
        description=f"For every 100 passengers, {100 * kept * today.mean_bags:.0f} bags go in the "
        f"bins in place of {100 * today.mean_bags:.0f}, as a fee or free checked bags might bring "
        "about. One study of real flights found no clear effect of bags, so try it before you "
        "count on it.",
        alter=lambda profile: with_mean_bags(profile, kept * profile.mean_bags),
    )


def larger_bins(today: Profile) -> Change:
    """Fit large bins. They show only where bins can fill up, so both sides have that."""

    def with_finite_bins(profile: Profile) -> Profile:
        if profile.finite_bins:
            return profile
        return changed_in_proportion(profile, finite_bins=True, bin_bags_per_seat=USUAL_BINS)

    room = with_finite_bins(today).bin_bags_per_seat
    description = f"The bins hold {LARGE_BINS:.0%} as many bags as there are seats, not {room:.0%}."
    if not today.finite_bins:
        description += (
            " Today's flights are simulated with bins that never fill, so this one change is "
            "measured from flights on which ordinary bins do."
        )
    description += " The time lost in looking for room, or in checking a bag, is assumed."
    return Change(
        name="larger-bins",
        phrase="larger bins",
        action="fit larger overhead bins",
        description=description,
        alter=lambda profile: changed_in_proportion(
            profile, bin_bags_per_seat=max(room, LARGE_BINS)
        ),
        prepare=with_finite_bins,
    )


def less_priority(today: Profile) -> Change:
    """Halve the share who board first, wherever they sit."""
    return Change(
        name="less-priority",
        phrase="half as many priority passengers",
        action="give priority boarding to half as many passengers",
        description=f"{today.priority / 2:.0%} of the parties board early wherever they sit, in "
        f"place of {today.priority:.0%}. {MORE_FOLLOW}",
        alter=lambda profile: changed_in_proportion(profile, priority=profile.priority / 2),
    )


def better_compliance(today: Profile) -> Change:
    """Halve the share who board out of turn."""
    out_of_turn = 1 - today.compliance
    return Change(
        name="better-compliance",
        phrase="enforcing the order of the groups",
        action="turn back passengers who come before their group is called",
        description=f"Today {out_of_turn:.0%} of the parties board out of turn, and this halves "
        f"them. The time that it takes to turn them back is not simulated. {MORE_FOLLOW}",
        alter=lambda profile: changed_in_proportion(
            profile, compliance=(1 + profile.compliance) / 2
        ),
    )


# Of two that save the same, the earlier is ranked first.
BUILT_IN = (
    outside_in,
    best_rule,
    rear_door,
    second_gate_agent,
    fewer_bags,
    larger_bins,
    less_priority,
    better_compliance,
)


def all_changes(today: Profile, what_ifs: Iterable[str | Path]) -> list[Change]:
    """The built-in changes, and one for each of the user's files."""
    changes = [make(today) for make in BUILT_IN]
    for path in what_ifs:
        changes.append(_what_if(today, path, [change.name for change in changes]))
    return changes


def plan_on_trial(name: str, calls: Calls) -> Change:
    """Call the groups that the airline has tried on some flights, which its log calls `name`."""
    return Change(
        name=name,
        phrase=f"the calls of {quoted(name)}",
        action=f"call the groups of {quoted(name)} on every flight",
        description="The gate calls the groups that it called in your trial.",
        calls=lambda fleet: calls,
    )


def _what_if(today: Profile, path: str | Path, taken: Sequence[str]) -> Change:
    """A change that is named after its file. The file is read now, so that its faults show."""
    changed = apply_what_if(today, path)
    old = today.parameters()
    new = {key: value for key, value in changed.parameters().items() if value != old[key]}
    _warn_about_bins(path, today, changed, set(new))

    name = free_name(printable(Path(path).stem), taken)
    settings = [f"{key} from {short_value(old[key])} to {short_value(new[key])}" for key in new]
    return Change(
        name=name,
        phrase=f"your change {quoted(name)}",
        action=f"make your change {quoted(name)}",
        description=f"Your file changes {', '.join(settings)}.",
        # Not the whole file: a key that it repeats from today would undo the other part of a pair.
        alter=lambda profile: changed_in_proportion(profile, **new),
    )


def _warn_about_bins(path: str | Path, today: Profile, changed: Profile, keys: set[str]) -> None:
    if changed.finite_bins and not today.finite_bins:
        fault = "its bins fill up and today's never do, so it is charged with all the cost of that"
    elif keys & BIN_KEYS and not (changed.finite_bins or changed.bin_slowdown):
        fault = "it changes the bins, which has no effect while they never fill"
    else:
        return
    remedy = "To compare bins, set finite_bins = true in today's profile."
    warnings.warn(f"{path}: {fault}. {remedy}", InputWarning, stacklevel=2)
