"""The inner loops of the relaxation. `relaxation` says what they are for.

The states of all chains lie in one flat array: group by group, count by count, lane by lane. A move
is then one offset for all of a group's states, and the loops over them compile to SIMD.
"""

from typing import NamedTuple

import numpy as np

from boarding_env.jit import inline, kernel

# A quartic stands in for log(1 + exp(-x)). It has the same value and slope at 0, and ends here.
LOG_2 = 0.6931471805599453
REACH = 8 * LOG_2
DEAR = 30  # temperatures


class Chains(NamedTuple):
    starts: np.ndarray  # each group's first state
    lanes: np.ndarray  # each group's states for one count
    step: int  # 1 where the lane is the next group's running count, else 0
    windows: np.ndarray  # [row, group]: the first and last count that are still possible
    turn: int
    own: np.ndarray  # these three as in `Layers`
    shared: np.ndarray
    passing: float
    # For each state:
    per_own: np.ndarray  # one over the size
    per_both: np.ndarray  # one over both sizes
    per_passer: np.ndarray  # [2]: what each of the b pays, before the turn and after it
    apart: np.ndarray  # paid at the turn
    room: np.ndarray  # the most that b can be
    # A link is a price on a group's seats in a row, at one node. The chain before the group pays
    # it to the group's own. Without links all of a group's lanes count as one here.
    links: np.ndarray  # [row, node, seats]
    first_lanes: np.ndarray  # of each group
    first_nodes: np.ndarray
    nodes: np.ndarray  # [lane]: its group's node, and the next group's


class Rows(NamedTuple):
    """Row r has the compositions `starts[r]:ends[r]` left."""

    starts: np.ndarray
    ends: np.ndarray
    members: np.ndarray  # indices into the next two
    moves: np.ndarray  # [group, index], as a * moves + b
    costs: np.ndarray
    reduced: np.ndarray  # the cost less the refunds


@inline
def soft_min(x: float, y: float, t: float) -> float:
    near = 1 - abs(x - y) * (1 / (REACH * t))
    near = near * near if near > 0 else 0.0  # also where infinities, or t = 0, make it nan
    return (x if x < y else y) - LOG_2 * t * near * near


@kernel
def _move_costs(
    chains: Chains, row: int, k: int, move: int, price: float, out: np.ndarray
) -> tuple[int, int, int]:
    """Returns the first state that can make the move, where that leads, and how many can."""
    a, b = divmod(move, len(chains.shared))
    low = max(chains.windows[row, k, 0], chains.windows[row + 1, k, 0] - a)
    high = min(chains.windows[row, k, 1], chains.windows[row + 1, k, 1] - a)
    first = chains.starts[k] + low * chains.lanes[k]
    n = max(high + 1 - low, 0) * chains.lanes[k]
    backward, own = int(row >= chains.turn), chains.own[row, k, a]
    shared = chains.shared[a, b] - backward * chains.passing * a * b
    per_own, per_both = chains.per_own[first:], chains.per_both[first:]
    per_passer, room = chains.per_passer[backward][first:], chains.room[first:]
    for i in range(n):
        cost = price + own * per_own[i] + shared * per_both[i] + b * per_passer[i]
        out[i] = cost if b <= room[i] else np.inf
    for i in range(n if row == chains.turn else 0):
        out[i] += chains.apart[first + i]
    if chains.links.shape[1]:
        lanes, nodes, links = chains.lanes[k], chains.nodes[chains.first_lanes[k] :], out[n:]
        for lane in range(lanes):
            links[lane] = (
                chains.links[row, nodes[lane, 1], b] - chains.links[row, nodes[lane, 0], a]
            )
        for count in range(n // lanes):
            block = out[count * lanes :]
            for lane in range(lanes):
                block[lane] += links[lane]
    return first, first + a * chains.lanes[k] + b * chains.step, n


@kernel
def _relax(
    chains: Chains,
    row: int,
    prices: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    forwards: bool,
    t: float,
    costs: np.ndarray,
) -> None:
    """Carry every chain's costs across one row."""
    target[:] = np.inf
    for k in range(len(prices)):
        for move in range(prices.shape[1]):
            if prices[k, move] < np.inf:
                tail, head, n = _move_costs(chains, row, k, move, prices[k, move], costs)
                old, new = (
                    source[tail if forwards else head :],
                    target[head if forwards else tail :],
                )
                for i in range(n):
                    new[i] = soft_min(new[i], old[i] + costs[i], t)


@kernel
def _through(
    chains: Chains,
    row: int,
    prices: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    t: float,
    costs: np.ndarray,
    through: np.ndarray,
) -> None:
    """`through[move, lane]`: the least cost of a chain that makes this move."""
    for k in range(len(prices)):
        first, lanes = chains.first_lanes[k], chains.first_lanes[k + 1] - chains.first_lanes[k]
        for move in range(prices.shape[1]):
            if prices[k, move] == np.inf:
                continue
            tail, head, n = _move_costs(chains, row, k, move, prices[k, move], costs)
            so_far, to_come = before[tail:], after[head:]
            for i in range(n):
                costs[i] += so_far[i] + to_come[i]
            while n > lanes:  # folding in halves, unlike a running minimum, is SIMD
                half = n // lanes // 2 * lanes
                n -= half
                rest = costs[n:]
                for i in range(half):
                    costs[i] = soft_min(costs[i], rest[i], t)
            for lane in range(lanes):
                through[move, first + lane] = costs[lane] if n else np.inf


@kernel
def _marginals(chains: Chains, prices: np.ndarray, through: np.ndarray, t: float) -> np.ndarray:
    """`[group, move]`: how much more than its cheapest a chain costs if it makes this move."""
    marginals = np.empty(prices.shape)
    for k in range(len(prices)):
        least = np.inf
        for move in range(prices.shape[1]):
            cost = np.inf
            if prices[k, move] < np.inf:
                for lane in range(chains.first_lanes[k], chains.first_lanes[k + 1]):
                    if through[move, lane] < cost + REACH * t:
                        cost = soft_min(cost, through[move, lane], t)
            marginals[k, move], least = cost, min(least, cost)
        for move in range(prices.shape[1] if least < np.inf else 0):
            marginals[k, move] -= least
    return marginals


@kernel
def _link(chains: Chains, row: int, prices: np.ndarray, through: np.ndarray, t: float) -> None:
    """Reprice one row's links, so that the two chains that know a group agree on their costs."""
    links, first_lanes, nodes = chains.links[row], chains.first_lanes, chains.nodes
    sides, least = np.empty((2, *links.shape)), np.empty(2)  # the group's own, and the one before
    sides[:] = np.inf
    for k in range(1, len(prices)):
        for side in range(2):
            least[side] = np.inf
            for move in range(prices.shape[1]):
                seats = move % links.shape[1] if side else move // links.shape[1]
                if prices[k - side, move] < np.inf:
                    for lane in range(first_lanes[k - side], first_lanes[k - side + 1]):
                        cost = sides[side, nodes[lane, side], seats]
                        if through[move, lane] < cost + REACH * t:
                            cost = soft_min(cost, through[move, lane], t)
                            sides[side, nodes[lane, side], seats] = cost
                            least[side] = min(least[side], cost)
        for node in range(chains.first_nodes[k], chains.first_nodes[k + 1]):
            for seats in range(links.shape[1]):
                own, before = sides[0, node, seats] - least[0], sides[1, node, seats] - least[1]
                shift = 0.0  # what only one side can do is made dear, and no dearer than needed
                if own < np.inf and before < np.inf:
                    shift = (own - before) / 2
                elif own < DEAR * t:
                    shift = own - DEAR * t
                elif before < DEAR * t:
                    shift = DEAR * t - before
                links[node, seats] += shift
                sides[0, node, seats], sides[1, node, seats] = -shift, shift
        for side in range(2):
            for move in range(prices.shape[1]):
                seats = move % links.shape[1] if side else move // links.shape[1]
                if prices[k - side, move] < np.inf:
                    for lane in range(first_lanes[k - side], first_lanes[k - side + 1]):
                        through[move, lane] += sides[side, nodes[lane, side], seats]


@kernel
def _balance(
    rows: Rows, row: int, prices: np.ndarray, marginals: np.ndarray, forwards: bool, t: float
) -> None:
    """Reprice one row, so that it and each chain in turn agree on every move's marginal cost."""
    members = rows.members[rows.starts[row] : rows.ends[row]]
    reduced, shift = rows.reduced[rows.starts[row] :], np.empty(prices.shape[1])
    for visit in range(len(prices)):
        k = visit if forwards else len(prices) - 1 - visit
        moves, least = rows.moves[k], np.inf
        shift[:] = np.inf
        for n in range(len(members)):
            move = moves[members[n]]
            if reduced[n] < shift[move] + REACH * t:
                shift[move] = soft_min(shift[move], reduced[n], t)
                least = min(least, shift[move])
        for move in range(len(shift)):
            if shift[move] < np.inf and marginals[k, move] < np.inf:
                shift[move] = (shift[move] - least - marginals[k, move]) / 2
                prices[k, move] += shift[move]
            else:  # no pattern makes this move
                shift[move], prices[k, move] = -np.inf, np.inf
        for n in range(len(members)):
            reduced[n] -= shift[moves[members[n]]]


@kernel
def walk(
    chains: Chains,
    rows: Rows,
    visits: np.ndarray,
    prices: np.ndarray,
    so_far: np.ndarray,
    to_come: np.ndarray,
    forwards: bool,
    reprice: bool,
    t: float,
) -> None:
    """Carry the chains across these rows, repricing each first if asked to."""
    costs = np.empty(2 * so_far.shape[1])
    through = np.empty((prices.shape[2], chains.first_lanes[-1]))
    for row in visits:
        before, after = so_far[row], to_come[row + 1]
        if reprice:
            _through(chains, row, prices[row], before, after, t, costs, through)
            if chains.links.shape[1]:
                _link(chains, row, prices[row], through, t)
            marginals = _marginals(chains, prices[row], through, t)
            _balance(rows, row, prices[row], marginals, forwards, t)
        source, target = (before, so_far[row + 1]) if forwards else (after, to_come[row])
        _relax(chains, row, prices[row], source, target, forwards, t, costs)


@kernel
def refund(rows: Rows, visits: np.ndarray, prices: np.ndarray, cheapest: np.ndarray) -> None:
    """Work out the reduced costs afresh, so that no bound rests on a long run of updates."""
    for row in visits:
        cheapest[row] = np.inf
        for n in range(rows.starts[row], rows.ends[row]):
            paid = 0.0
            for k in range(len(rows.moves)):
                paid += prices[row, k, rows.moves[k, rows.members[n]]]
            rows.reduced[n] = rows.costs[rows.members[n]] - paid if paid < np.inf else np.inf
            cheapest[row] = min(cheapest[row], rows.reduced[n])


@kernel
def eliminate(
    chains: Chains,
    rows: Rows,
    visits: np.ndarray,
    prices: np.ndarray,
    so_far: np.ndarray,
    to_come: np.ndarray,
    cheapest: np.ndarray,
    slack: float,
    t: float,
) -> None:
    """Drop the compositions that would raise the bound by `slack`, and the moves of only those."""
    costs = np.empty(2 * so_far.shape[1])
    through = np.empty((prices.shape[2], chains.first_lanes[-1]))
    for row in visits:
        _through(chains, row, prices[row], so_far[row], to_come[row + 1], t, costs, through)
        marginals = _marginals(chains, prices[row], through, t)
        unused, kept = np.ones(marginals.shape, np.bool_), rows.starts[row]
        for n in range(rows.starts[row], rows.ends[row]):
            member, excess = rows.members[n], rows.reduced[n] - cheapest[row]
            for k in range(len(marginals)):
                excess += marginals[k, rows.moves[k, member]]
            if excess < slack:
                rows.members[kept], rows.reduced[kept] = member, rows.reduced[n]
                kept += 1
                for k in range(len(marginals)):
                    unused[k, rows.moves[k, member]] = False
        rows.ends[row] = kept
        for k in range(len(marginals)):
            for move in range(marginals.shape[1]):
                if unused[k, move]:
                    prices[row, k, move] = np.inf


@kernel
def move_excess(
    chains: Chains, row: int, prices: np.ndarray, to_come: np.ndarray, excess: np.ndarray
) -> None:
    """`excess[state, move]`: by how much the move raises the chain's least cost to come."""
    costs = np.empty(2 * len(excess))
    for k in range(prices.shape[1]):
        for move in range(prices.shape[2]):
            if prices[row, k, move] < np.inf:
                tail, head, n = _move_costs(chains, row, k, move, prices[row, k, move], costs)
                for i in range(n):
                    cost = costs[i] + to_come[row + 1, head + i]
                    if cost < np.inf:
                        excess[tail + i, move] = cost - to_come[row, tail + i]


@kernel
def join_sizes(
    steps: np.ndarray, costs: np.ndarray, so_far: np.ndarray, to_come: np.ndarray, t: float
) -> np.ndarray:
    """For each pair of a box, the least cost of a vector of sizes that has it.

    A dynamic program over the groups, whose state is a size and the seats used before it.
    """
    totals, seats = np.empty(len(costs)), so_far.shape[1]
    for n in range(len(costs)):
        old, new = so_far[steps[n, 0]], so_far[steps[n, 1]][steps[n, 2] :]
        for used in range(len(new)):
            new[used] = soft_min(new[used], old[used] + costs[n], t)
    for n in range(len(costs) - 1, -1, -1):
        before, new, old = (
            so_far[steps[n, 0]],
            to_come[steps[n, 0]],
            to_come[steps[n, 1]][steps[n, 2] :],
        )
        for used in range(seats - steps[n, 2]):
            new[used] = soft_min(new[used], old[used] + costs[n], t)
        total = np.inf
        for used in range(seats - steps[n, 2]):
            if before[used] + old[used] < total + REACH * t:
                total = soft_min(total, before[used] + old[used], t)
        totals[n] = total + costs[n]
    return totals


@kernel
def share_out(
    corners: np.ndarray, shares: np.ndarray, so_far: np.ndarray, to_come: np.ndarray, t: float
) -> None:
    """Price the last states, so that the best path to each costs the least share of its pairs."""
    for n in range(len(corners)):
        state = corners[n]
        if shares[n] < np.inf:
            to_come[state] = soft_min(to_come[state], shares[n] - so_far[state], t)
