"""The cabin as a grid of places, and the traffic as numbers, for the observations to share."""

from functools import lru_cache

import numpy as np
from gymnasium import spaces

from boarding_env.envs.observer import FEATURE, FEATURE_LIMIT, Observations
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
        columns: The aisle, the side and the depth from the aisle of each place in a row.
        size: The number of places.
    """

    def __init__(self, source: Generator | ProblemArrays, as_seat_map: bool = False) -> None:
        self.rows, self._widths = _shape_of(source)
        columns = []
        for half_row, width in enumerate(self._widths):
            aisle, side = divmod(half_row, 2)
            depths = range(width)[::-1] if as_seat_map and side == 0 else range(width)
            columns += [(aisle, side, depth) for depth in depths]
        self.columns = np.array(columns, np.int8)
        self.size = self.rows * len(columns)

        self._column_at = np.full((HALF_ROWS, max(self._widths) + 1), -1)  # by half-row and depth
        for column, (aisle, side, depth) in enumerate(columns):
            self._column_at[2 * aisle + side, depth] = column

    def cells(self, seats: np.ndarray) -> np.ndarray:
        """Each seat's index in the flattened grid. Raises `InputError` if one has no place."""
        depths = np.minimum(seats["depth"], max(self._widths))
        columns = self._column_at[2 * seats["aisle"] + seats["side"], depths]
        if seats["row"][-1] >= self.rows or columns.min() < 0:
            raise InputError(
                f"the cabin does not fit the raw observation's grid of {self.rows} rows, with "
                f"{self._widths} seats left and right of the aisles. "
                "Make the environment with this problem."
            )
        return seats["row"] * len(self.columns) + columns

    def plane_space(self, highest: int) -> spaces.Box:
        """The space of a whole number from 0 to `highest` at each place."""
        return spaces.Box(0, highest, (self.rows, len(self.columns)), np.int8)

    def columns_space(self) -> spaces.Box:
        """The space of `columns`."""
        return spaces.Box(0, max(self._widths), self.columns.shape, np.int8)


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


def allocate_arrays(space: spaces.Dict, num_envs: int) -> Observations:
    """Room for a batch of a dictionary of arrays."""
    return {key: np.empty((num_envs, *box.shape), box.dtype) for key, box in space.items()}  # type: ignore[misc]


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
