"""A problem: an aircraft, and the rules that its pattern must meet."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.aircraft import Aircraft, Row, Seat, load_aircraft, seat_name
from boarding_env.errors import InputError, check_whole
from boarding_env.objective import KINDS, Interferences, Weights, WeightsLike, interferences
from boarding_env.pattern import Pattern, from_array

# The gap that counts as none, in interferences of the lightest kind: as a rule, and at the most.
PROOF_TOLERANCE = 1e-6
WIDEST_TOLERANCE = 1e-3
# What floating point may lose for each seat, in interferences of the heaviest kind. It is ample.
ROUNDING_PER_SEAT = 1e-13

Sizes = tuple[int, ...]  # a number of seats for each free group


@dataclass(frozen=True, init=False)
class Problem:
    """Give every seat a boarding group so that the expected interferences are fewest.

    Cabins that board first fill group 1 alone. The other seats and groups are *free*. A problem is
    frozen and hashable.

    Args:
        aircraft: A preset's name, the path of a TOML file, or an `Aircraft`.
        groups: The number of groups, up to 16. It counts the group that boards first.
        sizes: The seats of each free group. By default the groups are as equal as possible, the
            larger first.
        min_size: Lets the sizes vary, with at least this many seats in each free group.
        max_size: Lets the sizes vary, with at most this many seats in each free group.
        weights: What each kind of interference costs. By default each costs 1. Give the name of a
            set, as `"clock"`, or changes, as `{"seat": 2}`, or both, as
            `{"base": "clock", "seat": 2}`. The kinds are `seat`, `within_same_side`,
            `within_other_side`, `within_rows`, `between_same_side`, `between_other_side` and
            `between_rows`. The keys `aisle`, `within` and `between` set several at once.
        pins: Seats or rows that must be in a given group, as `{"8A": 2, "33": 6}`. The attribute
            holds a pair of a seat and its group for each pinned seat.

    Attributes:
        lower: The fewest seats that each free group may have.
        upper: The most seats that each free group may have.

    Raises:
        InputError: If the aircraft cannot be read, or no pattern can meet the rules.

    Example:
        >>> problem = Problem("a320", groups=4, weights={"seat": 2}, pins={"4A": 2})
        >>> problem.free_groups, problem.lower
        (3, (46, 46, 46))
    """

    aircraft: Aircraft
    groups: int
    lower: Sizes
    upper: Sizes
    weights: Weights
    pins: tuple[tuple[str, int], ...]

    def __init__(
        self,
        aircraft: str | Path | Aircraft = "737",
        groups: int = 6,
        *,
        sizes: Sequence[int] | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        weights: WeightsLike = None,
        pins: Mapping[str, int] | None = None,
    ) -> None:
        set_field = vars(self).update  # the class is frozen
        set_field(aircraft=load_aircraft(aircraft))
        set_field(weights=Weights.of(weights))
        set_field(groups=self._checked_groups(groups))
        lower, upper = self._size_limits(sizes, min_size, max_size)
        set_field(lower=lower, upper=upper)
        set_field(pins=self._checked_pins(pins or {}))

    @cached_property
    def free_rows(self) -> tuple[Row, ...]:
        """Those of `aircraft.rows` that do not board first."""
        seats = self.aircraft.seats
        return tuple(row for row in self.aircraft.rows if not seats[row[0][0]].boards_first)

    @cached_property
    def free_seats(self) -> np.ndarray:
        """Indices into `aircraft.seats`: row by row, each half-row from the window inwards."""
        seats = [seat for row in self.free_rows for half_row in row for seat in half_row]
        return np.array(seats, np.int64)

    @cached_property
    def seats_to_assign(self) -> tuple[Seat, ...]:
        """The `Seat` behind each of `free_seats`."""
        return tuple(self.aircraft.seats[seat] for seat in self.free_seats)

    @property
    def first_size(self) -> int:
        """The number of seats that board first."""
        return len(self.aircraft.seats) - len(self.free_seats)

    @property
    def first_free_group(self) -> int:
        """2 if a cabin boards first, and otherwise 1."""
        return 2 if self.first_size else 1

    @property
    def free_groups(self) -> int:
        """The number of groups that the free seats share."""
        return self.groups - self.first_free_group + 1

    @property
    def fixed_sizes(self) -> bool:
        """Whether each group has only one allowed size."""
        return self.lower == self.upper

    @property
    def default_sizes(self) -> bool:
        """Whether the free groups must be as equal as possible, the larger first."""
        return self.lower == self.upper == equal_sizes(len(self.free_seats), self.free_groups)

    @cached_property
    def pinned(self) -> np.ndarray:
        """For every seat the free group it is tied to, from 0, or -1."""
        pinned = np.full(len(self.aircraft.seats), -1)
        for name, group in self.pins:
            pinned[self.aircraft.index[name]] = group - self.first_free_group
        return pinned

    @property
    def pin_counts(self) -> np.ndarray:
        """The number of seats that are pinned to each free group."""
        return np.bincount(self.pinned[self.pinned >= 0], minlength=self.free_groups)

    @cached_property
    def first_cost(self) -> float:
        """The interferences among those who board first, which no pattern changes."""
        return first_class_interferences(self.aircraft, self.weights).total

    @cached_property
    def first_ahead(self) -> np.ndarray:
        """For every seat, the share of group 1 that sits ahead of it on its aisle."""
        passed = [0, 0]  # on each aisle
        ahead = []
        for seat in self.aircraft.seats:
            passed[seat.aisle] += seat.boards_first
            ahead.append(passed[seat.aisle])
        return np.array(ahead) / max(self.first_size, 1)

    @cached_property
    def rounding_error(self) -> float:
        """The most that floating point may put into a solver's sums."""
        return ROUNDING_PER_SEAT * len(self.aircraft.seats) * self.weights.heaviest

    @cached_property
    def tolerance(self) -> float:
        """The largest difference between two objectives that counts as none.

        It is a millionth of the lightest weight, so it does not depend on the weights' scale. Very
        uneven weights widen it to `rounding_error`, but never past a thousandth of that weight.
        """
        lightest = self.weights.lightest
        tolerance = max(PROOF_TOLERANCE * lightest, self.rounding_error)
        return min(tolerance, WIDEST_TOLERANCE * lightest)

    @cached_property
    def key(self) -> str:
        """A digest of all that decides the optimum, which the aircraft's name does not."""
        parts = [self.aircraft.seats, self.lower, self.upper, astuple(self.weights), self.pins]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def pattern(self, choices: np.ndarray) -> dict[str, int]:
        """Turn choices, such as the actions of an episode, into a pattern.

        Args:
            choices: For each of `free_seats` its free group, counted from 0.

        Returns:
            The group of each seat, by its name, counted from 1.
        """
        groups = np.ones(len(self.aircraft.seats), np.int64)
        groups[self.free_seats] = choices + self.first_free_group
        return from_array(self.aircraft, groups)

    def choices(self, pattern: Pattern) -> np.ndarray:
        """The inverse of `pattern`.

        Args:
            pattern: The group of each seat, by its name, counted from 1.

        Returns:
            For each of `free_seats` its free group, counted from 0.
        """
        groups = [pattern[seat.name] for seat in self.seats_to_assign]
        return np.array(groups) - self.first_free_group

    def score(self, pattern: Pattern) -> float:
        """The objective of a pattern, whether or not the problem admits it.

        Args:
            pattern: The group of each seat, by its name.

        Returns:
            Its expected interferences, under this problem's weights.

        Raises:
            InputError: If the pattern does not give each seat of the aircraft a group.
        """
        return interferences(self.aircraft, pattern, self.weights).total

    def admits(self, pattern: Pattern) -> bool:
        """Check a pattern against the rules.

        Args:
            pattern: The group of each seat, by its name.

        Returns:
            Whether it has this problem's seats, groups, sizes and pins.
        """
        if set(pattern) != set(self.aircraft.index):
            return False
        sizes = Counter(self.choices(pattern).tolist())
        return (
            all(pattern[seat.name] == 1 for seat in self.aircraft.seats if seat.boards_first)
            and all(pattern[name] == group for name, group in self.pins)
            and set(sizes) == set(range(self.free_groups))
            and all(self.lower[group] <= size <= self.upper[group] for group, size in sizes.items())
        )

    def to_dict(self) -> dict[str, Any]:
        """Describe the problem in plain values.

        Returns:
            The constructor's arguments, fit for JSON, with the aircraft and weights written out.
        """
        sizes: dict[str, Any]
        if self.fixed_sizes:
            sizes = {"sizes": list(self.lower)}
        else:
            sizes = {"min_size": self.lower[0], "max_size": self.upper[0]}
        return {
            "aircraft": self.aircraft.to_dict(),
            "groups": self.groups,
            **sizes,
            "weights": asdict(self.weights),
            "pins": dict(self.pins),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        """The inverse of `to_dict`.

        Args:
            data: What `to_dict` gave.

        Returns:
            The problem that it describes.

        Raises:
            InputError: If no pattern can meet its rules.
        """
        options: dict[str, Any] = {**data, "aircraft": Aircraft.from_dict(data["aircraft"])}
        return cls(**options)

    def _checked_groups(self, groups: int) -> int:
        name = self.aircraft.name
        seats = len(self.free_seats)
        if not seats:
            raise InputError(f"every seat of {name} boards first. Unset boards_first in a cabin.")
        groups = check_whole("groups", groups, 1)
        if groups < self.first_free_group:
            raise InputError(f"groups must be 2 or more: on {name}, first class fills group 1.")
        if groups > MAX_GROUPS:
            raise InputError(f"groups is {groups}, over the limit of {MAX_GROUPS}. Use fewer.")
        most = seats + self.first_free_group - 1
        if groups > most:
            raise InputError(
                f"{groups} groups would leave one empty: {name} has {seats} free seats. "
                f"Use at most {most} groups."
            )
        return groups

    def _size_limits(
        self, sizes: Sequence[int] | None, least: int | None, most: int | None
    ) -> tuple[Sizes, Sizes]:
        """The values of `lower` and `upper`."""
        if least is None and most is None:
            checked = self._checked_sizes(sizes)
            return checked, checked
        if sizes is not None:
            raise InputError("give either sizes, or min-size and max-size, not both.")
        seats = len(self.free_seats)
        groups = self.free_groups
        least = 1 if least is None else check_whole("min-size", least, 1)
        most = seats if most is None else check_whole("max-size", most, 1)
        if least * groups > seats:
            raise InputError(
                f"min-size {least} for {groups} free groups needs more than the {seats} free "
                f"seats. Lower it to {seats // groups} or less."
            )
        if most * groups < seats:
            raise InputError(
                f"max-size {most} for {groups} free groups cannot hold the {seats} free seats. "
                f"Raise it to {math.ceil(seats / groups)} or more."
            )
        return size_range(seats, groups, least, most)

    def _checked_sizes(self, sizes: Sequence[int] | None) -> Sizes:
        seats = len(self.free_seats)
        if sizes is None:
            return equal_sizes(seats, self.free_groups)
        sizes = tuple(check_whole("each of sizes", size, 1) for size in sizes)
        if len(sizes) != self.free_groups or sum(sizes) != seats:
            raise InputError(
                f"sizes has {len(sizes)} numbers that add up to {sum(sizes)}. Give one for "
                f"each of the {self.free_groups} free groups, adding up to the {seats} free seats."
            )
        return sizes

    def _checked_pins(self, pins: Mapping[str, int]) -> tuple[tuple[str, int], ...]:
        """A pair of a seat and its group for each pinned free seat, a row's seats one by one."""
        checked: dict[str, int] = {}
        for place, group in pins.items():
            name = seat_name(place)
            seats = [seat for seat in self.aircraft.seats if name in (seat.name, str(seat.number))]
            if not seats:
                raise InputError(f"pin {place}: {self.aircraft.name} has no such seat or row.")
            if seats[0].boards_first:
                if group != 1:
                    raise InputError(f"pin {name}: it boards first, in group 1. Remove the pin.")
                continue
            group = check_whole(f"pin {name}: its group", group, self.first_free_group, self.groups)
            for seat in seats:
                if checked.setdefault(seat.name, group) != group:
                    raise InputError(f"pin {seat.name}: it is given two groups. Keep one.")
        self._check_room(Counter(checked.values()))
        return tuple(sorted(checked.items()))

    def _check_room(self, pinned: Counter[int]) -> None:
        """The sizes must leave room for this many pinned seats in each group."""
        needed = 0
        limits = zip(self.lower, self.upper, strict=True)
        for group, (least, most) in enumerate(limits, self.first_free_group):
            if pinned[group] > most:
                raise InputError(
                    f"{pinned[group]} seats are pinned to group {group}, which holds "
                    f"at most {most}. Pin fewer, or allow a larger group."
                )
            needed += max(least, pinned[group])
        if needed > len(self.free_seats):
            raise InputError("the pins leave too few seats for the other groups. Lower min-size.")


def equal_sizes(seats: int, groups: int) -> Sizes:
    """Sizes that are as equal as possible, the larger first."""
    size, larger = divmod(seats, groups)
    return (size + 1,) * larger + (size,) * (groups - larger)


def size_range(seats: int, groups: int, least: int, most: int) -> tuple[Sizes, Sizes]:
    """Each group's limits, narrowed to the sizes that the other groups leave possible."""
    others = groups - 1
    lower = max(least, seats - others * most)
    upper = min(most, seats - others * least)
    return (lower,) * groups, (upper,) * groups


def first_class_interferences(aircraft: Aircraft, weights: Weights | None = None) -> Interferences:
    """The interferences among the seats that board first, as one group."""
    if not any(seat.boards_first for seat in aircraft.seats):
        return Interferences(dict.fromkeys(KINDS, 0.0), {})
    first = Aircraft("first", tuple(cabin for cabin in aircraft.full_cabins if cabin.boards_first))
    return interferences(first, dict.fromkeys(first.index, 1), weights)
