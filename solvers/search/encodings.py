"""How search turns vectors of numbers into patterns.

A *member* is one vector of a generation. Its *choices* are a free group for each free seat, as
`Problem.pattern` takes them. Arrays are `[member, ...]`.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.party_pins import party_pins
from solvers.sizes import least_sizes
from solvers.strategies import deal, from_window, ranks, reverse_pyramid

PYRAMID_SLOPES = (0.1, 1, 1.5, 2, 3, 5, 10)  # in layers of seats, over a door's part of the cabin

# The shares of a seat's noise. Seats that move together find the broad shape far sooner.
SMOOTH_NOISE = 0.15  # smooth along the cabin
ROW_NOISE = 0.25  # shared by a row's seats of one layer
OWN_NOISE = 0.6
KNOTS = 5  # of the smooth noise, for each door


class Decay(NamedTuple):
    """A value that changes geometrically from the start of a search to its end."""

    first: float
    last: float

    def at(self, share_done: float) -> float:
        """The value once this share of the search is done."""
        return self.first * (self.last / self.first) ** share_done


class Encoding(ABC):
    """A way to read a vector of numbers as a pattern.

    Attributes:
        SPREAD: The standard deviation of a member's numbers around the mean.
        STEP: How far a generation moves each number of the mean.
        span: The least and the most that a number of the mean may be.
        starts: Some vectors. Search begins at the fastest of them.
    """

    SPREAD = Decay(0.45, 0.2)
    STEP = Decay(0.25, 0.015)
    span: tuple[float, float]
    starts: np.ndarray

    @abstractmethod
    def decode(self, numbers: np.ndarray) -> np.ndarray:
        """The choices of each member."""

    @abstractmethod
    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        """A random step for each member. Each of its numbers is standard normal."""

    def faults(self, choices: np.ndarray) -> np.ndarray:
        """`[member, kind]`: the seats beyond the size limits, and then any lesser faults."""
        return np.zeros((len(choices), 1), int)

    def mend(self, choices: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A like pattern with fewer faults, for one member."""
        return choices


class SeatEncoding(Encoding):
    """A number for each seat. They fill the groups in order, so sizes and pins always hold."""

    def __init__(self, problem: Problem, simulator: Simulator) -> None:
        self.problem = problem
        self.pins = problem.pinned[problem.free_seats]
        self.span = (-0.5, problem.free_groups - 0.5)

        layers = from_window(problem)
        doors, nearness = doors_and_nearness(problem, simulator)
        pyramids = [deal(problem, layers + slope * nearness) for slope in PYRAMID_SLOPES]
        self.starts = np.array([reverse_pyramid(problem), *pyramids], float)

        rows = np.array([seat.row for seat in problem.seats_to_assign])
        self._row_layers = ranks(rows * (layers.max() + 1) + layers)
        self._smooth_basis = _smooth_basis(doors, nearness, layers)

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        """The sum of a smooth part, a part for each layer of a row, and a seat's own."""

        def draw(share: float, count: int) -> np.ndarray:
            return share**0.5 * rng.standard_normal((members, count))

        at_knots = draw(SMOOTH_NOISE, self._smooth_basis.shape[1])
        of_rows = draw(ROW_NOISE, self._row_layers.max() + 1)
        own = draw(OWN_NOISE, len(self._row_layers))
        smooth = np.einsum("mk,nk->mn", at_knots, self._smooth_basis)
        return smooth + of_rows[:, self._row_layers] + own

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        """Deal the unpinned seats into the groups, lowest numbers first."""
        members = len(numbers)
        movable = np.flatnonzero(self.pins < 0)
        order = movable[numbers[:, movable].argsort(1)]
        places = self._sizes(numbers) - self.problem.pin_counts
        groups = np.tile(np.arange(self.problem.free_groups), members)
        dealt = np.repeat(groups, places.ravel()).reshape(order.shape)
        choices = np.tile(self.pins, (members, 1))
        np.put_along_axis(choices, order, dealt, axis=1)
        return choices

    def _sizes(self, numbers: np.ndarray) -> np.ndarray:
        """Those that rounding gives, with each border moved only as far as the limits ask."""
        problem = self.problem
        least = least_sizes(problem)
        if problem.fixed_sizes:
            return np.tile(least, (len(numbers), 1))
        most = np.array(problem.upper)
        seats = len(self.pins)
        rounded = np.where(self.pins < 0, _nearest_groups(problem, numbers), self.pins)
        borders = group_sizes(problem, rounded).cumsum(1)
        previous = np.zeros(len(numbers), int)
        for group in range(problem.free_groups):
            low = np.maximum(previous + least[group], seats - most[group + 1 :].sum())
            high = np.minimum(previous + most[group], seats - least[group + 1 :].sum())
            borders[:, group] = np.minimum(np.maximum(borders[:, group], low), high)
            previous = borders[:, group]
        return np.diff(borders, prepend=0)


class PartyEncoding(SeatEncoding):
    """A number for each party of a manifest, and groups of any size."""

    def __init__(self, problem: Problem, simulator: Simulator) -> None:
        super().__init__(problem, simulator)
        seats = len(problem.aircraft.seats)
        passengers = simulator.passengers(0)
        party = np.full(seats, -1)  # the empty seats count as one party
        party[passengers["seat"]] = passengers["party"]
        _, self._leaders, self._parties = np.unique(
            party[problem.free_seats], return_index=True, return_inverse=True
        )

        pins = np.full(seats, -1)
        for seat, group in party_pins(problem, simulator).items():
            pins[problem.aircraft.index[seat]] = group - problem.first_free_group
        self.pins = pins[problem.free_seats]

        # A party starts at the mean of its seats' numbers.
        party_sizes = np.bincount(self._parties)
        self.starts = np.array([np.bincount(self._parties, start) for start in self.starts])
        self.starts /= party_sizes

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        """A party has the noise of its first seat."""
        return super().noise(rng, members)[:, self._leaders]

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        """Each party takes the group nearest to its number, unless it is pinned."""
        choices = _nearest_groups(self.problem, numbers)[:, self._parties]
        return np.where(self.pins < 0, choices, self.pins)


def doors_and_nearness(problem: Problem, simulator: Simulator) -> tuple[np.ndarray, np.ndarray]:
    """Each free seat's door, and how near to it the seat's row is among that door's, 0 to 1."""
    places = simulator.places[problem.free_seats]
    doors = places["door"].astype(int)
    nearness = np.empty(len(places))
    for door in np.unique(doors):
        from_far_end = ranks(-places["cell"][doors == door])
        nearness[doors == door] = (from_far_end + 0.5) / (from_far_end.max() + 1)
    return doors, nearness


def group_sizes(problem: Problem, choices: np.ndarray) -> np.ndarray:
    """`[member, group]`: how many seats each group has."""
    members = len(choices)
    groups = problem.free_groups
    bins = choices + groups * np.arange(members)[:, None]
    return np.bincount(bins.ravel(), minlength=members * groups).reshape(members, groups)


def _smooth_basis(doors: np.ndarray, nearness: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """`[seat, knot]`: triangular bumps along each door's seats, and along each layer of those.

    Each seat's weights have length 1, so that standard normal knots give it standard normal noise.
    """
    bumps = np.maximum(1 - abs(nearness[:, None] * (KNOTS - 1) - np.arange(KNOTS)), 0)
    by_door = [doors == door for door in np.unique(doors)]
    by_layer = [part & (layers == layer) for part in by_door for layer in np.unique(layers)]
    basis = np.hstack([bumps * part[:, None] for part in by_door + by_layer])
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)


def _nearest_groups(problem: Problem, numbers: np.ndarray) -> np.ndarray:
    return numbers.round().clip(0, problem.free_groups - 1).astype(int)
