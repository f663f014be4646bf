"""The chains of a box, laid out for the kernels.

A chain's cost is bilinear in one over its size and one over the next. So it is walked only at a few
*nodes* of each, a pair of nodes being a *lane*. For the sizes in between, every path costs the
weighted mean of what it costs in the four lanes around them, and so no less than that mean of those
lanes' cheapest paths.
"""

from dataclasses import dataclass

import numpy as np

from solvers.dynamic.box import Box
from solvers.dynamic.kernels import Chains
from solvers.layers import Layers

Nodes = list[np.ndarray]  # for each group, and for the one after the last


@dataclass(frozen=True)
class Tuning:
    """What a relaxation has learned. It also holds for any box inside that one's."""

    prices: np.ndarray  # [row, group, move]; infinite for a move that is ruled out
    windows: np.ndarray  # these two as in `Chains`
    links: np.ndarray
    nodes: Nodes


@dataclass(frozen=True)
class Ends:
    """Where chains start, and how they end for each pair of the box."""

    firsts: np.ndarray  # states
    corners: np.ndarray  # [pair, 4]: the last states of the lanes around it
    weights: np.ndarray  # [pair, 4]
    steps: np.ndarray  # [pair]: its place among all groups' sizes, the next size's, and its size


def choose_nodes(box: Box, most: int) -> Nodes:
    """The extremes of each group's sizes, and others at about equal ratios."""
    nodes = []
    for sizes in box.sizes:
        wanted = np.geomspace(sizes[0] + 2, sizes[-1] + 2, most) - 2
        nearest = sizes[abs(sizes - wanted[:, None]).argmin(1)]
        nodes.append(sizes if len(sizes) <= most else np.unique(nearest))
    return nodes


def inherit(old: Tuning | None, layers: Layers, box: Box, nodes: Nodes, linked: bool) -> Tuning:
    rows, groups, moves = layers.own.shape
    prices = old.prices.copy() if old else np.zeros((rows, groups, moves**2))
    windows = old.windows if old else np.tile([0, max(box.upper)], (rows + 1, groups, 1))
    links = np.zeros((rows, sum(map(len, nodes)), moves))
    if old and old.links.size:
        places, weights = _between_all(old.nodes, nodes)
        links = (old.links[:, places] * weights[:, :, None]).sum(2)
    if box.single:  # with one size for each group, a link is a price on moves
        prices += (links[:, 1:, None, :] - links[:, :-1, :, None]).reshape(prices.shape)
    windows = np.minimum(windows, np.array(box.upper)[:, None])
    return Tuning(prices, windows, links[:, : links.shape[1] * linked].copy(), nodes)


def lay_out(layers: Layers, box: Box, tuning: Tuning, paired: bool) -> tuple[Chains, Ends]:
    """Where chains are `paired`, a group's lanes are the running counts of the next."""
    upper, widths = np.array(box.upper), np.array([len(nodes) for nodes in tuning.nodes])
    first_nodes, first_lanes = _starts(widths), _starts(widths[:-1] * widths[1:])
    lane_groups = np.repeat(np.arange(len(upper)), np.diff(first_lanes))
    places = np.arange(first_lanes[-1]) - first_lanes[lane_groups]
    lane_nodes = np.stack(np.divmod(places, widths[lane_groups + 1]), 1)
    lane_nodes += first_nodes[lane_groups[:, None] + [0, 1]]

    next_sizes = np.append(upper[1:], 0)
    lanes = next_sizes + 1 if paired else np.diff(first_lanes)
    starts = _starts(lanes * (upper + 1))
    group = np.repeat(np.arange(len(lanes)), np.diff(starts))
    count, place = np.divmod(np.arange(starts[-1]) - starts[group], lanes[group])
    lane = first_lanes[group] + place * (not paired)
    size, next_size = np.concatenate(tuning.nodes)[lane_nodes[lane].T]
    chains = Chains(
        starts=starts,
        lanes=lanes,
        step=int(paired),
        windows=tuning.windows,
        turn=layers.turn,
        own=layers.own,
        shared=layers.shared,
        passing=layers.passing,
        per_own=1 / size,
        per_both=1 / (size * next_size),
        per_passer=layers.passing * np.array([count, size - count]) / (size * next_size),
        apart=layers.apart * count * (count / size - 1),
        room=(next_sizes[group] - place * paired).astype(float),
        links=tuning.links,
        first_lanes=first_lanes if tuning.links.size else np.arange(len(starts)),
        first_nodes=first_nodes,
        nodes=lane_nodes,
    )

    corners, weights, steps = [], [], []
    first_sizes = _starts([len(sizes) for sizes in box.sizes])
    for k, pairs in enumerate(box.pairs):
        own, own_weights = _between(tuning.nodes[k], pairs[:, 0])
        others, other_weights = _between(tuning.nodes[k + 1], pairs[:, 1])
        around = (own[:, :, None] * widths[k + 1] + others[:, None]).reshape(-1, 4)
        corners.append(starts[k] + pairs[:, :1] * lanes[[k]] + around + paired * next_sizes[k])
        weights.append((own_weights[:, :, None] * other_weights[:, None]).reshape(-1, 4))
        ranks = [first_sizes[k + j] + box.sizes[k + j].searchsorted(pairs[:, j]) for j in (0, 1)]
        steps.append(np.stack([*ranks, pairs[:, 0]], 1))
    firsts = np.flatnonzero((count == 0) & (place * paired == 0))
    return chains, Ends(firsts, *map(np.concatenate, (corners, weights, steps)))


def _starts(lengths: np.ndarray | list[int]) -> np.ndarray:
    return np.cumsum([0, *lengths], dtype=np.int64)


def _between(nodes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each size the nodes on either side, and their weights. A node is its own two halves."""
    places = np.stack([nodes.searchsorted(sizes, "right") - 1, nodes.searchsorted(sizes)], 1)
    low, high = 1 / nodes[places.T]
    share = np.divide(
        1 / sizes.astype(float) - high, low - high, np.full(len(low), 0.5), where=low > high
    )
    return places, np.stack([share, 1 - share], 1)


def _between_all(nodes: Nodes, sizes: Nodes) -> tuple[np.ndarray, np.ndarray]:
    places, weights = zip(*map(_between, nodes, sizes), strict=True)
    starts = _starts([len(each) for each in nodes])
    return np.concatenate(list(map(np.add, places, starts))), np.concatenate(weights)
