"""Profiles: how passengers and the gate behave. `profiles/field.toml` gives each value's source."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_type_hints

from boarding_env._runtime.limits import MAX_BAGS, MAX_PARTY
from boarding_env.errors import (
    InputError,
    blaming,
    check_keys,
    check_number,
    check_whole,
    listing,
    quoted,
)
from boarding_env.simulator.measurement import Measurement, checked_text, measurement_of
from boarding_env.simulator.profile_files import SHIPPED, field_values, read_chain

SHORTEST_CELL = 0.1  # metres
MOST_ALTERNATIVES = 32
ABOUT_THE_FIT = ("fitted_to", "alternatives", "measured")  # keys that the simulator does not read
# What totals of boarding times leave open, and so what a plausible alternative may change.
UNCERTAIN_KEYS = (
    "interval",
    "stow_scale",
    "dead_time",
    "interval_spread",
    "stow_spread",
    "aisle_space",
    "priority",
)


class Limits(NamedTuple):
    """The values that a parameter may take. A list has these limits on each of its items."""

    low: float
    high: float
    lengths: range | None = None  # of a list


Share = Annotated[float, Limits(0, 1)]
Speed = Annotated[float, Limits(0.1, 3)]
OneOrTwo = Annotated[int, Limits(1, 2)]
Movements = Annotated[int, Limits(1, 30)]
Triangle = Annotated[tuple[float, ...], Limits(0, 60, range(1, 4))]
TierBags = Annotated[tuple[float, ...], Limits(0, 1, range(MAX_BAGS + 2))]


@dataclass(frozen=True)
class Profile:
    """How passengers and the gate behave. Get one, or a changed copy, from `load_profile`.

    Times are in seconds, lengths in metres, and shares run from 0 to 1. Two profiles are equal if
    they simulate the same flights, whatever their `fitted_to`, `alternatives` and `measured`.

    Attributes:
        interval: The mean time between passengers at one gate agent. It is exponential.
        agents: The gate agents, 1 or 2. Two halve `interval` and `gate_check`.
        doors: 1 or 2. With two, the rear half of the rows uses the rear door.
        load_factor: The share of the seats that is taken.
        compliance: The share of parties who board when called. The rest join any call.
        party_sizes: The shares of parties of 1, 2, 3, ... people.
        bags: The shares of passengers with 0, 1, 2, ... cabin bags.
        preboarders: The share of parties who board before everyone.
        late: The share of parties who come after everyone.
        late_delay: The gate's wait for the first of those.
        cell: The unit in which the aisle is measured.
        speed: The walking speed, in metres a second.
        cells_per_row: The seat pitch, in units of `cell`.
        slow: The share of slow walkers.
        slow_speed: Their speed.
        fast: The share of fast walkers.
        fast_speed: Their speed.
        stow_shape: The shape of the Weibull time to stow one bag.
        stow_scale: Its scale.
        extra_bag: The share of that time which each further bag adds.
        bin_bags_per_seat: The bags that the bins hold, for each seat.
        bin_slowdown: Stowing takes 1 + `bin_slowdown` * (how full the bin is)^2 times as long.
        movement: The least, likeliest and most time of one movement in sitting down.
        past_aisle_seat: The movements to get past someone in the aisle seat. A clear way takes 1.
        past_inner_seat: The movements to get past someone in a middle seat.
        dead_time: The time that every flight loses, whatever the pattern.
        interval_spread: How a flight's own `interval` varies: its standard deviation over its mean.
        stow_spread: The same for `stow_scale`.
        load_spread: The standard deviation of the load from flight to flight.
        priority: The share of parties who board before group 1, wherever they sit.
        basic: The share of parties whose fare boards after the last group.
        reaction: The least, likeliest and most time before those in the way start to get up.
        aisle_space: The length of aisle that one passenger takes up. 0 stands for one `cell`.
        priority_bags: As `bags`, for priority passengers. If it is empty, `bags` holds for them.
        basic_bags: The same for basic fares.
        finite_bins: Whether bins fill up. The next three count only if they do.
        stow_forward: The share of passengers who try a bin on the way, and not their own.
        bin_search: The time for each row that someone goes on to a bin with room, and back.
        gate_check: The time that a gate agent takes to check a bag for which there is no room.
        fitted_to: The flights that it, or the profile that it builds on, was fitted to. It is
            empty if there were none.
        alternatives: Other values that explain those flights about as well: see `plausible`.
        measured: A `Measurement` for each change that logged flights were flown with and without.

    Raises:
        InputError: If a value is of the wrong kind or out of range, or shares do not add up.
    """

    interval: Annotated[float, Limits(0, 120)]
    agents: OneOrTwo
    doors: OneOrTwo
    load_factor: Annotated[float, Limits(0.001, 1)]
    compliance: Share
    party_sizes: Annotated[tuple[float, ...], Limits(0, 1, range(1, MAX_PARTY + 1))]
    bags: Annotated[tuple[float, ...], Limits(0, 1, range(1, MAX_BAGS + 2))]
    preboarders: Share
    late: Share
    late_delay: Annotated[float, Limits(0, 3600)]
    cell: Annotated[float, Limits(SHORTEST_CELL, 2)]
    speed: Speed
    cells_per_row: Annotated[int, Limits(1, 8)]
    slow: Share
    slow_speed: Speed
    fast: Share
    fast_speed: Speed
    stow_shape: Annotated[float, Limits(0.5, 100)]
    stow_scale: Annotated[float, Limits(0, 300)]
    extra_bag: Annotated[float, Limits(0, 5)]
    bin_bags_per_seat: Annotated[float, Limits(0.1, 10)]
    bin_slowdown: Annotated[float, Limits(0, 10)]
    movement: Triangle
    past_aisle_seat: Movements
    past_inner_seat: Movements
    # Stored profiles may lack the rest, so each default must leave their times as they were.
    dead_time: Annotated[float, Limits(0, 3600)] = 0.0
    interval_spread: Share = 0.0
    stow_spread: Share = 0.0
    load_spread: Annotated[float, Limits(0, 0.3)] = 0.0
    priority: Share = 0.0
    basic: Share = 0.0
    reaction: Triangle = (0.0, 0.0, 0.0)
    aisle_space: Annotated[float, Limits(0, 2)] = 0.0
    priority_bags: TierBags = ()
    basic_bags: TierBags = ()
    finite_bins: bool = False
    stow_forward: Share = 0.0
    bin_search: Annotated[float, Limits(0, 60)] = 3.0
    gate_check: Annotated[float, Limits(0, 600)] = 10.0
    fitted_to: str = field(default="", compare=False)
    alternatives: tuple[dict[str, float], ...] = field(default=(), compare=False, repr=False)
    measured: tuple[Measurement, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        values = vars(self)  # a frozen class takes no assignment
        for name in LIMITS:
            values[name] = _checked(name, values[name])
        values["alternatives"] = _checked_alternatives(self.alternatives)
        values["measured"] = _checked_measurements(self.measured)
        values["fitted_to"] = checked_text("fitted_to", self.fitted_to)
        if not isinstance(self.finite_bins, bool):
            raise InputError(f"finite_bins must be true or false, not {quoted(self.finite_bins)}.")

        for name in ("party_sizes", "bags", "priority_bags", "basic_bags"):
            shares = getattr(self, name)
            if shares and abs(sum(shares) - 1) > 0.011:  # 0.33 three times will do
                raise InputError(f"the shares in {name} must add up to 1, not {sum(shares):g}.")
        for one, other in (("slow", "fast"), ("preboarders", "late"), ("priority", "basic")):
            if getattr(self, one) + getattr(self, other) > 1 + 1e-9:
                raise InputError(f"the shares {one} and {other} must add up to at most 1.")
        for name in ("movement", "reaction"):
            times = getattr(self, name)
            if len(times) != 3 or sorted(times) != list(times):
                raise InputError(f"{name} must be three rising times: least, likeliest, most.")

    @property
    def pitch(self) -> float:
        """The metres from one row to the next."""
        return self.cell * self.cells_per_row

    @property
    def cell_length(self) -> float:
        """The metres of aisle that one passenger takes up, which is one cell of the simulation."""
        return self.aisle_space or self.cell

    @property
    def mean_bags(self) -> float:
        """The cabin bags of an average passenger, over all the tiers."""
        standard = 1 - self.priority - self.basic
        return (
            standard * _mean_count(self.bags)
            + self.priority * _mean_count(self.priority_bags or self.bags)
            + self.basic * _mean_count(self.basic_bags or self.bags)
        )

    def passengers(self, seats: int) -> int:
        """Count those on an average flight.

        Args:
            seats: The seats of the cabin.

        Returns:
            The number of passengers, which is at least 1.
        """
        return max(1, round(self.load_factor * seats))

    def plausible(self) -> tuple["Profile", ...]:
        """List the profiles that explain the flights of a fit about equally well.

        The lowest and the highest saving over them is that saving's range. A change made through
        `load_profile` or `base` holds in every one of them, and keeps their number and order.

        Returns:
            This profile, and then one for each of its `alternatives`.
        """
        members = [self]
        for alternative in self.alternatives:
            values: dict[str, Any] = dict(alternative)
            if "priority" in values:  # `basic` may have been raised since the fit
                values["priority"] = min(values["priority"], 1 - self.basic)
            members.append(replace(self, **values, alternatives=()))
        return tuple(members)

    def parameters(self) -> dict[str, Any]:
        """List what the simulator reads.

        Returns:
            Every value by its key, without `fitted_to`, `alternatives` and `measured`.
        """
        return {key: value for key, value in vars(self).items() if key not in ABOUT_THE_FIT}

    def to_dict(self) -> dict[str, Any]:
        """Make a form that can be stored as JSON.

        Returns:
            Every value by its key, from which `Profile(**values)` makes the profile again.
            `fitted_to`, `alternatives` and `measured` are there unless they are empty.
        """
        values = asdict(self) | {"measured": tuple(each.to_dict() for each in self.measured)}
        return {key: value for key, value in values.items() if value or key not in ABOUT_THE_FIT}


_HINTS = get_type_hints(Profile, include_extras=True)
LIMITS: dict[str, Limits] = {
    name: hint.__metadata__[0] for name, hint in _HINTS.items() if hasattr(hint, "__metadata__")
}
_WHOLE_NUMBERS = {name for name in LIMITS if _HINTS[name].__origin__ is int}


def everyone_in_turn(profile: Profile) -> bool:
    """Whether everyone boards when the group of their seat is called."""
    out_of_turn = profile.priority + profile.basic + profile.preboarders + profile.late
    return profile.compliance == 1 and not out_of_turn


def load_profile(source: str | Path | Profile = "field", **changes: Any) -> Profile:
    """Load a profile, and change any of its parameters.

    A file sets only the keys that differ from its base. That is `field`, unless the file begins
    with another, as `base = "airline"` or `base = "ours.toml"`.

    Args:
        source: `field`, `airline`, `mixed`, `paper` or `schultz`, a TOML file, or a `Profile`.
        **changes: New values for any attributes of `Profile`. A value of None changes nothing.

    Returns:
        The profile. A key that is set here or in a file holds in all its plausible profiles too.

    Raises:
        InputError: If a name or key is unknown, a value is out of range, a file cannot be read, or
            the bases of files go round in a circle.

    Example:
        >>> load_profile("airline", doors=2).doors
        2
    """
    if isinstance(source, Profile):
        profile = source
    elif isinstance(source, str) and source in SHIPPED:
        profile = _read_shipped(source)
    else:
        profile = _read(source)
    check_keys("profile key", changes, _HINTS)
    changes = {name: value for name, value in changes.items() if value is not None}
    return _with_values(profile, changes) if changes else profile


def apply_what_if(profile: Profile, path: str | Path) -> Profile:
    """Make the changes of a profile file on top of a given profile.

    The changes are the keys that the file sets, and those of its bases down to a shipped or fitted
    profile, which `profile` replaces. Where the plausible profiles differ in a key that is changed,
    each keeps its proportion to `profile`: half the priority halves it in all of them.

    Args:
        profile: The profile of today's flights.
        path: A TOML file in the form of a profile.

    Returns:
        The changed profile, whose plausible profiles pair off with those of `profile`.

    Raises:
        InputError: If the file is faulty or changes no key, or a value does not go with `profile`.
    """
    *bases, what_if = read_chain(path)
    changes = what_if.values
    for base in reversed(bases):
        if base.stands_alone:
            if load_profile(base.path) != profile:
                logging.getLogger(__name__).info(
                    "%s: its changes are made to the profile in use, and not to its base %s.",
                    what_if.path,
                    base.path.stem,
                )
            break
        changes = base.values | changes

    with blaming(what_if.path):
        changes = {key: value for key, value in changes.items() if key not in ABOUT_THE_FIT}
        if not changes:
            raise InputError("changes nothing. Add the keys that would differ from today.")
        changed = changed_in_proportion(profile, **changes)

    inherited = [
        key
        for key in changes
        if key not in what_if.values and getattr(changed, key) != getattr(profile, key)
    ]
    if inherited:
        logging.getLogger(__name__).info(
            "%s: through its base it also changes %s from today.", what_if.path, listing(inherited)
        )
    return changed


def changed_in_proportion(profile: Profile, **changes: Any) -> Profile:
    """The profile with these changes, which move each alternative's own values in proportion."""
    changed = replace(profile, **changes)
    moved = [_in_proportion(each, profile, changed) for each in profile.alternatives]
    return replace(changed, alternatives=tuple(moved))


def with_mean_bags(profile: Profile, mean: float) -> Profile:
    """The profile with this many cabin bags for each passenger.

    For fewer, some passengers of every tier bring none. For more, some bring one more.
    """
    mean = check_number("the mean of the bags", mean, 0, MAX_BAGS)
    usual = profile.mean_bags
    changes: dict[str, Any] = {}
    for name in ("bags", "priority_bags", "basic_bags"):
        shares = getattr(profile, name)
        if shares and mean < usual:
            changes[name] = _with_fewer_bags(shares, mean / usual)
        elif shares and mean > usual:
            changes[name] = _with_more_bags(shares, mean - usual)
    return replace(profile, **changes)


def _read(source: str | Path) -> Profile:
    profile = Profile(**field_values())
    for file in read_chain(source):
        with blaming(file.path):
            profile = _with_values(profile, file.values)
    return profile


_read_shipped = cache(_read)  # every environment asks for one, and those files do not change


def _with_values(profile: Profile, values: Mapping[str, Any]) -> Profile:
    """A value that is set is no longer uncertain, so the alternatives give up theirs."""
    alternatives = tuple(
        {key: value for key, value in alternative.items() if key not in values}
        for alternative in profile.alternatives
    )
    return replace(profile, **{"alternatives": alternatives, **values})


def _in_proportion(
    alternative: Mapping[str, float], before: Profile, after: Profile
) -> dict[str, float]:
    """An alternative to `before`, moved as `before` has moved to `after`."""
    moved = {}
    for key, value in alternative.items():
        attribute = "cell_length" if key == "aisle_space" else key
        old = getattr(before, attribute)
        new = getattr(after, attribute)
        if new != old:
            value = value * new / old if old else value + new
        least = SHORTEST_CELL if key == "aisle_space" and value else 0
        moved[key] = min(max(value, least), LIMITS[key].high)
    return moved


def _with_fewer_bags(shares: tuple[float, ...], kept: float) -> tuple[float, ...]:
    with_bags = [kept * share / sum(shares) for share in shares[1:]]
    return (max(1 - sum(with_bags), 0), *with_bags)


def _with_more_bags(shares: tuple[float, ...], extra: float) -> tuple[float, ...]:
    result = [share / sum(shares) for share in shares]
    while extra > 0:
        moving = min(extra, 1)
        shifted = [0.0] * min(len(result) + 1, MAX_BAGS + 1)
        for bags, share in enumerate(result):
            shifted[bags] += share * (1 - moving)
            shifted[min(bags + 1, MAX_BAGS)] += share * moving
        result = [min(share, 1) for share in shifted]
        extra -= moving
    return tuple(result)


def _mean_count(shares: tuple[float, ...]) -> float:
    return sum(count * share for count, share in enumerate(shares)) / sum(shares)


def _checked(name: str, value: Any) -> Any:
    """A parameter's value, as a plain number or a tuple of them."""
    low, high, lengths = LIMITS[name]
    if name in _WHOLE_NUMBERS:
        return check_whole(name, value, int(low), high)
    if lengths is None:
        number = _checked_number(name, value, low, high)
        if name == "aisle_space" and 0 < number < SHORTEST_CELL:
            raise InputError(f"{name} must be 0 or from {SHORTEST_CELL} to {high}, not {value}.")
        return number
    if not isinstance(value, list | tuple) or len(value) not in lengths:
        raise InputError(
            f"{name} must be a list of 1 to {lengths[-1]} numbers, not {quoted(value)}."
        )
    return tuple(float(_checked_number(f"each of {name}", item, low, high)) for item in value)


def _checked_number(name: str, value: Any, low: float, high: float) -> float:
    if type(value) in (float, int) and low <= value <= high:  # ten times as quick as the full check
        return value
    return check_number(name, value, low, high)


def _checked_alternatives(alternatives: Any) -> tuple[dict[str, float], ...]:
    is_list = isinstance(alternatives, list | tuple) and len(alternatives) <= MOST_ALTERNATIVES
    if not is_list or not all(isinstance(each, Mapping) for each in alternatives):
        raise InputError(
            f"alternatives must be a list of at most {MOST_ALTERNATIVES} tables, such as "
            "[{ interval = 3.0, stow_scale = 12.0 }]."
        )
    checked = []
    for number, alternative in enumerate(alternatives, 1):
        with blaming(f"alternative {number}"):
            check_keys("key", alternative, UNCERTAIN_KEYS)
            checked.append({key: _checked(key, value) for key, value in alternative.items()})
    return tuple(checked)


def _checked_measurements(measured: Any) -> tuple[Measurement, ...]:
    is_list = isinstance(measured, list | tuple)
    if not is_list or not all(isinstance(each, Measurement | Mapping) for each in measured):
        raise InputError("measured must be a list of tables, as evaluation.calibrate writes it.")
    checked = []
    for number, stored in enumerate(measured, 1):
        with blaming(f"measurement {number}"):
            checked.append(measurement_of(stored))
    return tuple(checked)
