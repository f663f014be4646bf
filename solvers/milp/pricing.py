"""Ruling out sizes and variables of the MILP by reduced costs, before it is built.

Put any multipliers on the constraints that tie the rows' binaries to the networks, and the model
falls apart into a choice for each row and a shortest path for each group. By weak duality their sum
is a bound. It is worked out here, plainly and from the model's own costs, so bad multipliers can
make the MILP slow but never wrong.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from solvers.layers import Layers
from solvers.milp.flows import Model, Row

Index = tuple[slice, slice]


@dataclass(frozen=True)
class Priced:
    bounds: np.ndarray  # for each vector of sizes
    compositions: list[np.ndarray]  # for each row, which of them are left
    arcs: np.ndarray  # [row, group, a, b, count]: likewise

    @property
    def moves(self) -> np.ndarray:
        return np.asarray(self.arcs.any(4))


def price_out(
    layers: Layers,
    vectors: np.ndarray,
    multipliers: np.ndarray,
    cutoff: float,
    paired: bool,
    check: Callable[[], None],
) -> Priced:
    """What patterns of these sizes can use if they cost less than the cutoff.

    An infinite multiplier claims that a move is impossible, and counts as 0 until that is shown.
    For one vector, paths can be `paired`: they must then fill the next group too.
    """
    claimed, moves = ~np.isfinite(multipliers), np.ones(multipliers.shape, bool)
    prices = np.where(claimed, 0, multipliers)
    while True:
        priced = _price(layers, vectors, prices, moves, cutoff, paired, check)
        if not (claimed & moves & ~priced.moves & _made(layers, moves)).any():
            return priced
        moves = priced.moves


def reduced_model(layers: Layers, sizes: np.ndarray, priced: Priced) -> Model:
    rows = [
        Row(seats, row.counts[left], row.costs[left], row.arrangements[left])
        for seats, row, left in zip(layers.seats, layers.rows, priced.compositions, strict=True)
    ]
    arcs: dict[tuple[int, ...], float] = {}
    limits, counts = [*sizes.tolist(), 1], np.arange(priced.arcs.shape[4])
    for r, k, a, b in np.argwhere(priced.moves).tolist():
        left = counts[priced.arcs[r, k, a, b]]
        costs = layers.move_cost(r, k, limits[k], limits[k + 1], left, a, b)
        arcs.update(zip(((r, k, a, b, c) for c in left.tolist()), costs.tolist(), strict=True))
    return Model(rows, arcs, layers.constant)


def _made(layers: Layers, moves: np.ndarray) -> np.ndarray:
    """Those of the moves that some composition makes."""
    made, groups = np.zeros_like(moves), np.arange(moves.shape[1])
    for r, row in enumerate(layers.rows):
        made[r, groups, row.counts[:, :-1], row.counts[:, 1:]] = True
    return made & moves


def _price(
    layers: Layers,
    vectors: np.ndarray,
    prices: np.ndarray,
    moves: np.ndarray,
    cutoff: float,
    paired: bool,
    check: Callable[[], None],
) -> Priced:
    groups = np.arange(vectors.shape[1])
    reduced, row_costs = [], np.full(prices.shape, np.inf)
    for r, row in enumerate(layers.rows):
        check()
        made = groups, row.counts[:, :-1], row.counts[:, 1:]
        costs = np.where(moves[r][made].all(1), row.costs - prices[r][made].sum(1), np.inf)
        np.minimum.at(row_costs[r], made, costs[:, None])
        reduced.append(costs)
    cheapest = np.array([costs.min() for costs in reduced])
    networks = [
        _Network(layers, k, vectors, np.where(row_costs < np.inf, prices, np.inf), paired, check)
        for k in groups.tolist()
    ]
    bounds = layers.constant + cheapest.sum() + sum(each.shortest for each in networks)
    arcs = np.zeros((*prices.shape, int(vectors.max()) + 1), bool)
    if bounds.min() >= cutoff:
        return Priced(bounds, [np.zeros(len(costs), bool) for costs in reduced], arcs)

    row_costs -= cheapest[:, None, None, None]
    for k, network in enumerate(networks):
        network.mark_arcs(bounds, row_costs[:, k], cutoff, arcs[:, k])
    compositions, moves = [], np.asarray(arcs.any(4))
    for r, row in enumerate(layers.rows):
        open_moves = moves[r, groups, row.counts[:, :-1], row.counts[:, 1:]].all(1)
        compositions.append(open_moves & (bounds.min() + reduced[r] - cheapest[r] < cutoff))
    return Priced(bounds, compositions, arcs)


class _Network:
    """Group k's shortest paths. A node is `[row, count, column]`.

    There is a column for each pair of sizes of k and k + 1, or if paired for each count of k + 1.
    """

    def __init__(
        self,
        layers: Layers,
        k: int,
        vectors: np.ndarray,
        prices: np.ndarray,
        paired: bool,
        check: Callable[[], None],
    ) -> None:
        self.layers, self.k, self.prices, self.check = layers, k, prices[:, k], check
        last = k + 1 == vectors.shape[1]
        sizes = vectors[:, k].astype(int)
        next_sizes = np.ones_like(sizes) if last else vectors[:, k + 1].astype(int)
        pairs, columns = np.unique(sizes << 16 | next_sizes, return_inverse=True)
        self.sizes, self.paired = (pairs >> 16, pairs & 0xFFFF), paired and not last
        self.ends = sizes, next_sizes if self.paired else columns
        shape = len(prices) + 1, sizes.max() + 1, self.ends[1].max() + 1
        self.so_far: np.ndarray = np.full(shape, np.inf)
        self.so_far[0, 0, : 1 if self.paired else None] = 0
        for r in range(len(prices)):
            for _, _, tails, heads, costs in self._arcs(r):
                reached = self.so_far[r + 1][heads]
                np.minimum(reached, self.so_far[r][tails] + costs, out=reached)
        self.shortest = self.so_far[-1][self.ends]

    def mark_arcs(
        self, bounds: np.ndarray, row_costs: np.ndarray, cutoff: float, arcs: np.ndarray
    ) -> None:
        """Those on a path that keeps some bound below the cutoff, with the row's cost added."""
        to_come, possible = np.full_like(self.so_far[0], np.inf), bounds < np.inf
        ends = self.ends[0][possible], self.ends[1][possible]
        np.minimum.at(to_come, ends, bounds[possible] - self.shortest[possible])
        for r in reversed(range(len(arcs))):
            after, to_come = to_come, np.full_like(to_come, np.inf)
            for a, b, tails, heads, costs in self._arcs(r):
                onwards = costs + after[heads]
                np.minimum(to_come[tails], onwards, out=to_come[tails])
                through = (self.so_far[r][tails] + onwards).min(1)
                arcs[r, a, b, : len(through)] = through + row_costs[r, a, b] < cutoff

    def _arcs(self, r: int) -> Iterator[tuple[int, int, Index, Index, np.ndarray]]:
        self.check()
        _, counts, columns = self.so_far.shape
        for a, b in np.argwhere(self.prices[r, :counts] < np.inf).tolist():
            if (step := b * self.paired) < columns:
                costs = self.layers.move_cost(
                    r, self.k, *self.sizes, np.arange(counts - a)[:, None], a, b
                )
                tails, heads = np.s_[: counts - a, : columns - step], np.s_[a:, step:]
                yield a, b, tails, heads, costs + self.prices[r, a, b]
