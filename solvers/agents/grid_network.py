"""A network for `observation="grid"` of either environment, for any cabin and number of groups.

It is given no cost, nor anything else that is derived from the objective. It works in three steps.

1. Pool. What the seats hold is summed over five regions around the current seat. That gives the
   same few counts whatever the size of the cabin. It has no weights, so it is a kernel.
2. Embed. A learned linear map mixes each group's counts and size. The result is divided by the
   number of undecided seats, so that what is learned on a short cabin holds on a long one. The
   seat's place, the weights and the traffic then scale and shift each group's vector.
3. Convolve. Each group is scored beside its neighbours in the boarding order, by weights that all
   groups share.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from boarding_env._runtime.jit import inline, lean_kernel
from boarding_env.envs.seat_grid import FREE_SEAT, TRAFFIC_FEATURES
from solvers.agents.network import MASKED

# The current seat's half-row, its row on this aisle, the seats that are as far from an aisle as it
# is, the whole cabin, and the row on either side of its own on this aisle.
HALF_ROW, ROW, SAME_DEPTH, CABIN, NEXT_ROWS = range(5)
REGIONS = 5
MIXED_REGIONS = 4  # the first four
MIXTURES = 8  # learned sums of a group's counts
AISLE, SIDE, DEPTH = range(3)  # in the array `columns`

COUNTS = 2 * MIXED_REGIONS + 2  # that are mixed: seats given, pins or bags, and the two sizes
GROUP_INPUTS = 1 + 2 * REGIONS + 6
WEIGHTS = 7
TRAFFIC = 11  # at check-in. A seat map has the first eight.
PLACE = 10
CABIN_INPUTS = MIXED_REGIONS + WEIGHTS + TRAFFIC + PLACE


class Pooled(NamedTuple):
    """What the learned layers read. Each array has a row for every observation.

    Attributes:
        counts: `[group, count]`: its seats in each of the `MIXED_REGIONS`, its pins still to come
            there or, at check-in, its bags, and its least and most seats.
        undecided: `[region]`: the seats that have no group and no pin.
        groups: `[group, input]`: see `_describe_group`.
        exists: `[group]`: 0 for padding, and otherwise 1.
        cabin: `[input]`: the undecided seats, the weights, the traffic and the seat's place.
    """

    counts: Any
    undecided: Any
    groups: Any
    exists: Any
    cabin: Any


class GridScorer(nn.Module):
    """From a batch of grid observations to a logit for each group. A closed one gets `MASKED`.

    Args:
        hidden: The width of its layers.
    """

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.mix = nn.Linear(COUNTS, MIXTURES, bias=False)
        self.embed_group = nn.Linear(GROUP_INPUTS + (MIXED_REGIONS - 1) * MIXTURES, hidden)
        self.embed_cabin = nn.Linear(CABIN_INPUTS, hidden, bias=False)
        self.scale_by_cabin = nn.Linear(CABIN_INPUTS, hidden, bias=False)
        self.norm = nn.LayerNorm(hidden)
        self.convolve = nn.Sequential(
            nn.Linear(4 * hidden, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU()
        )
        self.head = nn.Linear(hidden, 1)
        nn.init.normal_(self.head.weight, std=0.01)  # so that the first policy is near uniform

    def forward(self, observations: Mapping[str, Tensor]) -> Tensor:
        """The logits."""
        pooled = Pooled(*map(torch.from_numpy, pool(observations)))
        own = self._embed(pooled) * pooled.exists[:, :, None]
        batch, groups, _ = own.shape
        surroundings = torch.from_numpy(_surroundings(groups)).expand(batch, -1, -1)
        logits = self.head(self.convolve(surroundings.bmm(own).view(batch, groups, -1)))
        return logits.squeeze(2).masked_fill(observations["action_mask"] == 0, MASKED)

    def _embed(self, pooled: Pooled) -> Tensor:
        """A vector for each group."""
        # Each mixture against the undecided seats of each region beyond the half-row.
        mixed = self.mix(pooled.counts)[:, :, None]
        units = pooled.undecided[:, None, ROW:MIXED_REGIONS, None] + 0.01
        shares = (3 * mixed / (mixed.abs() + units)).flatten(2)
        group = self.embed_group(torch.cat([pooled.groups, shares], dim=2))
        cabin = pooled.cabin[:, None]
        return self.norm(group * (1 + self.scale_by_cabin(cabin)) + self.embed_cabin(cabin)).relu()

    def _load_from_state_dict(self, weights: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        """An earlier release had fewer inputs. With zeros for the others, it plays as it did."""
        if prefix + "scale_by_cabin.weight" not in weights:
            group = weights[prefix + "embed_group.weight"]
            first = 1 + MIXED_REGIONS
            padded = pad(group[:, :first], (0, GROUP_INPUTS - first))
            weights[prefix + "embed_group.weight"] = torch.cat([padded, group[:, first:]], dim=1)
            cabin = weights[prefix + "embed_cabin.weight"]
            cabin = pad(cabin, (0, CABIN_INPUTS - cabin.shape[1]))
            weights[prefix + "embed_cabin.weight"] = cabin
            weights[prefix + "scale_by_cabin.weight"] = torch.zeros_like(cabin)
        super()._load_from_state_dict(weights, prefix, *rest)


@cache
def _surroundings(groups: int) -> np.ndarray:
    """Four rows for each group, which pick the previous group, itself, the next and all later."""
    previous, own, following = (np.eye(groups, k=shift) for shift in (-1, 0, 1))
    later = np.triu(np.ones((groups, groups)), k=1) / 2
    return np.hstack([previous, own, following, later]).reshape(-1, groups).astype(np.float32)


class _Grid(NamedTuple):
    """The arrays of both environments' observations. Those that one of them lacks are empty."""

    seats: np.ndarray
    current: np.ndarray
    groups: np.ndarray
    columns: np.ndarray
    traffic: np.ndarray
    action_mask: np.ndarray
    pins: np.ndarray = np.zeros((0, 0, 0), np.int8)
    sizes: np.ndarray = np.zeros((0, 0, 0), np.int16)
    weights: np.ndarray = np.zeros((0, 0), np.float32)
    bags: np.ndarray = np.zeros((0, 0, 0), np.int8)


def pool(observations: Mapping[str, Any]) -> Pooled:
    """Reduce a batch of grid observations to arrays that do not depend on the cabin's size."""
    names = [name for name in _Grid._fields if name in observations]
    grid = _Grid(**{name: observations[name].numpy() for name in names})
    batch = len(grid.seats)
    groups = grid.action_mask.shape[1]
    pooled = Pooled(
        counts=np.zeros((batch, groups, COUNTS), np.float32),
        undecided=np.zeros((batch, REGIONS), np.float32),
        groups=np.zeros((batch, groups, GROUP_INPUTS), np.float32),
        exists=np.zeros((batch, groups), np.float32),
        cabin=np.zeros((batch, CABIN_INPUTS), np.float32),
    )
    _check_shapes(grid)
    _pool(grid, pooled, np.zeros((2, groups, REGIONS), np.float32))
    return pooled


def _check_shapes(grid: _Grid) -> None:
    """The kernel does not check its indices."""
    batch, _, columns = plane = grid.seats.shape
    groups = grid.action_mask.shape[1]
    if grid.bags.size:
        own = (grid.bags.shape, grid.traffic.shape) == (plane, (batch, TRAFFIC))
    else:
        own = (grid.pins.shape, grid.sizes.shape) == (plane, (batch, groups, 2))
        own &= grid.weights.shape == (batch, WEIGHTS)
        own &= grid.traffic.shape == (batch, len(TRAFFIC_FEATURES))
    planes = grid.current.shape == grid.groups.shape == plane
    others = grid.columns.shape == (batch, columns, 3) and len(grid.action_mask) == batch
    if not (own and planes and others):
        raise ValueError("the arrays do not have the shapes of one grid observation")


@lean_kernel
def _pool(grid: _Grid, pooled: Pooled, scratch: np.ndarray) -> None:
    groups = grid.action_mask.shape[1]
    given = scratch[0]
    held = scratch[1]  # pins still to come, or bags
    for env in range(len(grid.seats)):
        row, column = _current_seat(grid.current[env])
        _count(grid, env, row, column, given, held, pooled.undecided[env])
        for group in range(groups):
            if grid.sizes.size:
                pooled.exists[env, group] = grid.sizes[env, group, 1] > 0
            else:
                pooled.exists[env, group] = grid.action_mask[env, group]
        for group in range(groups):
            if pooled.exists[env, group]:
                _describe_group(grid, env, group, given, held, pooled)
        _describe_cabin(grid, env, pooled)
        _describe_place(grid, env, row, column, pooled.cabin[env, -PLACE:])


@inline
def _current_seat(current: np.ndarray) -> tuple[int, int]:
    """Its row and column. Of a party it is the first seat."""
    for row in range(current.shape[0]):
        for column in range(current.shape[1]):
            if current[row, column]:
                return row, column
    return 0, 0


@inline
def _count(
    grid: _Grid,
    env: int,
    own_row: int,
    own_column: int,
    given: np.ndarray,
    held: np.ndarray,
    undecided: np.ndarray,
) -> None:
    """Count each group's seats and its pins or bags, and the undecided seats, by region."""
    given.fill(0)
    held.fill(0)
    layout = grid.columns[env]
    for column in range(len(layout)):
        same_aisle = layout[column, AISLE] == layout[own_column, AISLE]
        same_side = layout[column, SIDE] == layout[own_column, SIDE]
        same_depth = layout[column, DEPTH] == layout[own_column, DEPTH]
        for row in range(grid.seats.shape[1]):
            if grid.seats[env, row, column] != FREE_SEAT:
                continue
            group = int(grid.groups[env, row, column])
            pin = int(grid.pins[env, row, column]) if grid.pins.size else 0
            if min(group, pin) < 0 or max(group, pin) > len(given):
                raise ValueError("a seat has a group that is no action")
            where = (same_aisle, same_side, same_depth, abs(row - own_row))
            if group:
                _add(given[group - 1], 1, where)
                if grid.bags.size:
                    _add(held[group - 1], grid.bags[env, row, column], where)
            elif pin:
                _add(held[pin - 1], 1, where)
            else:
                _add(undecided, 1, where)


@inline
def _add(by_region: np.ndarray, amount: int, where: tuple[bool, bool, bool, int]) -> None:
    """Add to each region that a seat lies in."""
    same_aisle, same_side, same_depth, rows_away = where
    count = np.float32(amount)
    by_region[CABIN] += count
    if same_depth:
        by_region[SAME_DEPTH] += count
    if same_aisle and rows_away == 1:
        by_region[NEXT_ROWS] += count
    if same_aisle and rows_away == 0:
        by_region[ROW] += count
        if same_side:
            by_region[HALF_ROW] += count


@inline
def _squash(count: float, unit: float) -> float:
    """A count in that unit, bent smoothly into the range from -3 to 3."""
    return 3 * count / (abs(count) + unit + 0.01)


@inline
def _describe_group(
    grid: _Grid, env: int, group: int, given: np.ndarray, held: np.ndarray, pooled: Pooled
) -> None:
    """Whether it is open, its counts, its place in the order, and how full it is."""
    counts = pooled.counts[env, group]
    inputs = pooled.groups[env, group]
    inputs[0] = grid.action_mask[env, group]
    for region in range(REGIONS):
        inputs[1 + region] = _squash(given[group, region], 1)
        inputs[1 + REGIONS + region] = _squash(held[group, region], 1)
    for region in range(MIXED_REGIONS):
        counts[region] = given[group, region]
        counts[MIXED_REGIONS + region] = held[group, region]

    groups = pooled.exists[env].sum()
    rest = inputs[1 + 2 * REGIONS :]
    rest[0] = (4 * group + 2) / groups - 2
    rest[1] = min(given[group, SAME_DEPTH] * groups / (given[:, SAME_DEPTH].sum() + groups) - 1, 3)
    rest[2] = min(given[group, CABIN] * groups / (given[:, CABIN].sum() + groups) - 1, 3)
    if grid.sizes.size:
        counts[-2] = grid.sizes[env, group, 0]
        counts[-1] = grid.sizes[env, group, 1]
        room = counts[-1] - given[group, CABIN] - held[group, CABIN]
        even_share = pooled.undecided[env, CABIN] / groups
        rest[3] = _squash(room, 3)
        rest[4] = _squash(room - even_share, 3)
        rest[5] = _squash(room - even_share, even_share + 1)


@inline
def _describe_cabin(grid: _Grid, env: int, pooled: Pooled) -> None:
    inputs = pooled.cabin[env]
    for region in range(MIXED_REGIONS):
        inputs[region] = 3 / (1 + pooled.undecided[env, region])
    for kind in range(grid.weights.shape[1]):
        inputs[MIXED_REGIONS + kind] = grid.weights[env, kind]
    for index in range(grid.traffic.shape[1]):
        inputs[MIXED_REGIONS + WEIGHTS + index] = grid.traffic[env, index]


@inline
def _describe_place(
    grid: _Grid, env: int, own_row: int, own_column: int, inputs: np.ndarray
) -> None:
    """Where the current seat lies, and the party that it belongs to. Each input is near 0."""
    layout = grid.columns[env]
    rows = rows_before = party = party_bags = party_depths = 0
    for row in range(grid.seats.shape[1]):
        has_free_seat = False
        for column in range(len(layout)):
            has_free_seat |= grid.seats[env, row, column] == FREE_SEAT
            if grid.current[env, row, column]:
                party += 1
                party_depths += layout[column, DEPTH]
                party_bags += grid.bags[env, row, column] if grid.bags.size else 1
        rows += has_free_seat
        rows_before += has_free_seat and row < own_row

    aisle, side, depth = layout[own_column]
    in_row = in_half_row = deeper = 0
    for column in range(len(layout)):
        if grid.seats[env, own_row, column] == FREE_SEAT and layout[column, AISLE] == aisle:
            in_row += 1
            in_half_row += layout[column, SIDE] == side
            deeper += layout[column, SIDE] == side and layout[column, DEPTH] > depth

    inputs[0] = (4 * rows_before + 2) / max(rows, 1) - 2
    inputs[1] = _squash(rows, 20) - 1.5
    inputs[2] = deeper - 1
    inputs[3] = depth - 1
    inputs[4] = side
    inputs[5] = in_half_row - 3
    inputs[6] = (in_row - 5) / 2
    inputs[7] = party - 1
    inputs[8] = party_bags - 1
    inputs[9] = party_depths / max(party, 1) - 1
