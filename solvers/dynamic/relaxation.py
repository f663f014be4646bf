"""Lagrangian bounds that prune the dynamic program.

Let each row choose its composition alone, and let each group k follow a *chain* of its own, whose
state is the running count of k and whose move in a row is (seats in k, seats in k + 1). A price on
each move, paid by the chain and refunded to the row, leaves every real pattern's cost as it was. So
the cheapest rows plus the cheapest chains are a valid bound at any prices.

Good prices come from averaging the two sides' marginal costs, row after row. With hard minima that
stalls, so the minima are softened by a temperature that falls.
"""

import math

import numpy as np

from boarding_env.jit import inline, kernel
from solvers.layers import Layers, Model, move_cost


class Relaxation:
    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        rows, sizes = layers.rows, layers.sizes
        self.model = layers.model
        self.starts = np.cumsum([0] + [len(row.costs) for row in rows])
        # A column of zeros stands for the group after the last.
        self.counts = np.pad(np.concatenate([row.counts for row in rows]), ((0, 0), (0, 1)))
        self.reduced = np.concatenate([row.costs for row in rows])  # less the refunds
        moves = max(len(row.seats) for row in rows) + 1
        self.prices = np.zeros((len(rows), len(sizes), moves, moves))
        self.to_come = np.full((len(rows) + 1, len(sizes), sizes.max() + 1), np.inf)
        self.to_come[-1, np.arange(len(sizes)), sizes] = 0
        self.so_far = np.full_like(self.to_come, np.inf)
        self.so_far[0, :, 0] = 0

    def improve(self, temperature: float, sweeps: int) -> None:
        rows = self.starts, self.counts, self.reduced
        _costs_to_come(self.model, self.prices, self.to_come, temperature)
        for _ in range(sweeps):
            _sweep(self.model, *rows, self.prices, self.so_far, self.to_come, temperature)

    def bound(self) -> float:
        """Also leaves the exact costs to come in `to_come`, and the rows' in `rows_to_come`."""
        _costs_to_come(self.model, self.prices, self.to_come, 0.0)
        cheapest = np.minimum.reduceat(self.reduced, self.starts[:-1])
        self.rows_to_come = np.append(np.cumsum(cheapest[::-1])[::-1], 0)
        return self.layers.constant + self.rows_to_come[0] + self.to_come[0, :, 0].sum()


@inline
def _soft_min(x: float, y: float, temperature: float) -> float:
    apart = abs(x - y)
    if apart < 8 * temperature:
        return min(x, y) - temperature * math.log1p(math.exp(-apart / temperature))
    return min(x, y)


@kernel
def _relax(
    model: Model,
    row: int,
    prices: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    forwards: bool | np.bool_,  # numba would compile again for a literal False
    temperature: float,
) -> None:
    """Carry every chain's costs across one row."""
    target[:] = np.inf
    for k, size in enumerate(model[0]):
        for a in range(prices.shape[2]):
            for b in range(prices.shape[3]):
                price = prices[row, k, a, b]
                for count in range(size - a + 1 if price < np.inf else 0):
                    i, j = (count, count + a) if forwards else (count + a, count)
                    cost = source[k, i] + price + move_cost(model, row, k, count, a, b)
                    target[k, j] = _soft_min(target[k, j], cost, temperature)


@kernel
def _costs_to_come(model: Model, prices: np.ndarray, to_come: np.ndarray, t: float) -> None:
    for row in range(len(prices) - 1, -1, -1):
        _relax(model, row, prices, to_come[row + 1], to_come[row], np.bool_(False), t)


@kernel
def _balance(
    model: Model,
    row: int,
    counts: np.ndarray,
    reduced: np.ndarray,
    prices: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    temperature: float,
) -> None:
    """Reprice one row, so that it and each chain in turn agree on every move's marginal cost."""
    moves = prices.shape[2]
    shift = np.empty((moves, moves))
    for k, size in enumerate(model[0]):
        shift[:] = np.inf
        for n in range(len(reduced)):
            a, b = counts[n, k], counts[n, k + 1]
            shift[a, b] = _soft_min(shift[a, b], reduced[n], temperature)
        for a in range(moves):
            for b in range(moves):
                chain = np.inf
                for count in range(size - a + 1 if shift[a, b] < np.inf else 0):
                    cost = before[k, count] + after[k, count + a]
                    cost += move_cost(model, row, k, count, a, b)
                    chain = _soft_min(chain, cost, temperature)
                chain += prices[row, k, a, b]
                if chain < np.inf:
                    shift[a, b] = (shift[a, b] - chain) / 2
                    prices[row, k, a, b] += shift[a, b]
                else:  # no pattern makes this move
                    shift[a, b], prices[row, k, a, b] = -np.inf, np.inf
        for n in range(len(reduced)):
            reduced[n] -= shift[counts[n, k], counts[n, k + 1]]


@kernel
def _sweep(
    model: Model,
    starts: np.ndarray,
    counts: np.ndarray,
    reduced: np.ndarray,
    prices: np.ndarray,
    so_far: np.ndarray,
    to_come: np.ndarray,
    t: float,
) -> None:
    """Down the cabin and back."""
    rows = len(prices)
    for visit in range(2 * rows):
        forwards = visit < rows
        row = visit if forwards else 2 * rows - 1 - visit
        first, last = starts[row], starts[row + 1]
        before, after = so_far[row], to_come[row + 1]
        _balance(model, row, counts[first:last], reduced[first:last], prices, before, after, t)
        source, target = (before, so_far[row + 1]) if forwards else (after, to_come[row])
        _relax(model, row, prices, source, target, forwards, t)
