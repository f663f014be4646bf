"""One Lagrangian bound for a whole box of sizes.

Let each row choose its composition alone, and let each group follow a *chain* of moves of its own,
whose state is its running count. A price on each move, paid by the chain and refunded to the row,
leaves every real pattern's cost as it was, whatever its sizes. So at any prices the cheapest rows
plus the cheapest chains are a valid bound. A chain knows only its own size and the next, and a
small dynamic program picks the sizes whose chains are cheapest together.

Alone, a chain can dodge the next group by not seating it. *Coupled* chains cannot. With fixed sizes
each then counts the next group too, which closes nearly all of the gap that many groups leave. In a
box, neighbours are linked by further prices that depend on the size, which small groups need.

Good prices come from averaging the two sides' marginal costs, row after row. With hard minima that
stalls, so they are softened by a temperature that falls. Bounds use hard minima only.
"""

from collections.abc import Callable, Iterator

import numpy as np

from boarding_env.problem import Problem
from solvers.dynamic import kernels
from solvers.dynamic.box import Box
from solvers.dynamic.chains import Tuning, choose_nodes, inherit, lay_out
from solvers.layers import Layers, build_layers
from solvers.sizes import Sizes

NODES = 5  # for each group
WORK_PER_CALL = 20_000_000  # steps of a kernel between looks at the clock
ROUNDING = 1e-12  # relative: sums of the same terms in another order may differ by this
# Softening costs the bound some 20 temperatures, so both are set as shares of the gap.
HOT, COLD, COOLING = 1 / 60, 1 / 200, 2.5


def cooler(temperature: float, gap: float) -> float:
    """The next temperature. Begin with infinity."""
    return min(temperature / COOLING, HOT * gap)


def stalled(temperature: float, gap: float) -> bool:
    """Whether the gap is no longer the temperature's doing."""
    return temperature < COLD * gap


class Relaxation:
    """`check` is called every fraction of a second, and may raise."""

    def __init__(
        self,
        problem: Problem,
        box: Box,
        check: Callable[[], None],
        tuning: Tuning | None = None,
        coupled: bool = False,
        nodes: int = NODES,
    ) -> None:
        self.box, self.check, self.seats = box, check, len(problem.free_seats)
        self.layers = layers = build_layers(problem, box.lower, box.upper, check)
        linked, paired = coupled and not box.single, coupled and box.single
        self.tuning = inherit(tuning, layers, box, choose_nodes(box, nodes), linked)
        self.prices = self.tuning.prices
        self.chains, self._ends = lay_out(layers, box, self.tuning, paired)
        self.rows, self.first_members = _lay_out_rows(layers)
        # A move may run past the last state, though only at an infinite cost.
        rows, _, moves = layers.own.shape
        self.so_far, self.to_come = np.full((2, rows + 1, self.chains.starts[-1] + moves), np.inf)
        self.so_far[0, self._ends.firsts] = 0
        self.cheapest = np.empty(rows)  # each row's least reduced cost
        # What `prune` finds:
        self.bound = -np.inf
        self.best_sizes: Sizes = box.lower  # those that have the bound
        self.survivors = box

    def improve(self, temperature: float, sweeps: int) -> None:
        """Tune the prices, up the cabin and down again."""
        self._refund()
        self._walk(temperature, forwards=True)
        for _ in range(sweeps):
            self._share_out(self._join(temperature), temperature)
            self._walk(temperature, forwards=False, reprice=True)
            self._walk(temperature, forwards=True, reprice=True)

    def prune(self, cutoff: float) -> float:
        """Drop what no pattern below the cutoff can use, and return a bound on such patterns."""
        self._refund()
        self._walk(0.0, forwards=True)
        totals = self._join(0.0)
        self.bound = float(totals.min() + self.layers.constant + self.cheapest.sum())
        if self.bound < cutoff:
            slack = cutoff - self.bound + ROUNDING * abs(self.bound)
            kept = totals - totals.min() < slack
            self.survivors = self.box if kept.all() else self.box.keeping(kept)
            self._share_out(np.where(kept, totals, np.inf), 0.0)
            self._walk(0.0, forwards=False)
            walked = self.prices, self.so_far, self.to_come, self.cheapest
            for visits in self._visits():
                kernels.eliminate(self.chains, self.rows, visits, *walked, slack, 0.0)
            self._narrow_windows(slack)
        return self.bound

    def _visits(self, forwards: bool = True) -> Iterator[np.ndarray]:
        rows, groups, moves = self.prices.shape
        work = self.so_far.size * moves + len(self.rows.members) * groups
        order = np.arange(rows) if forwards else np.arange(rows - 1, -1, -1)
        step = max(rows * WORK_PER_CALL // work, 1)
        for start in range(0, rows, step):
            self.check()
            yield order[start : start + step]

    def _refund(self) -> None:
        for visits in self._visits():
            kernels.refund(self.rows, visits, self.prices, self.cheapest)

    def _walk(self, t: float, forwards: bool, reprice: bool = False) -> None:
        walked = self.prices, self.so_far, self.to_come
        for visits in self._visits(forwards):
            kernels.walk(self.chains, self.rows, visits, *walked, forwards, reprice, t)

    def _join(self, t: float) -> np.ndarray:
        """For each pair of the box, the least cost of all chains in a vector that has it."""
        ends, box = self._ends, self.box
        costs = (self.so_far[-1, ends.corners] * ends.weights).sum(1)
        if box.single:
            return np.full(len(costs), costs.sum() if sum(box.lower) == self.seats else np.inf)
        self.check()
        so_far, to_come = np.full((2, sum(map(len, box.sizes)), self.seats + 1), np.inf)
        so_far[: len(box.sizes[0]), 0] = to_come[-1, -1] = 0
        totals = kernels.join_sizes(ends.steps, costs, so_far, to_come, len(box.lower) * t)
        if not t and totals.min() < np.inf:
            self.best_sizes = self._cheapest_sizes(costs, to_come)
        return totals

    def _share_out(self, totals: np.ndarray, t: float) -> None:
        """Let each chain answer for an equal share of what its sizes cost all of them."""
        ends = self._ends
        shares = totals[:, None] / len(self.box.lower) - t * np.log(ends.weights)
        self.to_come[-1] = np.inf
        kernels.share_out(
            ends.corners.ravel(), shares.ravel(), self.so_far[-1], self.to_come[-1], t
        )

    def _cheapest_sizes(self, costs: np.ndarray, to_come: np.ndarray) -> Sizes:
        places, next_places, sizes = self._ends.steps.T
        options = places < len(self.box.sizes[0])
        chosen: list[int] = []
        for _ in self.box.lower:
            fit = np.flatnonzero(options & (sum(chosen) + sizes <= self.seats))
            pair = fit[(costs[fit] + to_come[next_places[fit], sum(chosen) + sizes[fit]]).argmin()]
            chosen.append(int(sizes[pair]))
            options = places == next_places[pair]
        return tuple(chosen)

    def _narrow_windows(self, slack: float) -> None:
        chains = self.chains
        for k, lanes in enumerate(chains.lanes):
            self.check()
            states = slice(chains.starts[k], chains.starts[k + 1])
            through = self.so_far[:, states] + self.to_come[:, states]
            through = through.reshape(len(through), -1, lanes).min(2)
            possible = through < through[0, 0] + slack
            chains.windows[:, k, 0] = possible.argmax(1)
            chains.windows[:, k, 1] = possible.shape[1] - 1 - possible[:, ::-1].argmax(1)


def _lay_out_rows(layers: Layers) -> tuple[kernels.Rows, np.ndarray]:
    """Also the index of each row's first composition."""
    kinds = list(dict.fromkeys(layers.rows))
    first = dict(zip(kinds, np.cumsum([0, *(len(kind.costs) for kind in kinds)]), strict=False))
    counts = np.concatenate([kind.counts for kind in kinds]).T.astype(np.uint16, order="C")
    members = [np.arange(len(row.costs), dtype=np.uint32) + int(first[row]) for row in layers.rows]
    starts = np.cumsum([0, *map(len, members)])
    rows = kernels.Rows(
        starts=starts,
        ends=starts[1:].copy(),
        members=np.concatenate(members, dtype=np.uint32, casting="unsafe"),
        moves=counts[:-1] * len(layers.shared) + counts[1:],
        costs=np.concatenate([kind.costs for kind in kinds]),
        reduced=np.empty(starts[-1]),
    )
    return rows, np.array([first[row] for row in layers.rows])
