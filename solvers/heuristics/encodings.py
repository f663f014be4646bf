"""How search turns vectors of numbers into patterns."""

from abc import ABC, abstractmethod

import numpy as np

from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.heuristics.pins import party_pins
from solvers.strategies import deal, from_window, reverse_pyramid

KNOTS = 5  # for each door, of the noise that is smooth along the cabin
NOISE_SHARES = (0.15, 0.25, 0.6)  # smooth, shared by a row's seats of one kind, and a seat's own


class Encoding(ABC):
    """Arrays are `[member, ...]`. Choices are as `Problem.pattern` takes them."""

    SPREAD, STEP = (0.45, 0.2), (0.25, 0.015)  # of a number, at the start and at the end
    span: tuple[float, float]  # of the mean's numbers
    starts: np.ndarray  # search begins at the fastest of these

    @abstractmethod
    def decode(self, numbers: np.ndarray) -> np.ndarray:
        """The choices of each member."""

    @abstractmethod
    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        """Each number's is standard normal."""

    def faults(self, choices: np.ndarray) -> np.ndarray:
        """The seats beyond the size limits, and then any lesser faults."""
        return np.zeros((len(choices), 1), int)

    def mend(self, choices: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A like pattern with fewer faults, for one member."""
        return choices


class Seats(Encoding):
    """A number for each seat. They fill the groups in order, so sizes and pins always hold."""

    def __init__(self, problem: Problem, simulator: Simulator) -> None:
        self.problem, self.pins = problem, problem.pinned[problem.free_seats]
        self.span = -0.5, problem.free_groups - 0.5
        layers, (doors, near) = from_window(problem), doors_and_nearness(problem, simulator)
        pyramids = [deal(problem, layers + slope * near) for slope in (0.1, 1, 1.5, 2, 3, 5, 10)]
        self.starts = np.array([reverse_pyramid(problem), *pyramids], float)

        # Seats that move together find the broad shape far sooner than seats on their own.
        bumps = np.maximum(1 - abs(near[:, None] * (KNOTS - 1) - np.arange(KNOTS)), 0)
        parts = [doors == door for door in np.unique(doors)]
        parts += [part & (layers == layer) for part in parts for layer in np.unique(layers)]
        smooth = np.hstack([bumps * part[:, None] for part in parts])
        self._smooth = smooth / np.linalg.norm(smooth, axis=1, keepdims=True)
        rows = [problem.aircraft.seats[i].row for i in problem.free_seats]
        self._twins = np.unique(np.array(rows) * (layers.max() + 1) + layers, return_inverse=True)[
            1
        ]

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        widths = self._smooth.shape[1], self._twins.max() + 1, len(self._twins)
        smooth, twins, own = (
            share**0.5 * rng.standard_normal((members, width))
            for share, width in zip(NOISE_SHARES, widths, strict=True)
        )
        return np.einsum("mk,nk->mn", smooth, self._smooth) + twins[:, self._twins] + own

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        problem, movable = self.problem, np.flatnonzero(self.pins < 0)
        places = self._sizes(numbers) - problem.pin_counts
        dealt = np.repeat(np.tile(np.arange(problem.free_groups), len(places)), places.ravel())
        choices = np.tile(self.pins, (len(numbers), 1))
        order = movable[numbers[:, movable].argsort(1)]
        np.put_along_axis(choices, order, dealt.reshape(order.shape), axis=1)
        return choices

    def _sizes(self, numbers: np.ndarray) -> np.ndarray:
        """Those that rounding gives, with each border moved only as far as the limits ask."""
        problem, seats = self.problem, len(self.pins)
        least, most = np.maximum(problem.lower, problem.pin_counts), np.array(problem.upper)
        if problem.fixed_sizes:
            return np.tile(least, (len(numbers), 1))
        rounded = np.where(self.pins < 0, _rounded(problem, numbers), self.pins)
        borders = group_sizes(problem, rounded).cumsum(1)
        before = np.zeros(len(numbers), int)
        for k, border in enumerate(borders.T):
            low = np.maximum(before + least[k], seats - most[k + 1 :].sum())
            high = np.minimum(before + most[k], seats - least[k + 1 :].sum())
            border[:] = before = np.minimum(np.maximum(border, low), high)
        return np.diff(borders, prepend=0)


class Parties(Seats):
    """A number for each party of a manifest, and groups of any size."""

    def __init__(self, problem: Problem, simulator: Simulator) -> None:
        super().__init__(problem, simulator)
        passengers = simulator.passengers(0)
        party, pins = np.full((2, len(problem.aircraft.seats)), -1)  # empty seats count as a party
        party[passengers["seat"]] = passengers["party"]
        for seat, group in party_pins(problem, simulator).items():
            pins[problem.aircraft.index[seat]] = group - problem.first_free_group
        _, self._leaders, self._parties = np.unique(
            party[problem.free_seats], return_index=True, return_inverse=True
        )
        self.pins, sizes = pins[problem.free_seats], np.bincount(self._parties)
        self.starts = np.array([np.bincount(self._parties, start) / sizes for start in self.starts])

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        return super().noise(rng, members)[:, self._leaders]

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        choices = _rounded(self.problem, numbers)[:, self._parties]
        return np.where(self.pins < 0, choices, self.pins)


def doors_and_nearness(problem: Problem, simulator: Simulator) -> tuple[np.ndarray, np.ndarray]:
    """Each free seat's door, and how near to it the seat's row is among that door's, 0 to 1."""
    places = simulator.places[problem.free_seats]
    doors, near = places["door"].astype(int), np.empty(len(places))
    for door in np.unique(doors):
        rows = np.unique(-places["cell"][doors == door], return_inverse=True)[1]
        near[doors == door] = (rows + 0.5) / (rows.max() + 1)
    return doors, near


def group_sizes(problem: Problem, choices: np.ndarray) -> np.ndarray:
    members, groups = len(choices), problem.free_groups
    slots = choices + groups * np.arange(members)[:, None]
    return np.bincount(slots.ravel(), minlength=members * groups).reshape(members, groups)


def _rounded(problem: Problem, numbers: np.ndarray) -> np.ndarray:
    return numbers.round().clip(0, problem.free_groups - 1).astype(int)
