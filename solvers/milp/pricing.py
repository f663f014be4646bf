"""Ruling out sizes and variables of the MILP by reduced costs, before it is built.

Put any multipliers on the constraints that tie the rows' binaries to the networks, and the model
falls apart into a choice for each row and a shortest path for each group. By weak duality their sum
is a bound. It is worked out here, plainly and from the model's own costs, so bad multipliers can
make the MILP slow but never wrong.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.layers import Check, Compositions, Layers
from solvers.milp.flows import Arc, FlowModel


@dataclass(frozen=True)
class Priced:
    """What pricing leaves of a model."""

    bounds: np.ndarray  # for each vector of sizes
    compositions: list[np.ndarray]  # for each row, which of them are left
    arcs: np.ndarray  # [row, group, a, b, running count]: likewise

    @property
    def moves(self) -> np.ndarray:
        """`[row, group, a, b]`: the moves that have an arc left."""
        return np.asarray(self.arcs.any(4))


def price_out(
    layers: Layers,
    vectors: np.ndarray,
    multipliers: np.ndarray,
    cutoff: float,
    paired: bool,
    check: Check,
) -> Priced:
    """What patterns of these sizes can use if they cost less than the cutoff.

    An infinite multiplier claims that a move is impossible, and counts as 0 until that is shown.
    Once it is, the bound can rise, so pricing is done again. For one vector, paths can be `paired`:
    they must then fill the next group too.
    """
    claimed = ~np.isfinite(multipliers) & _moves_made(layers)
    finite = np.where(np.isfinite(multipliers), multipliers, 0)
    moves = np.ones(multipliers.shape, bool)
    while True:
        in_play = np.where(moves, finite, np.inf)
        priced = _price_once(layers, vectors, in_play, cutoff, paired, check)
        if not (claimed & moves & ~priced.moves).any():
            return priced
        moves = priced.moves


def reduced_model(layers: Layers, sizes: np.ndarray, priced: Priced) -> FlowModel:
    """The model of one vector of sizes, with only what pricing has left."""
    rows = [
        Compositions(row.counts[left], row.costs[left], row.arrangements[left])
        for row, left in zip(layers.rows, priced.compositions, strict=True)
    ]
    padded = [*sizes.tolist(), 1]
    arc_costs = {}
    for row, group, a, b in np.argwhere(priced.moves).tolist():
        counts = np.flatnonzero(priced.arcs[row, group, a, b])
        costs = layers.move_cost(row, group, (padded[group], padded[group + 1]), counts, a, b)
        for count, cost in zip(counts.tolist(), costs.tolist(), strict=True):
            arc_costs[Arc(row, group, a, b, count)] = cost
    return FlowModel(layers.seats, rows, arc_costs, layers.constant)


def _moves_of(row: Compositions) -> tuple[np.ndarray, ...]:
    """An index into an array `[group, a, b]` that gives `[composition, group]`."""
    groups = np.arange(row.counts.shape[1] - 1)
    return groups, row.counts[:, :-1], row.counts[:, 1:]


def _moves_made(layers: Layers) -> np.ndarray:
    """`[row, group, a, b]`: the moves that some composition makes."""
    made = np.zeros(layers.move_shape, bool)
    for row, compositions in enumerate(layers.rows):
        made[row][_moves_of(compositions)] = True
    return made


def _price_once(
    layers: Layers,
    vectors: np.ndarray,
    multipliers: np.ndarray,
    cutoff: float,
    paired: bool,
    check: Check,
) -> Priced:
    """Here an infinite multiplier marks a move that is known to be ruled out."""
    reduced_costs = []
    row_costs = np.full(multipliers.shape, np.inf)  # a row's least reduced cost with each move
    for row, compositions in enumerate(layers.rows):
        check()
        refunds = multipliers[row][_moves_of(compositions)].sum(1)
        reduced = np.where(refunds < np.inf, compositions.costs - refunds, np.inf)
        np.minimum.at(row_costs[row], _moves_of(compositions), reduced[:, None])
        reduced_costs.append(reduced)
    cheapest = np.array([reduced.min() for reduced in reduced_costs])

    multipliers = np.where(row_costs < np.inf, multipliers, np.inf)
    networks = [
        _Network(layers, group, vectors, multipliers[:, group], paired, check)
        for group in range(vectors.shape[1])
    ]
    bounds = layers.constant + cheapest.sum() + sum(network.shortest for network in networks)
    arcs = np.zeros((*multipliers.shape, int(vectors.max()) + 1), bool)
    if bounds.min() >= cutoff:
        return Priced(bounds, [np.zeros(len(reduced), bool) for reduced in reduced_costs], arcs)

    row_excess = row_costs - cheapest[:, None, None, None]
    for group, network in enumerate(networks):
        network.mark_arcs(bounds, row_excess[:, group], cutoff, arcs[:, group])
    left = []
    for row, compositions in enumerate(layers.rows):
        has_arcs = np.asarray(arcs[row].any(3))[_moves_of(compositions)].all(1)
        left.append(has_arcs & (bounds.min() + reduced_costs[row] - cheapest[row] < cutoff))
    return Priced(bounds, left, arcs)


class _MoveArcs(NamedTuple):
    """All arcs of one move in one row. Tails and heads index arrays `[running count, column]`."""

    a: int
    b: int
    tails: tuple[slice, slice]
    heads: tuple[slice, slice]
    costs: np.ndarray


class _Network:
    """One group's shortest paths. A node is `[row, running count, column]`.

    There is a column for each pair of sizes of this group and the next. If paths are paired, there
    is one for each running count of the next group instead.

    Attributes:
        shortest: The least cost of a path, for each vector of sizes.
    """

    def __init__(
        self,
        layers: Layers,
        group: int,
        vectors: np.ndarray,
        multipliers: np.ndarray,
        paired: bool,
        check: Check,
    ) -> None:
        self.layers = layers
        self.group = group
        self.multipliers = multipliers  # [row, a, b]
        self.check = check
        is_last = group + 1 == vectors.shape[1]
        self.paired = paired and not is_last

        sizes = vectors[:, group].astype(int)
        next_sizes = np.ones_like(sizes) if is_last else vectors[:, group + 1].astype(int)
        codes, columns = np.unique(sizes << 16 | next_sizes, return_inverse=True)
        self.column_sizes = (codes >> 16, codes & 0xFFFF)
        self.last_counts = sizes
        self.last_columns = next_sizes if self.paired else columns

        shape = (len(multipliers) + 1, sizes.max() + 1, self.last_columns.max() + 1)
        self.so_far: np.ndarray = np.full(shape, np.inf)
        if self.paired:
            self.so_far[0, 0, 0] = 0
        else:
            self.so_far[0, 0, :] = 0
        for row in range(len(multipliers)):
            for arcs in self._arcs(row):
                reached = self.so_far[row + 1][arcs.heads]
                np.minimum(reached, self.so_far[row][arcs.tails] + arcs.costs, out=reached)
        self.shortest = self.so_far[-1, self.last_counts, self.last_columns]

    def mark_arcs(
        self, bounds: np.ndarray, row_excess: np.ndarray, cutoff: float, marks: np.ndarray
    ) -> None:
        """Mark those on a path that keeps some vector's bound below the cutoff.

        A path ends with all else that its best vector pays, and an arc also pays its row's excess.
        """
        possible = bounds < np.inf
        ends = (self.last_counts[possible], self.last_columns[possible])
        to_come = np.full_like(self.so_far[0], np.inf)
        np.minimum.at(to_come, ends, bounds[possible] - self.shortest[possible])
        for row in reversed(range(len(marks))):
            after = to_come
            to_come = np.full_like(after, np.inf)
            for a, b, tails, heads, costs in self._arcs(row):
                onwards = costs + after[heads]
                np.minimum(to_come[tails], onwards, out=to_come[tails])
                through = (self.so_far[row][tails] + onwards).min(1)
                marks[row, a, b, : len(through)] = through + row_excess[row, a, b] < cutoff

    def _arcs(self, row: int) -> Iterator[_MoveArcs]:
        self.check()
        _, counts, columns = self.so_far.shape
        for a, b in np.argwhere(self.multipliers[row, :counts] < np.inf).tolist():
            column_step = b if self.paired else 0
            if column_step >= columns:
                continue
            seated = np.arange(counts - a)[:, None]
            costs = self.layers.move_cost(row, self.group, self.column_sizes, seated, a, b)
            tails = np.s_[: counts - a, : columns - column_step]
            heads = np.s_[a:, column_step:]
            yield _MoveArcs(a, b, tails, heads, costs + self.multipliers[row, a, b])
