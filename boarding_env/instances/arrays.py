"""Problems as plain arrays.

An `Aircraft` and a `Problem` take longer to build than an episode takes to play. So generators draw
drafts, the environments play drafts, and the objects are built only for whoever asks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Set
from dataclasses import astuple, dataclass
from functools import cache, cached_property, lru_cache
from operator import mul
from typing import Any, Generic, Protocol, TypeVar, cast

import numpy as np

from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.errors import InputError
from boarding_env.objective import Weights
from boarding_env.problem import Problem, first_class_interferences
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

Case = Problem | Scenario
C = TypeVar("C", bound=Case, covariant=True)

LETTERS = 26
UNIT_WEIGHTS: tuple[float, ...] = astuple(Weights())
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
        ("first_ahead", "f8"),
    ],
    align=True,
)


@cache
def seat_label(code: int) -> str:
    return f"{code // LETTERS}{chr(ord('A') + code % LETTERS)}"


@dataclass(eq=False)
class Seating:
    """An aircraft as arrays, in the order of its seats."""

    name: str
    cabins: tuple[Cabin, ...]
    seats: np.ndarray  # of `SEAT`
    first_size: int
    first_counts: tuple[float, ...]  # the interferences of each kind inside first class

    @classmethod
    def of(cls, problem: Problem) -> "Seating":
        aircraft = problem.aircraft
        places = [
            (s.row, s.aisle, s.side, s.depth, s.window, s.boards_first) for s in aircraft.seats
        ]
        seats = np.array([(*place, -1, 0, 0) for place in places], SEAT)
        seats["turn"][problem.free_seats] = np.arange(len(problem.free_seats))
        seats["first_ahead"] = problem.first_ahead
        seats["code"] = [LETTERS * s.number + ord(s.name[-1]) - ord("A") for s in aircraft.seats]
        counts = tuple(first_class_interferences(aircraft).kinds.values())
        seating = cls(aircraft.name, aircraft.cabins, seats, problem.first_size, counts)
        seating.aircraft = aircraft
        return seating

    @cached_property
    def aircraft(self) -> Aircraft:
        return Aircraft(self.name, self.cabins)

    @cached_property
    def free(self) -> np.ndarray:
        """As `Problem.free_seats`."""
        return self.seats["turn"].argsort()[self.first_size :]


@dataclass(eq=False)
class ProblemArrays:
    """A problem, or with a profile a scenario. Nothing checks a draft, so its maker must."""

    seating: Seating
    lower: tuple[int, ...]
    upper: tuple[int, ...]
    pinned: np.ndarray  # as `Problem.pinned`
    weights: tuple[float, ...] = UNIT_WEIGHTS  # in the order of `KINDS`
    profile: Profile | None = None

    @staticmethod
    def of(case: "Case | ProblemArrays") -> "ProblemArrays":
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
        return self.seating.seats

    @cached_property
    def names(self) -> list[str]:
        return list(map(seat_label, self.seats["code"].tolist()))

    @property
    def aircraft(self) -> Aircraft:
        return self.seating.aircraft

    @property
    def free_groups(self) -> int:
        return len(self.lower)

    @property
    def first_free_group(self) -> int:
        return 2 if self.seating.first_size else 1

    @property
    def groups(self) -> int:
        return self.free_groups + self.first_free_group - 1

    @property
    def first_cost(self) -> float:
        seat, *aisle = map(mul, self.weights, self.seating.first_counts)
        return seat + sum(aisle)

    @cached_property
    def problem(self) -> Problem:
        sizes: dict[str, Any] = {"sizes": self.lower}
        if self.lower != self.upper:
            sizes = {"min_size": self.lower[0], "max_size": self.upper[0]}
        tied = self.pinned >= 0
        groups = (self.pinned[tied] + self.first_free_group).tolist()
        pins = dict(zip(map(seat_label, self.seats["code"][tied].tolist()), groups, strict=True))
        weights = Weights(*self.weights)
        return Problem(self.aircraft, self.groups, weights=weights, pins=pins, **sizes)

    @cached_property
    def case(self) -> Case:
        return Scenario(self.problem, self.profile) if self.profile else self.problem


@lru_cache(maxsize=512)
def _arrays_of(case: Case) -> ProblemArrays:
    problem, profile = case if isinstance(case, Scenario) else (case, None)
    rules = problem.lower, problem.upper, problem.pinned, astuple(problem.weights)
    arrays = ProblemArrays(Seating.of(problem), *rules, profile)
    arrays.problem, arrays.case = problem, case
    return arrays


class Generator(Protocol):
    """What an environment needs of a generator. `observation="raw"` needs a `grid` as well."""

    @property
    def groups(self) -> tuple[int, int]: ...

    @property
    def max_seats(self) -> int: ...

    def __call__(self, rng: np.random.Generator) -> Case: ...


class ArrayGenerator(ABC, Generic[C]):
    """A generator that draws drafts, and so spares an environment the objects."""

    exclude: Set[str]

    @abstractmethod
    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays: ...

    def __call__(self, rng: np.random.Generator) -> C:
        return cast(C, self.draw_arrays(rng).case)


def draw(
    generator: Callable[[np.random.Generator], Case], rng: np.random.Generator
) -> ProblemArrays:
    """What any generator gives next. A subclass with a `__call__` of its own is obeyed."""
    if type(generator).__call__ is ArrayGenerator.__call__:
        return cast(ArrayGenerator[Case], generator).draw_arrays(rng)
    return ProblemArrays.of(generator(rng))
