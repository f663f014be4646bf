"""The cabin as a grid of places: what both environments' observations `raw` and `grid` share."""

from abc import abstractmethod
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from boarding_env.envs.observer import (
    FEATURE,
    FEATURE_LIMIT,
    Features,
    Observations,
    Observer,
    grown,
)
from boarding_env.errors import InputError
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile

HALF_ROWS = 4  # left and right of each of two aisles
NO_SEAT, FREE_SEAT, BOARDS_FIRST = range(3)  # in the array `seats` of the observation `grid`
TRAFFIC_FEATURES = (
    "doors",
    "load",
    "compliance",
    "party_size",
    "bags",
    "gate",
    "stowing",
    "walking",
)


class SeatGrid:
    """Rows of places, with room for every cabin of a generator, or just for that of one problem.

    Args:
        source: The generator or the problem.
        as_seat_map: Whether a row runs from the left wall to the right. Otherwise its half-rows
            do, but each of them runs from its aisle outwards.

    Attributes:
        rows: The number of rows.
        widths: The number of places in each half-row.
        columns: The aisle, the side and the depth from the aisle of each place in a row.
        size: The number of places.
    """

    def __init__(self, source: Generator | ProblemArrays, as_seat_map: bool = False) -> None:
        self.rows, self.widths = _shape_of(source)
        columns = []
        for half_row, width in enumerate(self.widths):
            aisle, side = divmod(half_row, 2)
            depths = range(width)[::-1] if as_seat_map and side == 0 else range(width)
            columns += [(aisle, side, depth) for depth in depths]
        self.columns = np.array(columns, np.int8)
        self.size = self.rows * len(columns)

        self._column_at = np.full((HALF_ROWS, max(self.widths) + 1), -1)  # by half-row and depth
        for column, (aisle, side, depth) in enumerate(columns):
            self._column_at[2 * aisle + side, depth] = column

    def cells(self, seats: np.ndarray) -> np.ndarray:
        """Each seat's index in the flattened grid. Raises `InputError` if one has no place."""
        depths = np.minimum(seats["depth"], max(self.widths))
        columns = self._column_at[2 * seats["aisle"] + seats["side"], depths]
        if seats["row"][-1] >= self.rows or columns.min() < 0:
            raise InputError(
                f"the cabin does not fit the raw observation's grid of {self.rows} rows, with "
                f"{self.widths} seats left and right of the aisles. "
                "Make the environment with this problem."
            )
        return seats["row"] * len(self.columns) + columns

    def plane_space(self, highest: int) -> spaces.Box:
        """The space of a whole number from 0 to `highest` at each place."""
        return spaces.Box(0, highest, (self.rows, len(self.columns)), np.int8)

    def columns_space(self) -> spaces.Box:
        """The space of `columns`."""
        return spaces.Box(0, max(self.widths), self.columns.shape, np.int8)


class _CabinObserver(Observer):
    """An observation that shows each seat at its place in a grid.

    Attributes:
        cells: `[problem, seat]`: its index in a flattened plane.
        constants: `[problem]`: the part of the observation that no step changes.
    """

    constants: np.ndarray

    def __init__(self, actions: int, source: Generator | ProblemArrays, as_seat_map: bool) -> None:
        super().__init__(actions, source)
        self.grid = SeatGrid(source, as_seat_map)
        self.cells = np.zeros((0, 0), np.uint32)

    def check_fits(self, arrays: ProblemArrays) -> None:
        self.grid.cells(arrays.seats)

    def check_generator(self, generator: Generator) -> None:
        rows, widths = _shape_of(generator)
        if rows > self.grid.rows or np.greater(widths, self.grid.widths).any():
            raise InputError(
                "the generator's cabins may not fit this observation's grid of "
                f"{self.grid.rows} rows. Make the environment with the widest generator."
            )

    def make_room(self, problems: int, seats: int) -> None:
        self.constants = grown(self.constants, problems)
        self.cells = grown(self.cells, problems, seats)

    def _clear_problem(self, index: int, arrays: ProblemArrays) -> np.ndarray:
        """Make way for a problem at this index. Returns the cells of its seats."""
        cells = self.grid.cells(arrays.seats)
        self.cells[index, : len(cells)] = cells
        self.constants[index] = 0
        return cells


class RawObserver(_CabinObserver):
    """`observation="raw"`: the features, and then some planes over the cabin, as one vector.

    The first plane has 1 for a free seat, -1 for one that boards first, and 0 for none. It and the
    shared features are the `constants`.
    """

    features: ClassVar[Features]
    planes: ClassVar[int]

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source, as_seat_map=False)
        self.width += self.planes * self.grid.size
        self.constants = np.zeros((0, len(self.features.shared) + self.grid.size), FEATURE)

    def load(self, state: Any, index: int, arrays: ProblemArrays, profile: Profile) -> None:
        cells = self._clear_problem(index, arrays)
        first_plane = self.constants[index, len(self.features.shared) :]
        first_plane[cells] = np.where(arrays.seats["first"], -1, 1)


class GridObserver(_CabinObserver):
    """`observation="grid"`: what `raw` holds, as named arrays with their own shapes.

    Its planes are `[row, column]`, from the front and the left. A group is its action + 1.

    Attributes:
        constant_keys: The arrays that no step changes, which `load` puts in `constants`.
    """

    constant_keys: ClassVar[tuple[str, ...]]

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source, as_seat_map=True)
        boxes = {
            "seats": self.grid.plane_space(BOARDS_FIRST),
            "current": self.grid.plane_space(1),
            "groups": self.grid.plane_space(actions),
            "columns": self.grid.columns_space(),
            "action_mask": mask_space(actions),
            **self.own_boxes(),
        }
        self.boxes = dict(sorted(boxes.items()))
        fields = [(key, boxes[key].dtype, boxes[key].shape) for key in self.constant_keys]
        self.constants = np.zeros(0, fields)

    @abstractmethod
    def own_boxes(self) -> dict[str, spaces.Box]:
        """The spaces of the arrays that only this environment has."""

    def space(self) -> spaces.Space:
        return spaces.Dict(dict(self.boxes))

    def allocate(self, num_envs: int) -> Observations:
        boxes = self.boxes.items()
        return {key: np.empty((num_envs, *box.shape), box.dtype) for key, box in boxes}

    def load(self, state: Any, index: int, arrays: ProblemArrays, profile: Profile) -> None:
        cells = self._clear_problem(index, arrays)
        kinds = np.where(arrays.seats["first"], BOARDS_FIRST, FREE_SEAT)
        self.constants[index]["seats"].put(cells, kinds)

    def write_constants(
        self, state: Any, envs: np.ndarray, problems: np.ndarray, observations: Observations
    ) -> None:
        """Write all but the planes that change. `problems` has the index of each episode's."""
        constants = self.constants.take(problems)
        for key in self.constant_keys:
            observations[key][envs] = constants[key]
        observations["columns"][envs] = self.grid.columns
        observations["action_mask"][envs] = state.masks.take(envs, axis=0)

    def flattened(self, observations: Observations, keys: tuple[str, ...]) -> list[np.ndarray]:
        """These planes as `[env, cell]`, for a kernel to write in."""
        return [observations[key].reshape(-1, self.grid.size) for key in keys]


def _shape_of(source: Generator | ProblemArrays) -> tuple[int, list[int]]:
    """The most rows, and the most seats in each half-row."""
    if isinstance(source, ProblemArrays):
        seats = source.seats
        widths = np.zeros(HALF_ROWS, int)
        np.maximum.at(widths, 2 * seats["aisle"] + seats["side"], seats["depth"] + 1)
        return int(seats["row"][-1]) + 1, widths.tolist()
    if not hasattr(source, "grid"):
        raise InputError(
            "the observations raw and grid need the generator's grid: its most rows, and the most "
            "seats left and right of each aisle, as in grid = (40, (3, 3, 0, 0))."
        )
    rows, widths = source.grid
    return rows, list(widths)


def mask_space(actions: int) -> spaces.Box:
    """The space of an action mask."""
    return spaces.Box(0, 1, (actions,), np.bool_)  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def traffic_features(profile: Profile) -> np.ndarray:
    """The values of `TRAFFIC_FEATURES`, each near 1 on a usual flight."""
    values = {
        "doors": profile.doors - 1,
        "load": profile.load_factor,
        "compliance": profile.compliance,
        "party_size": mean_of(profile.party_sizes),  # beyond one
        "bags": profile.mean_bags,
        "gate": profile.interval / profile.agents / 4,
        "stowing": profile.stow_scale / 16,
        "walking": profile.pitch / profile.speed,
    }
    return np.array([min(values[name], FEATURE_LIMIT) for name in TRAFFIC_FEATURES], FEATURE)


def mean_of(shares: tuple[float, ...]) -> float:
    """The mean of a count, given the shares of 0, 1, 2 and so on."""
    return sum(count * share for count, share in enumerate(shares))
