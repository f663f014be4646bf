"""The chains of a domain, laid out for the kernels.

A chain's cost is bilinear in one over its size and one over the next. So it is walked only at a few
sizes of each, its *nodes*, and a pair of nodes is a *lane*. For the sizes in between, every path
costs the weighted mean of what it costs in the four lanes around them, and so no less than that
mean of those lanes' cheapest paths.

A *state* is a running count in one lane. The states of all chains lie in one flat array: group by
group, count by count, lane by lane. A move is then one offset for all of a group's states, and the
loops over them compile to SIMD.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.dynamic.domain import SizeDomain
from solvers.layers import Layers

Nodes = list[np.ndarray]  # for each group, and for the one after the last


class Chains(NamedTuple):
    """Every group's chain. A move's index is `a * len(shared) + b`."""

    starts: np.ndarray  # each group's first state, and the end
    lanes: np.ndarray  # each group's number of states for one count
    lane_step: int  # 1 where chains are paired, so that the lane is the next group's count, else 0
    windows: np.ndarray  # [row, group]: the first and last count that are still possible
    # As in `Layers`:
    turn: int
    own: np.ndarray
    shared: np.ndarray
    passing: float
    # For each state:
    per_own: np.ndarray  # one over the size
    per_both: np.ndarray  # one over both sizes
    per_passer: np.ndarray  # [2, state]: what each of the b pays, before the turn and after it
    apart: np.ndarray  # paid at the turn
    room: np.ndarray  # the most that b can be
    # A link is a multiplier on a group's seats in a row, at one node. The chain before the group
    # pays it to the group's own. Without links, all of a group's lanes count as one here.
    links: np.ndarray  # [row, node, seats]
    first_lanes: np.ndarray  # of each group
    first_nodes: np.ndarray  # of each group
    lane_nodes: np.ndarray  # [lane]: its group's node, and the next group's


@dataclass(frozen=True)
class Tuning:
    """What a relaxation has learned. It also holds for any domain inside that one's."""

    multipliers: np.ndarray  # [row, group, move]; infinite for a move that is ruled out
    windows: np.ndarray  # as in `Chains`
    links: np.ndarray  # likewise
    nodes: Nodes


@dataclass(frozen=True)
class ChainEnds:
    """Where chains start, and how they end for each pair of sizes of the domain."""

    first_states: np.ndarray
    corners: np.ndarray  # [pair, 4]: the last states of the lanes around it
    weights: np.ndarray  # [pair, 4]: of those lanes
    steps: np.ndarray  # [pair]: its size's place among all groups' sizes, the next's, and its size


def choose_nodes(domain: SizeDomain, most: int) -> Nodes:
    """The extremes of each group's sizes, and others at about equal ratios."""
    nodes = []
    for sizes in domain.sizes:
        if len(sizes) <= most:
            nodes.append(sizes)
        else:
            wanted = np.geomspace(sizes[0] + 2, sizes[-1] + 2, most) - 2
            nodes.append(np.unique(sizes[abs(sizes - wanted[:, None]).argmin(1)]))
    return nodes


def inherit(
    old: Tuning | None, layers: Layers, domain: SizeDomain, nodes: Nodes, linked: bool
) -> Tuning:
    """A tuning to start from: that of a larger domain, carried to these nodes, or else zeros."""
    rows, groups, counts = layers.own.shape
    if old:
        multipliers = old.multipliers.copy()
        windows = old.windows
    else:
        multipliers = np.zeros((rows, groups, counts**2))
        windows = np.tile([0, max(domain.upper)], (rows + 1, groups, 1))
    windows = np.minimum(windows, np.array(domain.upper)[:, None])

    if old and old.links.size:
        links = _interpolated_links(old, nodes)
    else:
        links = np.zeros((rows, sum(map(len, nodes)), counts))
    if domain.single:  # with one size for each group, a link is a multiplier on moves
        multipliers += (links[:, 1:, None, :] - links[:, :-1, :, None]).reshape(multipliers.shape)
    if not linked:
        links = links[:, :0]
    return Tuning(multipliers, windows, links.copy(), nodes)


def lay_out(
    layers: Layers, domain: SizeDomain, tuning: Tuning, paired: bool
) -> tuple[Chains, ChainEnds]:
    """Where chains are `paired`, a group's lanes are the running counts of the next."""
    # The two nodes of each lane.
    node_counts = np.array([len(nodes) for nodes in tuning.nodes])
    first_nodes = _starts(node_counts)
    first_lanes = _starts(node_counts[:-1] * node_counts[1:])
    group_of_lane, place = _owners_and_places(first_lanes)
    lane_nodes = np.stack(np.divmod(place, node_counts[group_of_lane + 1]), 1)
    lane_nodes += first_nodes[group_of_lane[:, None] + [0, 1]]

    # The group, running count and sizes of each state.
    upper = np.array(domain.upper)
    next_upper = np.append(upper[1:], 0)
    lanes = next_upper + 1 if paired else np.diff(first_lanes)
    starts = _starts(lanes * (upper + 1))
    group, place = _owners_and_places(starts)
    count, lane = np.divmod(place, lanes[group])
    next_count = lane if paired else np.zeros_like(lane)
    nodes_of_state = lane_nodes[first_lanes[group] + (0 if paired else lane)]
    size, next_size = np.concatenate(tuning.nodes)[nodes_of_state.T]

    chains = Chains(
        starts=starts,
        lanes=lanes,
        lane_step=int(paired),
        windows=tuning.windows,
        turn=layers.turn,
        own=layers.own,
        shared=layers.shared,
        passing=layers.passing,
        per_own=1 / size,
        per_both=1 / (size * next_size),
        per_passer=layers.passing * np.array([count, size - count]) / (size * next_size),
        apart=layers.apart * count * (count / size - 1),
        room=(next_upper[group] - next_count).astype(float),
        links=tuning.links,
        first_lanes=first_lanes if tuning.links.size else np.arange(len(starts)),
        first_nodes=first_nodes,
        lane_nodes=lane_nodes,
    )
    first_states = np.flatnonzero((count == 0) & (next_count == 0))
    return chains, _ends(chains, domain, tuning.nodes, first_states)


def _ends(chains: Chains, domain: SizeDomain, nodes: Nodes, first_states: np.ndarray) -> ChainEnds:
    first_sizes = _starts([len(sizes) for sizes in domain.sizes])
    next_upper = [*domain.upper[1:], 0]
    corners = []
    weights = []
    steps = []
    for group, pairs in enumerate(domain.pairs):
        sizes, next_sizes = pairs.T
        own_nodes, own_weights = _nodes_around(nodes[group], sizes)
        next_nodes, next_weights = _nodes_around(nodes[group + 1], next_sizes)
        lanes = (own_nodes[:, :, None] * len(nodes[group + 1]) + next_nodes[:, None]).reshape(-1, 4)
        lanes += chains.lane_step * next_upper[group]  # a paired chain fills the next group too
        full = chains.starts[group] + sizes.astype(np.int64) * chains.lanes[group]
        corners.append(full[:, None] + lanes)
        weights.append((own_weights[:, :, None] * next_weights[:, None]).reshape(-1, 4))

        places = first_sizes[group] + domain.sizes[group].searchsorted(sizes)
        next_places = first_sizes[group + 1] + domain.sizes[group + 1].searchsorted(next_sizes)
        steps.append(np.stack([places, next_places, sizes], 1))
    return ChainEnds(
        first_states=first_states,
        corners=np.concatenate(corners),
        weights=np.concatenate(weights),
        steps=np.concatenate(steps),
    )


def _starts(lengths: np.ndarray | list[int]) -> np.ndarray:
    """Where each of some parts begins when they are laid end to end, and where the last ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)


def _owners_and_places(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item of parts that lie end to end, its part and its place in that part."""
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return owners, np.arange(starts[-1]) - starts[owners]


def _nodes_around(nodes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each size the nodes on either side, and their weights. A node is its own two halves."""
    places = np.stack([nodes.searchsorted(sizes, "right") - 1, nodes.searchsorted(sizes)], 1)
    per_smaller, per_larger = 1 / nodes[places.T]
    share = np.divide(
        1 / sizes.astype(float) - per_larger,
        per_smaller - per_larger,
        out=np.full(len(sizes), 0.5),
        where=per_smaller > per_larger,
    )
    return places, np.stack([share, 1 - share], 1)


def _interpolated_links(old: Tuning, nodes: Nodes) -> np.ndarray:
    first_old_nodes = _starts([len(each) for each in old.nodes])
    links = []
    for group, sizes in enumerate(nodes):
        places, weights = _nodes_around(old.nodes[group], sizes)
        links.append((old.links[:, first_old_nodes[group] + places] * weights[:, :, None]).sum(2))
    return np.concatenate(links, axis=1)
