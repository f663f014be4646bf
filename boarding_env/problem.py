"""A problem: an aircraft, and the rules that its pattern must meet."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.aircraft import Aircraft, Row, load_aircraft, seat_name
from boarding_env.errors import InputError, check_whole
from boarding_env.limits import MAX_GROUPS
from boarding_env.objective import KINDS, Interferences, Weights, interferences
from boarding_env.pattern import Pattern, from_array


@dataclass(frozen=True, init=False)
class Problem:
    """Give every free seat a group so that the expected interferences are fewest.

    Cabins that board first fill group 1 alone, and `groups` counts that group. The other seats and
    groups are *free*. Free groups are as equal as possible, the larger first, unless `sizes` fixes
    them or `min_size` and `max_size` let them vary. `pins` ties seats or rows to groups.
    """

    aircraft: Aircraft
    groups: int
    lower: tuple[int, ...]  # the least and most seats of each free group
    upper: tuple[int, ...]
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
        weights: Weights | Mapping[str, float] | None = None,
        pins: Mapping[str, int] | None = None,
    ) -> None:
        set_field = vars(self).update  # the class is frozen
        set_field(aircraft=load_aircraft(aircraft), weights=Weights.of(weights))
        set_field(groups=self._checked_groups(groups))
        lower, upper = self._size_limits(sizes, min_size, max_size)
        set_field(lower=lower, upper=upper)
        set_field(pins=self._checked_pins(pins or {}))

    @cached_property
    def free_rows(self) -> tuple[Row, ...]:
        seats = self.aircraft.seats
        return tuple(row for row in self.aircraft.rows if not seats[row[0][0]].boards_first)

    @cached_property
    def free_seats(self) -> np.ndarray:
        """Indices into `aircraft.seats`: row by row, each half-row from the window inwards."""
        return np.array([i for row in self.free_rows for half in row for i in half], np.int64)

    @property
    def first_size(self) -> int:
        """The seats that board first."""
        return len(self.aircraft.seats) - len(self.free_seats)

    @property
    def first_free_group(self) -> int:
        return 2 if self.first_size else 1

    @property
    def free_groups(self) -> int:
        return self.groups - self.first_free_group + 1

    @property
    def fixed_sizes(self) -> bool:
        return self.lower == self.upper

    @property
    def default_sizes(self) -> bool:
        return (self.lower, self.upper) == self._size_limits(None, None, None)

    @cached_property
    def pinned(self) -> np.ndarray:
        """For every seat the free group it is tied to, from 0, or -1."""
        pinned = np.full(len(self.aircraft.seats), -1)
        for name, group in self.pins:
            pinned[self.aircraft.index[name]] = group - self.first_free_group
        return pinned

    @property
    def pin_counts(self) -> np.ndarray:
        return np.bincount(self.pinned[self.pinned >= 0], minlength=self.free_groups)

    @cached_property
    def first_cost(self) -> float:
        """The interferences among those who board first, which no pattern changes."""
        return first_class_interferences(self.aircraft, self.weights).total

    @cached_property
    def first_ahead(self) -> np.ndarray:
        """For every seat, the share of group 1 that sits ahead of it on its aisle."""
        passed, shares = [0, 0], []
        for seat in self.aircraft.seats:
            passed[seat.aisle] += seat.boards_first
            shares.append(passed[seat.aisle])
        return np.array(shares) / max(self.first_size, 1)

    def pattern(self, choices: np.ndarray) -> dict[str, int]:
        """The pattern that puts each of `free_seats` in the given free group, counted from 0."""
        groups = np.ones(len(self.aircraft.seats), np.int64)
        groups[self.free_seats] = choices + self.first_free_group
        return from_array(self.aircraft, groups)

    def choices(self, pattern: Pattern) -> np.ndarray:
        """The inverse of `pattern`."""
        seats = self.aircraft.seats
        return np.array([pattern[seats[i].name] for i in self.free_seats]) - self.first_free_group

    def score(self, pattern: Pattern) -> float:
        return interferences(self.aircraft, pattern, self.weights).total

    def admits(self, pattern: Pattern) -> bool:
        """Whether a pattern has this problem's groups, sizes and pins."""
        if set(pattern) != set(self.aircraft.index):
            return False
        size = Counter(self.choices(pattern).tolist())
        return (
            all(pattern[seat.name] == 1 for seat in self.aircraft.seats if seat.boards_first)
            and all(pattern[name] == group for name, group in self.pins)
            and set(size) == set(range(self.free_groups))
            and all(self.lower[k] <= n <= self.upper[k] for k, n in size.items())
        )

    @cached_property
    def key(self) -> str:
        """A digest of all that decides the optimum, which the aircraft's name does not."""
        parts = self.aircraft.seats, self.lower, self.upper, astuple(self.weights), self.pins
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        limits: dict[str, Any] = {"min_size": self.lower[0], "max_size": self.upper[0]}
        return {
            "aircraft": self.aircraft.to_dict(),
            "groups": self.groups,
            **({"sizes": list(self.lower)} if self.fixed_sizes else limits),
            "weights": asdict(self.weights),
            "pins": dict(self.pins),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        options: dict[str, Any] = {**data, "aircraft": Aircraft.from_dict(data["aircraft"])}
        return cls(**options)

    def _checked_groups(self, groups: int) -> int:
        name, free, first = self.aircraft.name, len(self.free_seats), self.first_free_group
        if not free:
            raise InputError(f"every seat of {name} boards first. Unset boards_first in a cabin.")
        groups = check_whole("groups", groups, 1)
        if groups < first:
            raise InputError(f"groups must be 2 or more: on {name}, first class fills group 1.")
        if groups > MAX_GROUPS:
            raise InputError(f"groups is {groups}, over the limit of {MAX_GROUPS}. Use fewer.")
        if groups > free + first - 1:
            raise InputError(
                f"{groups} groups would leave one empty: {name} has {free} free seats. "
                f"Use at most {free + first - 1} groups."
            )
        return groups

    def _size_limits(
        self, sizes: Sequence[int] | None, least: int | None, most: int | None
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        seats, groups = len(self.free_seats), self.free_groups
        if least is None and most is None:
            if sizes is None:
                sizes = equal_sizes(seats, groups)
            sizes = tuple(check_whole("each of sizes", size, 1) for size in sizes)
            if len(sizes) != groups or sum(sizes) != seats:
                raise InputError(
                    f"sizes has {len(sizes)} numbers that add up to {sum(sizes)}. Give one for "
                    f"each of the {groups} free groups, adding up to the {seats} free seats."
                )
            return sizes, sizes
        if sizes is not None:
            raise InputError("give either sizes, or min-size and max-size, not both.")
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
                f"Raise it to {-(-seats // groups)} or more."
            )
        return size_range(seats, groups, least, most)

    def _checked_pins(self, pins: Mapping[str, int]) -> tuple[tuple[str, int], ...]:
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
        count = Counter(group - self.first_free_group for group in checked.values())
        for k, pinned in count.items():
            if pinned > self.upper[k]:
                raise InputError(
                    f"{pinned} seats are pinned to group {k + self.first_free_group}, which holds "
                    f"at most {self.upper[k]}. Pin fewer, or allow a larger group."
                )
        if sum(max(least, count[k]) for k, least in enumerate(self.lower)) > len(self.free_seats):
            raise InputError("the pins leave too few seats for the other groups. Lower min-size.")
        return tuple(sorted(checked.items()))


def equal_sizes(seats: int, groups: int) -> tuple[int, ...]:
    size, larger = divmod(seats, groups)
    return (size + 1,) * larger + (size,) * (groups - larger)


def size_range(
    seats: int, groups: int, least: int, most: int
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Each group's limits, narrowed to the sizes that the other groups leave possible."""
    others = groups - 1
    least, most = max(least, seats - others * most), min(most, seats - others * least)
    return (least,) * groups, (most,) * groups


def first_class_interferences(aircraft: Aircraft, weights: Weights | None = None) -> Interferences:
    if not any(seat.boards_first for seat in aircraft.seats):
        return Interferences(dict.fromkeys(KINDS, 0.0), {})
    first = Aircraft("first", tuple(cabin for cabin in aircraft.full_cabins if cabin.boards_first))
    return interferences(first, dict.fromkeys(first.index, 1), weights)
