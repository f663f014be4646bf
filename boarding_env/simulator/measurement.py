"""What an airline's own flights showed of a change, as a fitted profile keeps it."""

import re
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from itertools import zip_longest
from typing import Any

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_keys, check_number, check_whole, printable
from boarding_env.pattern import Pattern

REAR_DOOR = "rear-door"
SECOND_GATE_AGENT = "second-gate-agent"
KINDS = ("doors", "agents", "method", "column")
LONGEST_TEXT = 400  # characters
MOST_SECONDS = 10**6
SEAT_GROUPS = re.compile("[1-9][0-9]{0,3}( [1-9][0-9]{0,3})*")


@dataclass(frozen=True, repr=False)
class Measurement:
    """The seconds that a change saved on logged flights. No simulation goes into it.

    The saving is adjusted for the passengers, the aircraft, and the log's other changes. It is the
    change's own effect only if the flights that got the change were chosen at random.

    Attributes:
        change: `rear-door`, `second-gate-agent`, the log's own word for a method, or the heading
            and a value of a column that was compared.
        saving: The mean seconds saved on a flight. It is negative if the change lost time.
        low: The lower end of the saving's 95% interval.
        high: Its upper end.
        flights: The number of flights without the change, and the number with it.
        kind: What differed between those: `doors`, `agents`, `method` or another `column`.
            Changes that were flown only together are joined by `+`, here and in `change`.
        against: The log's word for the flights without the change, for a method or a column.
        alongside: The log's other changes that all those flights had.
        strategy: The named strategy that a method is, such as `outside-in`, if it is one.
        aircraft: The names of the aircraft that flew both with and without the change.
        seat_groups: The patterns of a method, as text. Read them with `patterns`.

    Raises:
        InputError: If a value is of the wrong kind, or the saving lies outside its interval.
    """

    change: str
    saving: float
    low: float
    high: float
    flights: tuple[int, int]
    kind: str = "column"
    against: str = ""
    alongside: tuple[str, ...] = ()
    strategy: str = ""
    aircraft: tuple[str, ...] = ()
    # For each aircraft, a text without the change and one with it. The patterns themselves are
    # kept, since the file that a log names may be overwritten by the next advice.
    seat_groups: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        values = vars(self)  # a frozen class takes no assignment
        for name in ("change", "kind", "against", "strategy"):
            values[name] = checked_text(name, values[name])
        for name in ("saving", "low", "high"):
            values[name] = check_number(name, values[name], -MOST_SECONDS, MOST_SECONDS)
        if not self.low <= self.saving <= self.high:
            raise InputError("saving must lie between low and high.")
        check_keys("kind", self.kind.split("+"), KINDS)
        flights = _checked_list("flights", self.flights, length=2)
        values["flights"] = tuple(check_whole("each of flights", each, 1) for each in flights)
        for name in ("alongside", "aircraft"):
            texts = _checked_list(name, values[name])
            values[name] = tuple(checked_text(f"each of {name}", text) for text in texts)
        pairs = _checked_list("seat_groups", self.seat_groups)
        if len(pairs) not in (0, len(self.aircraft)):
            raise InputError("seat_groups must have a pair of texts for each of aircraft.")
        values["seat_groups"] = tuple(map(_checked_pair, pairs))

    def __repr__(self) -> str:
        return (
            f"Measurement({self.change!r}, saving={self.saving:g}, low={self.low:g}, "
            f"high={self.high:g}, flights={self.flights})"
        )

    @property
    def parts(self) -> dict[str, str]:
        """By its kind, the name of each change that was flown. Mostly there is one."""
        kinds = self.kind.split("+")
        names = self.change.split("+", len(kinds) - 1)  # the last may have a + of its own
        return dict(zip_longest(kinds, names, fillvalue=""))

    @property
    def helped(self) -> bool:
        """Whether the whole interval is a saving."""
        return self.low > 0

    @property
    def hurt(self) -> bool:
        """Whether the whole interval is a loss."""
        return self.high < 0

    def patterns(self, aircraft: Aircraft) -> tuple[Pattern | None, Pattern | None]:
        """Find how a measured method boarded a cabin.

        Args:
            aircraft: The cabin.

        Returns:
            The pattern of the flights without the change, and that of the flights with it. Either
            is None if the method was not tried on this cabin, or the log's word was not understood.
        """
        for name, (without, with_change) in zip(self.aircraft, self.seat_groups, strict=False):
            if name == checked_text("name", aircraft.name):
                return _pattern_of(without, aircraft), _pattern_of(with_change, aircraft)
        return None, None

    def to_dict(self) -> dict[str, Any]:
        """Make a form that can be stored as JSON.

        Returns:
            Every value by its key, but for empty texts and lists.
        """
        return {key: value for key, value in asdict(self).items() if value not in ("", ())}


def measurement_of(stored: Measurement | Mapping[str, Any]) -> Measurement:
    """A measurement from its stored form."""
    if isinstance(stored, Measurement):
        return stored
    check_keys("key", stored, [key.name for key in fields(Measurement)])
    for key in fields(Measurement):
        if key.default is MISSING and key.name not in stored:
            raise InputError(f"{key.name} is missing.")
    return Measurement(**stored)


def seat_groups_text(aircraft: Aircraft, pattern: Pattern | None) -> str:
    """Each seat's group, in the cabin's order. It is empty for a pattern that is not known."""
    return " ".join(str(pattern[seat.name]) for seat in aircraft.seats) if pattern else ""


def checked_text(name: str, value: Any) -> str:
    """A profile's text, made fit to print: short, and without codes that a terminal would obey."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes.")
    return printable(value[:LONGEST_TEXT])


def _pattern_of(text: str, aircraft: Aircraft) -> Pattern | None:
    groups = text.split()
    if len(groups) != len(aircraft.seats):  # unknown, or of another cabin with the same name
        return None
    return {seat.name: int(group) for seat, group in zip(aircraft.seats, groups, strict=True)}


def _checked_list(name: str, value: Any, length: int | None = None) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple) or length not in (None, len(value)):
        raise InputError(f"{name} must be a list{f' of {length} items' if length else ''}.")
    return tuple(value)


def _checked_pair(pair: Any) -> tuple[str, ...]:
    texts = _checked_list("each of seat_groups", pair, length=2)
    for text in texts:
        if not isinstance(text, str) or (text and not SEAT_GROUPS.fullmatch(text)):
            raise InputError('each text in seat_groups must be group numbers, as "1 1 3 2".')
    return texts
