"""Problems as plain arrays, and what a generator of them is.

An `Aircraft` and a `Problem` take longer to build than an episode takes to play. So generators draw
arrays, the environments play arrays, and the objects are built only for whoever asks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence, Set
from dataclasses import astuple, dataclass
from functools import cache, cached_property, lru_cache, partial
from operator import mul
from typing import Any, Generic, Protocol, TypeVar, cast

import numpy as np

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError
from boarding_env.objective import Weights
from boarding_env.problem import Problem, first_class_interferences
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

Case = Problem | Scenario  # what an episode plays
C = TypeVar("C", bound=Case, covariant=True)
T = TypeVar("T")

LETTERS = 26
LOW_BITS = 2**32 - 1
UNIT_WEIGHTS: tuple[float, ...] = astuple(Weights())
# The first five fields are those of `aircraft.Seat`.
SEAT = np.dtype(
    [
        ("row", "i4"),
        ("aisle", "i4"),
        ("side", "i4"),
        ("depth", "i4"),
        ("window", "i4"),
        ("first", "i4"),  # it boards first
        ("turn", "i4"),  # rises along `Problem.free_seats`; -1 if it boards first
        ("code", "i4"),  # its name as a number: see `seat_label`
        ("first_ahead", "f8"),  # as `Problem.first_ahead`
    ],
    align=True,
)


@cache
def seat_label(code: int) -> str:
    """The name, such as 12A, of the seat with this `code`."""
    number, letter = divmod(code, LETTERS)
    return f"{number}{chr(ord('A') + letter)}"


@dataclass(eq=False)
class Seating:
    """An aircraft as arrays.

    Attributes:
        seats: A `SEAT` for each, in the aircraft's order: by row, and then from left to right.
        aisles: One or two.
        first_size: How many seats board first.
        first_counts: The interferences of each kind among those seats.
        build_aircraft: Gives the aircraft itself, if it is ever needed.
    """

    seats: np.ndarray
    aisles: int
    first_size: int
    first_counts: tuple[float, ...]
    build_aircraft: Callable[[], Aircraft]

    @classmethod
    def of(cls, problem: Problem) -> "Seating":
        """The seating of a problem's aircraft."""
        aircraft = problem.aircraft
        seats = np.zeros(len(aircraft.seats), SEAT)
        for field in ("row", "aisle", "side", "depth", "window"):
            seats[field] = [getattr(seat, field) for seat in aircraft.seats]
        seats["first"] = [seat.boards_first for seat in aircraft.seats]
        seats["code"] = [
            LETTERS * seat.number + ord(seat.name[-1]) - ord("A") for seat in aircraft.seats
        ]
        seats["turn"] = -1
        seats["turn"][problem.free_seats] = np.arange(len(problem.free_seats))
        seats["first_ahead"] = problem.first_ahead
        return cls(
            seats=seats,
            aisles=1 + int(seats["aisle"].max()),
            first_size=problem.first_size,
            first_counts=tuple(first_class_interferences(aircraft).kinds.values()),
            build_aircraft=partial(load_aircraft, aircraft),
        )

    @cached_property
    def aircraft(self) -> Aircraft:
        """The aircraft that these arrays describe."""
        return self.build_aircraft()

    @cached_property
    def names(self) -> list[str]:
        """The name of each seat."""
        return list(map(seat_label, self.seats["code"].tolist()))

    @cached_property
    def free(self) -> np.ndarray:
        """The indices of the free seats, in the order of `Problem.free_seats`."""
        return self.seats["turn"].argsort(kind="stable")[self.first_size :]

    @property
    def free_count(self) -> int:
        """The length of `free`, without the work of ordering it."""
        return len(self.seats) - self.first_size


@dataclass(eq=False)
class ProblemArrays:
    """A problem, or with a profile a scenario. Nothing checks it, so its maker must.

    Attributes:
        seating: The aircraft.
        lower: The least seats of each free group.
        upper: The most seats of each free group.
        pinned: For every seat the free group that it is tied to, from 0, or -1.
        weights: Of the interferences, in the order of `KINDS`.
        profile: The traffic, if this is a scenario.
    """

    seating: Seating
    lower: tuple[int, ...]
    upper: tuple[int, ...]
    pinned: np.ndarray
    weights: tuple[float, ...] = UNIT_WEIGHTS
    profile: Profile | None = None

    @staticmethod
    def of(case: "Case | ProblemArrays") -> "ProblemArrays":
        """The arrays of a problem or a scenario. They may be shared, so do not change them."""
        if isinstance(case, ProblemArrays):
            return case
        if isinstance(case, Scenario):
            if not (isinstance(case.problem, Problem) and isinstance(case.profile, Profile)):
                raise InputError("a Scenario takes a Problem, and a profile from load_profile.")
        elif not isinstance(case, Problem):
            raise InputError(f"expected a Problem or a Scenario, not {type(case).__name__}.")
        return _arrays_of(case)

    @property
    def seats(self) -> np.ndarray:
        """A `SEAT` for each seat."""
        return self.seating.seats

    @property
    def names(self) -> list[str]:
        """The name of each seat."""
        return self.seating.names

    @property
    def aircraft(self) -> Aircraft:
        """As `Problem.aircraft`."""
        return self.seating.aircraft

    @property
    def free_groups(self) -> int:
        """As `Problem.free_groups`."""
        return len(self.lower)

    @property
    def first_free_group(self) -> int:
        """As `Problem.first_free_group`."""
        return 2 if self.seating.first_size else 1

    @property
    def groups(self) -> int:
        """As `Problem.groups`."""
        return self.free_groups + self.first_free_group - 1

    @property
    def first_cost(self) -> float:
        """As `Problem.first_cost`."""
        seat_cost, *aisle_costs = map(mul, self.weights, self.seating.first_counts)
        return seat_cost + sum(aisle_costs)

    @cached_property
    def problem(self) -> Problem:
        """The problem that these arrays stand for."""
        sizes: dict[str, Any] = {"sizes": self.lower}
        if self.lower != self.upper:
            sizes = {"min_size": self.lower[0], "max_size": self.upper[0]}
        pins = {}
        for seat in np.flatnonzero(self.pinned >= 0):
            pins[self.names[seat]] = int(self.pinned[seat]) + self.first_free_group
        weights = Weights(*self.weights)
        return Problem(self.aircraft, self.groups, weights=weights, pins=pins, **sizes)

    @cached_property
    def case(self) -> Case:
        """The scenario if there is a profile, and else the problem."""
        return Scenario(self.problem, self.profile) if self.profile else self.problem


@lru_cache(maxsize=512)
def _arrays_of(case: Case) -> ProblemArrays:
    problem = case.problem if isinstance(case, Scenario) else case
    arrays = ProblemArrays(
        seating=Seating.of(problem),
        lower=problem.lower,
        upper=problem.upper,
        pinned=problem.pinned,
        weights=astuple(problem.weights),
        profile=case.profile if isinstance(case, Scenario) else None,
    )
    arrays.problem = problem
    arrays.case = case
    return arrays


class Generator(Protocol):
    """What an environment needs of a generator. The observations `raw` and `grid` need a `grid`."""

    @property
    def groups(self) -> tuple[int, int]:
        """The fewest and the most groups of any draw."""

    @property
    def max_seats(self) -> int:
        """The most seats of any draw."""

    def __call__(self, rng: np.random.Generator) -> Case:
        """Draw a problem or a scenario, with no other source of chance than `rng`."""


def check_generator(generator: Any) -> None:
    """Refuse what is no `Generator`."""
    if isinstance(generator, type):
        raise InputError(f"{generator.__name__} is a class. Give an instance of it as generator.")
    has_ranges = hasattr(generator, "groups") and hasattr(generator, "max_seats")
    if not (callable(generator) and has_ranges):
        raise InputError(
            f"this {type(generator).__name__} is no generator. A generator, such as "
            "ProblemGenerator(), draws a problem when it is called with a numpy Generator, and has "
            "the attributes groups (the fewest and the most) and max_seats. For the problems of a "
            "track, give the option track."
        )


class ArrayGenerator(ABC, Generic[C]):
    """A generator that draws arrays, and so spares an environment the objects."""

    exclude: Set[str]

    @abstractmethod
    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        """The next draw, as arrays."""

    def __call__(self, rng: np.random.Generator) -> C:
        """The next draw, as a problem or a scenario."""
        return cast(C, self.draw_arrays(rng).case)


def draw(
    generator: Callable[[np.random.Generator], Case], rng: np.random.Generator
) -> ProblemArrays:
    """What any generator gives next. A subclass with a `__call__` of its own is obeyed."""
    if type(generator).__call__ is ArrayGenerator.__call__:
        return generator.draw_arrays(rng)  # type: ignore[attr-defined]
    return ProblemArrays.of(generator(rng))


def pick(rng: np.random.Generator, choices: Sequence[T]) -> T:
    """One of the choices, each as likely."""
    return choices[int(rng.random() * len(choices))]


def whole_number(rng: np.random.Generator, low: int, high: int) -> int:
    """What `rng.integers(low, high, endpoint=True)` gives, leaving `rng` in the same state.

    This is numpy's method (Lemire, 2019): scale a random word to the range, and reject the few
    words that would make some numbers likelier than others. With numpy's own call, which is made
    for arrays, a track's vector takes about a tenth longer.
    """
    count = high - low + 1
    if count == 1:
        return low
    bits = rng.bit_generator.ctypes
    while True:
        scaled = bits.next_uint32(bits.state) * count
        if scaled & LOW_BITS >= 2**32 % count:
            return low + (scaled >> 32)


def draw_key(rng: np.random.Generator) -> int:
    """The key of some flights of the simulator."""
    return int(rng.integers(2**63))
