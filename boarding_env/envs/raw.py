"""The cabin as a grid of places, and the traffic as numbers, for observations to share."""

from functools import lru_cache
from typing import Any

import numpy as np

from boarding_env.errors import InputError
from boarding_env.instances.generators import Grid
from boarding_env.simulator.profile import Profile


class SeatGrid:
    """Rows of places. A row has the half-rows from left to right, each from its aisle outwards."""

    def __init__(self, grid: Grid) -> None:
        self.rows, self.halves = grid[0], np.array(grid[1])
        self.columns, self._starts = sum(grid[1]), np.cumsum([0, *grid[1][:-1]])
        self.size = self.rows * self.columns

    @classmethod
    def around(cls, seats: np.ndarray) -> "SeatGrid":
        """The smallest that holds these seats of a `ProblemArrays`."""
        halves = np.zeros(4, int)
        np.maximum.at(halves, 2 * seats["aisle"] + seats["side"], seats["depth"] + 1)
        return cls((int(seats["row"][-1]) + 1, tuple(halves.tolist())))

    @classmethod
    def of(cls, generator: Any) -> "SeatGrid":
        if not hasattr(generator, "grid"):
            raise InputError(
                'observation="raw" needs the generator\'s grid: its most rows, and the most seats '
                "left and right of each aisle, as in grid = (40, (3, 3, 0, 0))."
            )
        return cls(generator.grid)

    def cells(self, seats: np.ndarray) -> np.ndarray:
        """Each seat's index in the flattened grid."""
        half, depth = 2 * seats["aisle"] + seats["side"], seats["depth"]
        if seats["row"][-1] >= self.rows or (depth >= self.halves.take(half)).any():
            raise InputError(
                f"the cabin does not fit the raw observation's {self.rows} rows, with "
                f"{self.halves.tolist()} seats left and right of the aisles. "
                "Make the environment with this problem."
            )
        return seats["row"] * self.columns + self._starts.take(half) + depth


@lru_cache(maxsize=4096)
def traffic_features(profile: Profile) -> np.ndarray:
    """Doors, load, compliance, party size, bags, and the seconds of gate, stowing and walking."""
    p = profile
    party = np.dot(p.party_sizes, np.arange(len(p.party_sizes))) + 1
    bags = np.dot(p.bags, np.arange(len(p.bags)))
    seconds = p.interval / p.agents / 4, p.stow_scale / 16, p.cell * p.cells_per_row / p.speed
    features = p.doors - 1, p.load_factor, p.compliance, party - 1, bags, *seconds
    return np.minimum(features, 10).astype(np.float32)
