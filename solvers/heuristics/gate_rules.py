"""Patterns that a gate can announce.

A *lane* is a kind of seat, on both sides of the cabin. Along a lane the group rises by one at each
of a few *cuts* on the way to the door, and those cuts are the numbers that search moves. Each run
of rows between two cuts is a clause of the announcement.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from boarding_env.aircraft import Seat
from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.heuristics.encodings import Encoding, doors_and_nearness, group_sizes
from solvers.heuristics.words import CLAUSES_A_GROUP, KINDS, kind

MENDS, REPAINTS = 200, 128  # the most steps of mending, and the moves tried in each
MEND_WEIGHTS = 1, 3, 1  # of the three faults
MENDED_SEATS = 40_000  # seats times steps, so that a large cabin keeps to its time limit


class Rules(Encoding):
    """Mirror-symmetric, with seats side by side or one behind another at most one group apart.

    That rarely allows equal groups, so only other sizes than those hold.
    """

    SPREAD, STEP = (0.25, 0.04), (0.06, 0.004)  # in lengths of a door's part of the cabin
    span = -0.3, 1.3  # a cut outside the cabin costs no clause

    def __init__(self, problem: Problem, simulator: Simulator, lanes: np.ndarray) -> None:
        self.problem, groups = problem, problem.free_groups
        seats = [problem.aircraft.seats[i] for i in problem.free_seats]
        # A cell is a lane's seats in one row. Cells are in order of lane, and then of row.
        cells = np.stack([lanes, [seat.row for seat in seats]], axis=1)
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        self._cell, self._first = cell.ravel(), first
        doors, near = doors_and_nearness(problem, simulator)
        self._lane, self._door, self._near = lanes[first], doors[first], near[first, None]
        self._row = np.unique(cells[first, 1], return_inverse=True)[1]
        self._neighbours = _neighbours(seats, lanes, self._cell)

        pins = problem.pinned[problem.free_seats]
        low, high = np.zeros(len(first), int), np.full(len(first), groups - 1)
        np.maximum.at(low, self._cell, pins)
        np.minimum.at(high, self._cell[pins >= 0], pins[pins >= 0])
        self.low, self.high = -self._smooth(-low), self._smooth(high)

        # Pyramids: the group is the lane plus a slope times the nearness to the door, rounded down.
        self._shape = doors.max() + 1, lanes.max() + 1, groups - 1
        levels = np.arange(1, groups) - np.arange(lanes.max() + 1)[:, None]
        slopes = np.unique([0.01, 0.5, 1, 1.5, 2, 3, max(groups - lanes.max() - 0.5, 1), groups])
        cuts = [(levels - offset) / slope for slope, offset in product(slopes, (-0.5, 0.1, 0.5))]
        self.starts = np.tile(np.reshape(cuts, (len(cuts), -1)), self._shape[0]).clip(*self.span)

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        return rng.standard_normal((members, self.starts.shape[1]))

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        cuts = numbers.reshape(len(numbers), *self._shape)[:, self._door, self._lane]
        return self._settle(self._smooth((self._near > cuts).sum(-1)))[:, self._cell]

    def faults(self, choices: np.ndarray) -> np.ndarray:
        """The seats beyond the size limits, the clauses too many, and the runs too many.

        Lanes with the same run share a clause, as in "windows and middles", which is a last resort.
        """
        problem, sizes = self.problem, group_sizes(self.problem, choices)
        beyond = abs(sizes - sizes.clip(problem.lower, problem.upper)).sum(1)
        groups, count = choices[:, self._first], len(self._first)
        ends = np.diff(groups + problem.free_groups * self._lane, append=-1) != 0
        starts = np.maximum.accumulate(np.roll(ends, 1, axis=1) * np.arange(count), axis=1)
        runs = np.where(ends, (groups * count + self._row[starts]) * count + self._row, -1)
        clauses = (np.diff(np.sort(runs), prepend=-1) != 0).sum(1)
        allowed = CLAUSES_A_GROUP * (sizes > 0).sum(1)
        faults = beyond * (not problem.default_sizes), clauses - allowed, ends.sum(1) - allowed
        return np.stack(faults, axis=1).clip(0)

    def mend(self, choices: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Repaint ranges of rows until no fault is left, changing as little as it can.

        Cuts seldom meet exact sizes, and cannot follow a pin that goes against their order.
        """
        cells = original = choices[self._first]
        best, fewest = choices, self.faults(choices[None])[0].tolist()
        for _ in range(min(MENDS, MENDED_SEATS // len(choices))):
            if not any(fewest):
                break
            options = self._repainted(cells, rng)
            options = options[(options != cells).any(1)]
            if not len(options):
                continue
            faults = self.faults(options[:, self._cell])
            # The noise lets it climb out of a pattern that no single move improves.
            costs = (faults * MEND_WEIGHTS).sum(1) + (options != original).mean(1)
            costs += rng.gumbel(size=len(options))
            cells, left = options[costs.argmin()], faults[costs.argmin()].tolist()
            if left < fewest:
                best, fewest = cells[self._cell], left
        return best

    def _repainted(self, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Copies, each with some lanes of a range of rows held at or below a group, or above it."""
        count, edges = REPAINTS, np.flatnonzero(np.diff(cells, prepend=-1))
        borders = np.append(self._row[edges], self._row.max() + 1)
        ends = rng.choice(borders, (2, count, 1)) + rng.integers(-1, 2, (2, count, 1))
        ends[1, ::2] = ends[0, ::2] + 1  # half of them move a cut by a row
        lanes = rng.random((count, self._shape[1])) < 0.5
        inside = (ends.min(0) <= self._row) & (self._row < ends.max(0)) & lanes[:, self._lane]
        sign = rng.choice((-1, 1), (count, 1))
        group = sign * rng.integers(self.problem.free_groups, size=(count, 1))
        painted = np.where(inside, np.minimum(sign * cells, group), sign * cells)
        return self._settle(sign * self._smooth(painted))

    def _settle(self, groups: np.ndarray) -> np.ndarray:
        """Keep to the pins. Without any, leave no group empty before the first."""
        if self.problem.pins:
            return groups.clip(self.low, self.high)  # smooth, because its limits are
        return groups - groups.min(1, keepdims=True)

    def _smooth(self, groups: np.ndarray) -> np.ndarray:
        """Bring each cell forward until no neighbour is two groups before it."""
        while True:
            lowered = np.minimum(groups, groups[..., self._neighbours].min(-2) + 1)
            if (lowered == groups).all():
                return groups
            groups = lowered


def rules(problem: Problem, simulator: Simulator) -> Rules:
    """On the first lanes that can hold the pins."""
    for lanes in _lanes(problem):
        encoding = Rules(problem, simulator, np.unique(lanes, return_inverse=True)[1])
        if (encoding.low <= encoding.high).all():
            return encoding
    raise InputError("no simple pattern has these pins: near seats need near groups.")


def _place(seat: Seat) -> int:
    """From the nearer wall, so that a seat and its mirror image fall together."""
    return min(seat.column, seat.columns - 1 - seat.column)


def _lanes(problem: Problem) -> Iterator[np.ndarray]:
    """Ways to give each free seat a lane, from the wall inwards. The easiest to say comes first."""
    seats = [problem.aircraft.seats[i] for i in problem.free_seats]
    places = np.array([_place(seat) for seat in seats])
    mirrors = {(seat.row, _place(seat)) for seat in seats}
    symmetric = len(mirrors) == len({(seat.row, _place(seat), kind(seat)) for seat in seats})
    lanes = np.array([KINDS.index(kind(seat)) for seat in seats]) if symmetric else places
    # Since neighbours are close, every lane passes through nearly all the groups that are used.
    count, groups = len(set(lanes)), problem.free_groups
    if not problem.default_sizes and count * (groups - count + 1) > CLAUSES_A_GROUP * groups:
        yield lanes == lanes.max()
    yield lanes
    yield places


def _neighbours(seats: list[Seat], lanes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """`[i, cell]`: the cells beside, ahead of and behind each, padded with itself."""
    at = defaultdict(set)
    for seat, lane, cell in zip(seats, lanes.tolist(), cells.tolist(), strict=True):
        for line in (("place", _place(seat)), ("lane", lane), ("letter", seat.name[-1])):
            at[seat.row, *line].add(cell)
    near: list[set[int]] = [set() for _ in range(cells.max() + 1)]
    for (row, way, line), here in list(at.items()):
        there = at[row - 1, way, line] | at[row + 1, way, line]
        if way == "place":
            there |= at[row, way, line - 1] | at[row, way, line + 1]
        for cell in here:
            near[cell] |= there
    most = max(1, *map(len, near))
    return np.array([[*each, *[cell] * (most - len(each))] for cell, each in enumerate(near)]).T
