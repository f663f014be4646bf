"""The inner loops that walk the chains, tune their multipliers, and join their sizes.

`relaxation` says what they are for, and `chains` how the states are laid out. At a temperature of 0
a walk is a plain shortest path, whose twin in numpy is `solvers.milp.pricing`. The tuning needs no
twin: whatever multipliers it leaves, the bound is worked out from them afresh.

Loops run over slices that begin at index 0, since only those compile to SIMD.
"""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from solvers.dynamic.chains import Chains

LOG_2 = 0.6931471805599453
REACH = 8 * LOG_2  # temperatures. A cost this far above another leaves their soft minimum alone.
DEAR = 30  # temperatures: a cost so high that no soft minimum notices it


class RowOptions(NamedTuple):
    """The compositions that each row has left: row r has the places `starts[r]:ends[r]`."""

    starts: np.ndarray
    ends: np.ndarray
    members: np.ndarray  # [place]: its composition. Like rows share theirs.
    reduced: np.ndarray  # [place]: its cost, less the multipliers that it is refunded
    cheapest: np.ndarray  # [row]: the least of those
    moves: np.ndarray  # [group, composition]: the move that it makes
    costs: np.ndarray  # [composition]


class Paths(NamedTuple):
    """The cheapest paths through the chains, at some multipliers."""

    multipliers: np.ndarray  # [row, group, move]; infinite for a move that is ruled out
    so_far: np.ndarray  # [row, state]: the least cost from the start to here, before this row
    to_come: np.ndarray  # [row, state]: the least cost from here to the end


@inline
def soft_min(x: float, y: float, temperature: float) -> float:
    """Nearly `-t log(exp(-x / t) + exp(-y / t))`, and the plain minimum at a temperature of 0.

    A quartic stands in for the logarithm. It has the same value and slope where x equals y, and
    reaches 0 at `REACH`.
    """
    near = 1 - abs(x - y) * (1 / (REACH * temperature))
    near = near * near if near > 0 else 0.0  # also where infinities, or 0 degrees, make it nan
    return (x if x < y else y) - LOG_2 * temperature * near * near


@kernel
def _move_costs(
    chains: Chains, row: int, group: int, move: int, multiplier: float, out: np.ndarray
) -> tuple[int, int, int]:
    """Write what a move costs from each state that can make it: `Layers.move_cost`, and more.

    Those states lie side by side. Returns the first, the state that it leads to, and their number.
    """
    a, b = divmod(move, len(chains.shared))
    lanes = chains.lanes[group]
    low = max(chains.windows[row, group, 0], chains.windows[row + 1, group, 0] - a)
    high = min(chains.windows[row, group, 1], chains.windows[row + 1, group, 1] - a)
    first = chains.starts[group] + low * lanes
    states = max(high + 1 - low, 0) * lanes

    backward = int(row >= chains.turn)
    own = chains.own[row, group, a]
    shared = chains.shared[a, b] - backward * chains.passing * a * b
    per_own = chains.per_own[first:]
    per_both = chains.per_both[first:]
    per_passer = chains.per_passer[backward][first:]
    room = chains.room[first:]
    for i in range(states):
        cost = multiplier + own * per_own[i] + shared * per_both[i] + b * per_passer[i]
        out[i] = cost if b <= room[i] else np.inf
    if row == chains.turn:
        for i in range(states):
            out[i] += chains.apart[first + i]

    if chains.links.shape[1]:
        nodes = chains.lane_nodes[chains.first_lanes[group] :]
        net_links = out[states:]  # room that is not in use
        for lane in range(lanes):
            paid = chains.links[row, nodes[lane, 1], b]
            net_links[lane] = paid - chains.links[row, nodes[lane, 0], a]
        for count in range(states // lanes):
            block = out[count * lanes :]
            for lane in range(lanes):
                block[lane] += net_links[lane]
    return first, first + a * lanes + b * chains.lane_step, states


@kernel
def _cross_row(
    chains: Chains, paths: Paths, row: int, forwards: bool, temperature: float, costs: np.ndarray
) -> None:
    """Carry every chain's least costs across one row. `costs` is room to work in."""
    multipliers = paths.multipliers[row]
    source = paths.so_far[row] if forwards else paths.to_come[row + 1]
    target = paths.so_far[row + 1] if forwards else paths.to_come[row]
    target[:] = np.inf
    for group in range(len(multipliers)):
        for move in range(multipliers.shape[1]):
            multiplier = multipliers[group, move]
            if multiplier < np.inf:
                tail, head, states = _move_costs(chains, row, group, move, multiplier, costs)
                old = source[tail if forwards else head :]
                new = target[head if forwards else tail :]
                for i in range(states):
                    new[i] = soft_min(new[i], old[i] + costs[i], temperature)


@kernel
def _costs_through(
    chains: Chains,
    paths: Paths,
    row: int,
    temperature: float,
    costs: np.ndarray,
    through: np.ndarray,
) -> None:
    """Write `through[move, lane]`: the least cost of a whole chain that makes this move here."""
    multipliers = paths.multipliers[row]
    before = paths.so_far[row]
    after = paths.to_come[row + 1]
    for group in range(len(multipliers)):
        first_lane = chains.first_lanes[group]
        lanes = chains.first_lanes[group + 1] - first_lane
        for move in range(multipliers.shape[1]):
            multiplier = multipliers[group, move]
            if multiplier == np.inf:
                continue
            tail, head, states = _move_costs(chains, row, group, move, multiplier, costs)
            so_far = before[tail:]
            to_come = after[head:]
            for i in range(states):
                costs[i] += so_far[i] + to_come[i]
            # The least over the counts. Folding in halves, unlike a running minimum, is SIMD.
            while states > lanes:
                half = states // lanes // 2 * lanes
                states -= half
                rest = costs[states:]
                for i in range(half):
                    costs[i] = soft_min(costs[i], rest[i], temperature)
            for lane in range(lanes):
                through[move, first_lane + lane] = costs[lane] if states else np.inf


@kernel
def _marginals(
    chains: Chains, multipliers: np.ndarray, through: np.ndarray, temperature: float
) -> np.ndarray:
    """`[group, move]`: how much more than its cheapest a chain costs if it makes this move."""
    marginals = np.empty(multipliers.shape)
    for group in range(len(multipliers)):
        least = np.inf
        for move in range(multipliers.shape[1]):
            cost = np.inf
            if multipliers[group, move] < np.inf:
                for lane in range(chains.first_lanes[group], chains.first_lanes[group + 1]):
                    if through[move, lane] < cost + REACH * temperature:
                        cost = soft_min(cost, through[move, lane], temperature)
            marginals[group, move] = cost
            least = min(least, cost)
        if least < np.inf:
            for move in range(multipliers.shape[1]):
                marginals[group, move] -= least
    return marginals


@inline
def _link_shift(own: float, before: float, temperature: float) -> float:
    """The change of a link that makes two chains' marginal costs equal.

    What only one of them can do is made dear for it, and no dearer than needed.
    """
    if own < np.inf and before < np.inf:
        return (own - before) / 2
    if own < DEAR * temperature:
        return own - DEAR * temperature
    if before < DEAR * temperature:
        return DEAR * temperature - before
    return 0.0


@kernel
def _tune_links(
    chains: Chains, row: int, multipliers: np.ndarray, through: np.ndarray, temperature: float
) -> None:
    """Change one row's links, so that the two chains that know a group agree on their costs.

    Side 0 is the group's own chain, which seats `a` of it. Side 1 is the chain before, which seats
    `b` of it. `through` is kept up to date, for the next group and for the caller.
    """
    links = chains.links[row]
    first_lanes = chains.first_lanes
    nodes = chains.lane_nodes
    counts = links.shape[1]
    sides = np.empty((2, len(links), counts))  # [side, node, seats]: its least cost
    sides[:] = np.inf
    least = np.empty(2)
    for group in range(1, len(multipliers)):
        for side in range(2):
            chain = group - side
            least[side] = np.inf
            for move in range(multipliers.shape[1]):
                seats = move % counts if side else move // counts
                if multipliers[chain, move] < np.inf:
                    for lane in range(first_lanes[chain], first_lanes[chain + 1]):
                        cost = sides[side, nodes[lane, side], seats]
                        if through[move, lane] < cost + REACH * temperature:
                            cost = soft_min(cost, through[move, lane], temperature)
                            sides[side, nodes[lane, side], seats] = cost
                            least[side] = min(least[side], cost)

        # From here on, `sides` holds what each side's cost has changed by.
        for node in range(chains.first_nodes[group], chains.first_nodes[group + 1]):
            for seats in range(counts):
                own = sides[0, node, seats] - least[0]
                before = sides[1, node, seats] - least[1]
                shift = _link_shift(own, before, temperature)
                links[node, seats] += shift
                sides[0, node, seats] = -shift
                sides[1, node, seats] = shift

        for side in range(2):
            chain = group - side
            for move in range(multipliers.shape[1]):
                seats = move % counts if side else move // counts
                if multipliers[chain, move] < np.inf:
                    for lane in range(first_lanes[chain], first_lanes[chain + 1]):
                        through[move, lane] += sides[side, nodes[lane, side], seats]


@kernel
def _tune_multipliers(
    options: RowOptions,
    row: int,
    multipliers: np.ndarray,
    marginals: np.ndarray,
    forwards: bool,
    temperature: float,
) -> None:
    """Change one row's multipliers, so that it and each chain agree on every move's marginal cost.

    Raising a multiplier makes its move dearer for the chain, and cheaper for the row by as much.
    Half of the difference between the two makes them equal, which is the best that one step can do.
    """
    members = options.members[options.starts[row] : options.ends[row]]
    reduced = options.reduced[options.starts[row] :]
    groups = len(multipliers)
    for_row = np.empty(multipliers.shape[1])  # the row's least cost with each move
    shift = np.empty(multipliers.shape[1])
    for turn in range(groups):
        group = turn if forwards else groups - 1 - turn
        moves = options.moves[group]
        for_row[:] = np.inf
        least = np.inf
        for place in range(len(members)):
            move = moves[members[place]]
            if reduced[place] < for_row[move] + REACH * temperature:
                for_row[move] = soft_min(for_row[move], reduced[place], temperature)
                least = min(least, for_row[move])
        for move in range(len(shift)):
            if for_row[move] < np.inf and marginals[group, move] < np.inf:
                shift[move] = (for_row[move] - least - marginals[group, move]) / 2
                multipliers[group, move] += shift[move]
            else:  # no pattern makes this move
                shift[move] = -np.inf
                multipliers[group, move] = np.inf
        for place in range(len(members)):
            reduced[place] -= shift[moves[members[place]]]


@kernel
def walk(
    chains: Chains,
    options: RowOptions,
    paths: Paths,
    rows: np.ndarray,
    forwards: bool,
    tune: bool,
    temperature: float,
) -> None:
    """Carry the chains across these rows, tuning each row's multipliers first if asked to."""
    costs = np.empty(2 * paths.so_far.shape[1])
    through = np.empty((paths.multipliers.shape[2], chains.first_lanes[-1]))
    for row in rows:
        if tune:
            multipliers = paths.multipliers[row]
            _costs_through(chains, paths, row, temperature, costs, through)
            if chains.links.shape[1]:
                _tune_links(chains, row, multipliers, through, temperature)
            marginals = _marginals(chains, multipliers, through, temperature)
            _tune_multipliers(options, row, multipliers, marginals, forwards, temperature)
        _cross_row(chains, paths, row, forwards, temperature, costs)


@kernel
def reduce_costs(options: RowOptions, rows: np.ndarray, multipliers: np.ndarray) -> None:
    """Work out the reduced costs afresh, so that no bound rests on a long run of updates."""
    for row in rows:
        cheapest = np.inf
        for place in range(options.starts[row], options.ends[row]):
            composition = options.members[place]
            refund = 0.0
            for group in range(len(options.moves)):
                refund += multipliers[row, group, options.moves[group, composition]]
            reduced = options.costs[composition] - refund if refund < np.inf else np.inf
            options.reduced[place] = reduced
            cheapest = min(cheapest, reduced)
        options.cheapest[row] = cheapest


@kernel
def eliminate(
    chains: Chains, options: RowOptions, paths: Paths, rows: np.ndarray, slack: float
) -> None:
    """Drop the compositions that would raise the bound by `slack`, and the moves of only those.

    A composition forces one move on each chain. So a pattern that has it costs at least the bound,
    plus the composition's excess over its row's cheapest, plus the marginal cost of each move.
    """
    costs = np.empty(2 * paths.so_far.shape[1])
    through = np.empty((paths.multipliers.shape[2], chains.first_lanes[-1]))
    for row in rows:
        multipliers = paths.multipliers[row]
        _costs_through(chains, paths, row, 0.0, costs, through)
        marginals = _marginals(chains, multipliers, through, 0.0)
        unused = np.ones(marginals.shape, np.bool_)
        kept = options.starts[row]
        for place in range(options.starts[row], options.ends[row]):
            composition = options.members[place]
            excess = options.reduced[place] - options.cheapest[row]
            for group in range(len(marginals)):
                excess += marginals[group, options.moves[group, composition]]
            if excess < slack:
                options.members[kept] = composition
                options.reduced[kept] = options.reduced[place]
                kept += 1
                for group in range(len(marginals)):
                    unused[group, options.moves[group, composition]] = False
        options.ends[row] = kept
        for group in range(len(marginals)):
            for move in range(marginals.shape[1]):
                if unused[group, move]:
                    multipliers[group, move] = np.inf


@kernel
def move_excess(chains: Chains, paths: Paths, row: int, excess: np.ndarray) -> None:
    """Write `excess[state, move]`: by how much the move raises the chain's least cost to come."""
    multipliers = paths.multipliers[row]
    costs = np.empty(2 * len(excess))
    for group in range(len(multipliers)):
        for move in range(multipliers.shape[1]):
            multiplier = multipliers[group, move]
            if multiplier < np.inf:
                tail, head, states = _move_costs(chains, row, group, move, multiplier, costs)
                for i in range(states):
                    cost = costs[i] + paths.to_come[row + 1, head + i]
                    if cost < np.inf:
                        excess[tail + i, move] = cost - paths.to_come[row, tail + i]


@kernel
def join_sizes(
    steps: np.ndarray,
    costs: np.ndarray,
    so_far: np.ndarray,
    to_come: np.ndarray,
    temperature: float,
) -> np.ndarray:
    """For each pair of a domain, the least cost of a vector of sizes that has it.

    It is a shortest path over the groups, forwards and then backwards. A node is a size of a group
    and the seats that the groups before it use, and `so_far` and `to_come` are indexed by those.
    Each pair is an arc, with `steps` as in `ChainEnds`. They come in the order of their groups.
    """
    for pair in range(len(costs)):
        place, next_place, size = steps[pair]
        old = so_far[place]
        new = so_far[next_place][size:]
        for used in range(len(new)):
            new[used] = soft_min(new[used], old[used] + costs[pair], temperature)

    totals = np.empty(len(costs))
    for pair in range(len(costs) - 1, -1, -1):
        place, next_place, size = steps[pair]
        before = so_far[place]
        new = to_come[place]
        after = to_come[next_place][size:]
        for used in range(len(after)):
            new[used] = soft_min(new[used], after[used] + costs[pair], temperature)
        total = np.inf
        for used in range(len(after)):
            if before[used] + after[used] < total + REACH * temperature:
                total = soft_min(total, before[used] + after[used], temperature)
        totals[pair] = total + costs[pair]
    return totals


@kernel
def price_last_states(
    corners: np.ndarray,
    shares: np.ndarray,
    so_far: np.ndarray,
    to_come: np.ndarray,
    temperature: float,
) -> None:
    """Set the cost to come at each last state, so that its best path costs its least share.

    `corners` lists a last state, and `shares` a cost, for each corner of each pair of sizes.
    """
    for corner in range(len(corners)):
        state = corners[corner]
        if shares[corner] < np.inf:
            to_come[state] = soft_min(to_come[state], shares[corner] - so_far[state], temperature)
