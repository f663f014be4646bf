"""The inner loops that join the chains, each of which knows two sizes, into whole vectors."""

import numpy as np

from boarding_env._runtime.jit import kernel
from solvers.dynamic.kernels import REACH, soft_min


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
