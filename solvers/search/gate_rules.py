"""Patterns that a gate can announce.

A *lane* is a kind of seat, on both sides of the cabin, and a *cell* is a lane's seats in one row.
Along a lane the group rises by one at each of a few *cuts* on the way to the door, and those cuts
are the numbers that search moves. Each *run* of rows between two cuts is a clause of the
announcement.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from boarding_env.aircraft import Seat
from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.search.encodings import Decay, Encoding, doors_and_nearness, group_sizes
from solvers.search.words import CLAUSES_A_GROUP, SEAT_KINDS, seat_kind
from solvers.strategies import ranks

MEND_STEPS = 200  # at most
MEND_WORK = 40_000  # the most seats times steps, so that a large cabin keeps to its time limit
MEND_MOVES = 128  # tried in each step
MEND_WEIGHTS = (1, 3, 1)  # of the three kinds of fault


class GateRuleEncoding(Encoding):
    """Mirror-symmetric, with seats side by side or one behind another at most one group apart.

    That rarely allows equal groups, so the problem's sizes hold only if they are not the default.

    Args:
        problem: The problem to find a rule for.
        simulator: It says which door each seat uses.
        lanes: The lane of each free seat, from 0 at the wall.
    """

    # The numbers are in lengths of a door's part of the cabin.
    SPREAD = Decay(0.25, 0.04)
    STEP = Decay(0.06, 0.004)
    span = (-0.3, 1.3)  # a cut outside the cabin costs no clause

    def __init__(self, problem: Problem, simulator: Simulator, lanes: np.ndarray) -> None:
        self.problem = problem
        seats = problem.seats_to_assign
        rows = ranks([seat.row for seat in seats])
        doors, nearness = doors_and_nearness(problem, simulator)

        # Cells are numbered by lane, and then by row. One seat of each stands for it.
        _, self._seat_of_cell, self._cell_of_seat = np.unique(
            lanes * len(seats) + rows, return_index=True, return_inverse=True
        )
        self._lane = lanes[self._seat_of_cell]
        self._row = rows[self._seat_of_cell]
        self._door = doors[self._seat_of_cell]
        self._nearness = nearness[self._seat_of_cell, None]
        self._neighbours = _neighbours(seats, lanes, self._cell_of_seat)
        self._earliest, self._latest = self._limits_from_pins()

        self._door_count = doors.max() + 1
        self._lane_count = lanes.max() + 1
        pyramids = _pyramid_cuts(self._lane_count, problem.free_groups)
        self.starts = np.tile(pyramids, self._door_count).clip(*self.span)

    @property
    def can_hold_pins(self) -> bool:
        """Whether any pattern on these lanes keeps to the problem's pins."""
        return bool((self._earliest <= self._latest).all())

    def noise(self, rng: np.random.Generator, members: int) -> np.ndarray:
        """Each cut moves on its own."""
        return rng.standard_normal((members, self.starts.shape[1]))

    def decode(self, numbers: np.ndarray) -> np.ndarray:
        """A cell's group is the number of its lane's cuts that lie farther from the door."""
        cuts = numbers.reshape(len(numbers), self._door_count, self._lane_count, -1)
        groups = (self._nearness > cuts[:, self._door, self._lane]).sum(-1)
        return self._settle(self._smooth(groups))[:, self._cell_of_seat]

    def faults(self, choices: np.ndarray) -> np.ndarray:
        """The seats beyond the size limits, the clauses too many, and the runs too many.

        Lanes with the same run share a clause, as in "windows and middles", which is a last resort.
        """
        problem = self.problem
        sizes = group_sizes(problem, choices)
        beyond_limits = abs(sizes - sizes.clip(problem.lower, problem.upper)).sum(1)
        if problem.default_sizes:
            beyond_limits[:] = 0
        clauses, runs = self._clauses_and_runs(choices[:, self._seat_of_cell])
        allowed = CLAUSES_A_GROUP * (sizes > 0).sum(1)
        return np.stack([beyond_limits, clauses - allowed, runs - allowed], axis=1).clip(0)

    def mend(self, choices: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Repaint ranges of rows until no fault is left, changing as little as it can.

        Cuts seldom meet exact sizes, and cannot follow a pin that goes against their order.
        """
        original = choices[self._seat_of_cell]
        current = original
        best = choices
        fewest_faults = self.faults(choices[None])[0].tolist()
        for _ in range(min(MEND_STEPS, MEND_WORK // len(choices))):
            if not any(fewest_faults):
                break
            options = self._repainted(current, rng)
            options = options[(options != current).any(1)]
            if not len(options):
                continue
            faults = self.faults(options[:, self._cell_of_seat])
            costs = (faults * MEND_WEIGHTS).sum(1) + (options != original).mean(1)
            # The noise lets it climb out of a pattern that no single move improves.
            costs += rng.gumbel(size=len(options))
            chosen = costs.argmin()
            current = options[chosen]
            if faults[chosen].tolist() < fewest_faults:
                best = current[self._cell_of_seat]
                fewest_faults = faults[chosen].tolist()
        return best

    # In what follows, `groups` has a group for each cell, and not for each seat.

    def _limits_from_pins(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's earliest and latest group. A pin also binds the cells around its own."""
        pins = self.problem.pinned[self.problem.free_seats]
        pinned_cells = self._cell_of_seat[pins >= 0]
        earliest = np.zeros(len(self._lane), int)
        latest = np.full(len(self._lane), self.problem.free_groups - 1)
        np.maximum.at(earliest, pinned_cells, pins[pins >= 0])
        np.minimum.at(latest, pinned_cells, pins[pins >= 0])
        return -self._smooth(-earliest), self._smooth(latest)

    def _clauses_and_runs(self, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many of each every member has. Runs of one group over the same rows are a clause."""
        cells = len(self._lane)
        ends_run = np.diff(groups + self.problem.free_groups * self._lane, append=-1) != 0
        starts_run = np.roll(ends_run, 1, axis=1)
        first_cell = np.maximum.accumulate(starts_run * np.arange(cells), axis=1)
        # At its last cell, a run's group, first row and last row are written as one number.
        codes = (groups * cells + self._row[first_cell]) * cells + self._row
        codes = np.sort(np.where(ends_run, codes, -1))
        distinct = (np.diff(codes, prepend=-1) != 0).sum(1)
        return distinct, ends_run.sum(1)

    def _repainted(self, groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Copies, each with some lanes of a range of rows held at or below a group, or above it."""
        run_starts = np.flatnonzero(np.diff(groups, prepend=-1))
        borders = np.append(self._row[run_starts], self._row.max() + 1)
        ends = rng.choice(borders, (2, MEND_MOVES, 1)) + rng.integers(-1, 2, (2, MEND_MOVES, 1))
        ends[1, ::2] = ends[0, ::2] + 1  # half of the moves shift a cut by one row
        in_range = (ends.min(0) <= self._row) & (self._row < ends.max(0))
        lanes = rng.random((MEND_MOVES, self._lane_count)) < 0.5
        inside = in_range & lanes[:, self._lane]
        # With the sign turned, holding cells below a group holds them above it.
        sign = rng.choice((-1, 1), (MEND_MOVES, 1))
        ceiling = sign * rng.integers(self.problem.free_groups, size=(MEND_MOVES, 1))
        painted = np.where(inside, np.minimum(sign * groups, ceiling), sign * groups)
        return self._settle(sign * self._smooth(painted))

    def _settle(self, groups: np.ndarray) -> np.ndarray:
        """Keep to the pins. Without any, leave no group empty before the first."""
        if self.problem.pins:
            return groups.clip(self._earliest, self._latest)  # smooth, because its limits are
        return groups - groups.min(1, keepdims=True)

    def _smooth(self, groups: np.ndarray) -> np.ndarray:
        """Bring each cell forward until no neighbour is two groups before it."""
        while True:
            lowered = np.minimum(groups, groups[..., self._neighbours].min(-2) + 1)
            if (lowered == groups).all():
                return groups
            groups = lowered


def gate_rule_encoding(problem: Problem, simulator: Simulator) -> GateRuleEncoding:
    """The encoding on the lanes that are easiest to say, among those that can hold the pins."""
    for lanes in _ways_to_form_lanes(problem):
        encoding = GateRuleEncoding(problem, simulator, ranks(lanes))
        if encoding.can_hold_pins:
            return encoding
    raise InputError("no simple pattern has these pins: near seats need near groups.")


def _pyramid_cuts(lanes: int, groups: int) -> np.ndarray:
    """The cuts of some pyramids, whose group is the lane plus a slope times the nearness."""
    rises = np.arange(1, groups) - np.arange(lanes)[:, None]  # [lane, cut]
    all_groups_used = max(groups - lanes + 0.5, 1)
    slopes = np.unique([0.01, 0.5, 1, 1.5, 2, 3, all_groups_used, groups])
    offsets = (-0.5, 0.1, 0.5)
    cuts = [(rises - offset) / slope for slope, offset in product(slopes, offsets)]
    return np.reshape(cuts, (len(cuts), -1))


def _from_wall(seat: Seat) -> int:
    """The places to the nearer wall, so that a seat and its mirror image fall together."""
    return min(seat.column, seat.columns - 1 - seat.column)


def _ways_to_form_lanes(problem: Problem) -> Iterator[np.ndarray]:
    """Ways to give each free seat a lane, from the wall inwards. The easiest to say comes first."""
    seats = problem.seats_to_assign
    by_place = np.array([_from_wall(seat) for seat in seats])
    by_kind = np.array([SEAT_KINDS.index(seat_kind(seat)) for seat in seats])
    places = {(seat.row, _from_wall(seat)) for seat in seats}
    places_and_kinds = {(seat.row, _from_wall(seat), seat_kind(seat)) for seat in seats}
    mirror_images_are_of_one_kind = len(places) == len(places_and_kinds)
    lanes = by_kind if mirror_images_are_of_one_kind else by_place

    # Since neighbours are close, every lane passes through nearly all the groups that are used.
    # If the sizes call for all groups, that can be too many runs, and two lanes must do.
    lane_count = len(set(lanes))
    runs = lane_count * (problem.free_groups - lane_count + 1)
    if not problem.default_sizes and runs > CLAUSES_A_GROUP * problem.free_groups:
        yield lanes == lanes.max()
    yield lanes
    yield by_place


def _neighbours(seats: Sequence[Seat], lanes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """`[i, cell]`: the cells beside, ahead of and behind each, padded with itself.

    Rows may differ in width, so a seat is behind another if they share a place, lane or letter.
    """
    cells_at = defaultdict(set)
    for seat, lane, cell in zip(seats, lanes.tolist(), cells.tolist(), strict=True):
        for line in (("place", _from_wall(seat)), ("lane", lane), ("letter", seat.name[-1])):
            cells_at[seat.row, *line].add(cell)

    neighbours: list[set[int]] = [set() for _ in range(cells.max() + 1)]
    for (row, measure, line), here in list(cells_at.items()):
        around = cells_at[row - 1, measure, line] | cells_at[row + 1, measure, line]
        if measure == "place":
            around |= cells_at[row, measure, line - 1] | cells_at[row, measure, line + 1]
        for cell in here:
            neighbours[cell] |= around

    most = max(1, *map(len, neighbours))
    padded = [list(own) + [cell] * (most - len(own)) for cell, own in enumerate(neighbours)]
    return np.array(padded).T
