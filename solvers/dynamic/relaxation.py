"""One Lagrangian bound for a whole domain of sizes.

Let each row choose its composition alone, and let each group follow a *chain* of moves of its own,
whose state is its running count. A *multiplier* on each move, paid by the chain and refunded to the
row, leaves every real pattern's cost as it was, whatever its sizes. So at any multipliers the
cheapest rows plus the cheapest chains are a valid bound. A chain knows only its own size and the
next, and a small dynamic program picks the sizes whose chains are cheapest together.

Alone, a chain can dodge the next group by not seating it. *Coupled* chains cannot. With fixed sizes
they are *paired*: each counts the next group too, which closes nearly all of the gap that many
groups leave. With several sizes they are *linked* by further multipliers that depend on the size,
which small groups need.

Good multipliers come from averaging the two sides' marginal costs, row after row. With hard minima
that stalls, so they are softened by a temperature that falls. Bounds use hard minima only.
"""

from collections.abc import Iterator

import numpy as np

from boarding_env.problem import Problem, Sizes
from solvers.dynamic.chains import Tuning, choose_nodes, inherit, lay_out
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.kernels import (
    Paths,
    RowOptions,
    eliminate,
    join_sizes,
    price_last_states,
    reduce_costs,
    walk,
)
from solvers.layers import Check, Layers, build_layers

NODES = 5  # for each group
WORK_PER_CALL = 20_000_000  # steps of a kernel between checks of the deadline
ROUNDING = 1e-12  # relative: sums of the same terms in another order may differ by this
# Softening costs the bound some 20 temperatures, so the limits are set as shares of the gap.
HOT = 1 / 60
COLD = 1 / 200
COOLING = 2.5


def cooler(temperature: float, gap: float) -> float:
    """The next temperature. Begin with infinity."""
    return min(temperature / COOLING, HOT * gap)


def stalled(temperature: float, gap: float) -> bool:
    """Whether the gap is no longer the temperature's doing."""
    return temperature < COLD * gap


class Relaxation:
    """The bound on one domain. Call `improve` to tune it, and `prune` to read it.

    Args:
        problem: The problem to bound.
        domain: The sizes that the bound is for.
        check: Called every fraction of a second.
        tuning: That of a domain which holds this one, to start from.
        coupled: Whether to pair or link the chains, which is stronger and slower.
        nodes: The most sizes of each group at which the chains are walked.

    Attributes:
        bound: What the last `prune` found.
        best_sizes: The vector that has that bound.
        survivors: The part of the domain that may still beat the cutoff.
    """

    def __init__(
        self,
        problem: Problem,
        domain: SizeDomain,
        check: Check,
        tuning: Tuning | None = None,
        coupled: bool = False,
        nodes: int = NODES,
    ) -> None:
        self.domain = domain
        self.check = check
        self.seats = len(problem.free_seats)
        self.layers = build_layers(problem, domain.lower, domain.upper, check)
        linked = coupled and not domain.single
        paired = coupled and domain.single
        self.tuning = inherit(tuning, self.layers, domain, choose_nodes(domain, nodes), linked)
        self.chains, self._ends = lay_out(self.layers, domain, self.tuning, paired)
        self.options, self.first_compositions = _row_options(self.layers)

        # A move may run past the last state, though only at an infinite cost.
        shape = (len(self.layers.rows) + 1, self.chains.starts[-1] + len(self.layers.shared))
        self.paths = Paths(self.tuning.multipliers, np.full(shape, np.inf), np.full(shape, np.inf))
        self.paths.so_far[0, self._ends.first_states] = 0

        self.bound = -np.inf
        self.best_sizes: Sizes = domain.lower
        self.survivors = domain

    def improve(self, temperature: float, sweeps: int) -> None:
        """Tune the multipliers. A sweep goes up the cabin and down again."""
        self._reduce_costs()
        self._walk(temperature, forwards=True)
        for _ in range(sweeps):
            self._share_out(self._join(temperature), temperature)
            self._walk(temperature, forwards=False, tune=True)
            self._walk(temperature, forwards=True, tune=True)

    def prune(self, cutoff: float) -> float:
        """Drop what no pattern below the cutoff can use, and return a bound on such patterns."""
        self._reduce_costs()
        self._walk(0.0, forwards=True)
        totals = self._join(0.0)
        self.bound = float(totals.min() + self.layers.constant + self.options.cheapest.sum())
        if self.bound >= cutoff:
            return self.bound
        slack = cutoff - self.bound + ROUNDING * abs(self.bound)
        kept = totals - totals.min() < slack
        self.survivors = self.domain if kept.all() else self.domain.keeping(kept)
        self._share_out(np.where(kept, totals, np.inf), 0.0)
        self._walk(0.0, forwards=False)
        for rows in self._batches_of_rows():
            eliminate(self.chains, self.options, self.paths, rows, slack)
        self._narrow_windows(slack)
        return self.bound

    def _batches_of_rows(self, forwards: bool = True) -> Iterator[np.ndarray]:
        """All rows in order, as many at a time as a kernel takes between checks of the deadline."""
        rows, groups, moves = self.paths.multipliers.shape
        work = self.paths.so_far.size * moves + len(self.options.members) * groups
        order = np.arange(rows) if forwards else np.arange(rows - 1, -1, -1)
        step = max(rows * WORK_PER_CALL // work, 1)
        for start in range(0, rows, step):
            self.check()
            yield order[start : start + step]

    def _reduce_costs(self) -> None:
        for rows in self._batches_of_rows():
            reduce_costs(self.options, rows, self.paths.multipliers)

    def _walk(self, temperature: float, forwards: bool, tune: bool = False) -> None:
        for rows in self._batches_of_rows(forwards):
            walk(self.chains, self.options, self.paths, rows, forwards, tune, temperature)

    def _join(self, temperature: float) -> np.ndarray:
        """For each pair of the domain, the least cost of all chains in a vector that has it."""
        ends = self._ends
        domain = self.domain
        costs = (self.paths.so_far[-1, ends.corners] * ends.weights).sum(1)
        if domain.single:
            return np.full(len(costs), costs.sum() if sum(domain.lower) == self.seats else np.inf)
        self.check()
        shape = (sum(map(len, domain.sizes)), self.seats + 1)
        so_far = np.full(shape, np.inf)
        so_far[: len(domain.sizes[0]), 0] = 0  # the first group has any size, and none before it
        to_come = np.full(shape, np.inf)
        to_come[-1, -1] = 0  # after the last group, all seats are used
        totals = join_sizes(ends.steps, costs, so_far, to_come, domain.groups * temperature)
        if temperature == 0 and totals.min() < np.inf:
            self.best_sizes = self._cheapest_sizes(costs, to_come)
        return totals

    def _share_out(self, totals: np.ndarray, temperature: float) -> None:
        """Let each chain answer for an equal share of what its sizes cost all of them."""
        shares = totals[:, None] / self.domain.groups - temperature * np.log(self._ends.weights)
        so_far = self.paths.so_far[-1]
        to_come = self.paths.to_come[-1]
        to_come[:] = np.inf
        price_last_states(self._ends.corners.ravel(), shares.ravel(), so_far, to_come, temperature)

    def _cheapest_sizes(self, costs: np.ndarray, to_come: np.ndarray) -> Sizes:
        """Follow the shortest path that `join_sizes` found."""
        places, next_places, sizes = self._ends.steps.T
        can_follow = places < len(self.domain.sizes[0])
        chosen: list[int] = []
        for _ in range(self.domain.groups):
            used = sum(chosen) + sizes
            pairs = np.flatnonzero(can_follow & (used <= self.seats))
            best = pairs[(costs[pairs] + to_come[next_places[pairs], used[pairs]]).argmin()]
            chosen.append(int(sizes[best]))
            can_follow = places == next_places[best]
        return tuple(chosen)

    def _narrow_windows(self, slack: float) -> None:
        """Keep each row's running counts to those on a path within `slack` of the cheapest."""
        chains = self.chains
        for group, lanes in enumerate(chains.lanes):
            self.check()
            states = slice(chains.starts[group], chains.starts[group + 1])
            through = self.paths.so_far[:, states] + self.paths.to_come[:, states]
            through = through.reshape(len(through), -1, lanes).min(2)  # [row, count]
            possible = through < through[0, 0] + slack
            chains.windows[:, group, 0] = possible.argmax(1)
            chains.windows[:, group, 1] = possible.shape[1] - 1 - possible[:, ::-1].argmax(1)


def _row_options(layers: Layers) -> tuple[RowOptions, np.ndarray]:
    """Every composition of every row, and for each row the index of its first composition."""
    distinct = list(dict.fromkeys(layers.rows))
    offsets = np.cumsum([0, *(len(row.costs) for row in distinct)])
    firsts = np.array([offsets[distinct.index(row)] for row in layers.rows], np.uint32)
    members = [
        first + np.arange(len(row.costs), dtype=np.uint32)
        for first, row in zip(firsts, layers.rows, strict=True)
    ]
    starts = np.cumsum([0, *map(len, members)])
    counts = np.concatenate([row.counts for row in distinct]).T.astype(np.uint16, order="C")
    options = RowOptions(
        starts=starts,
        ends=starts[1:].copy(),
        members=np.concatenate(members),
        reduced=np.empty(starts[-1]),
        cheapest=np.empty(len(layers.rows)),
        moves=counts[:-1] * len(layers.shared) + counts[1:],
        costs=np.concatenate([row.costs for row in distinct]),
    )
    return options, firsts
