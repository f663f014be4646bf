"""The linearised MILP: a binary for each row and composition, tied to flow networks.

The products in the objective are a group's running count times a row's seats in that group or the
next. So each group gets a layered network: a node is (row, running count), an arc is (seats in the
group, seats in the next) and costs that product, and one unit flows from none to the group's size.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from boarding_env.problem import Problem
from boarding_env.stopping import Clock
from solvers.layers import Layers, build_layers, measure_rows, move_cost
from solvers.milp.linear import LinearModel, set_objective
from solvers.sizes import Sizes, TooLarge

MAX_VARIABLES = 1_000_000


def check(problem: Problem) -> None:
    widest, splits, compositions = measure_rows(problem)
    arcs = len(problem.free_rows) * len(problem.free_seats) * (widest + 1) * (widest + 2) // 2
    if (size := max(compositions + arcs, splits // 4)) > MAX_VARIABLES:
        raise TooLarge(
            f"the MILP would have about {size:,} variables, over the limit of {MAX_VARIABLES:,}. "
            "Use fewer groups, or the method anneal or auto."
        )


def build(problem: Problem, sizes: Sizes, clock: Clock) -> LinearModel:
    layers, lp = build_layers(problem, sizes), pulp.LpProblem("boarding")
    costs: dict[Any, float] = {}
    picks = []
    for r, row in enumerate(layers.rows):
        clock.check()
        pick = [
            lp.add_variable(f"row_{r}_{n}", 0, 1, pulp.LpInteger) for n in range(len(row.costs))
        ]
        costs.update(zip(pick, row.costs.tolist(), strict=True))
        lp += pulp.lpSum(pick) == 1
        picks.append(pick)
    networks = [_add_network(lp, costs, layers, picks, k, clock) for k in range(len(sizes))]
    set_objective(lp, costs, layers.constant)

    def encode(choices: np.ndarray) -> list[Any]:
        ones, running = [], np.zeros(len(sizes) + 1, int)
        for r, row in enumerate(layers.rows):
            n = np.bincount(choices[row.seats], minlength=len(sizes) + 1)
            ones.append(picks[r][(row.counts == n[:-1]).all(1).argmax()])
            ones += [arcs[r, running[k], n[k], n[k + 1]] for k, arcs in enumerate(networks)]
            running += n
        return ones

    def decode() -> np.ndarray:
        return layers.choices([int(np.argmax([x.varValue or 0 for x in pick])) for pick in picks])

    return LinearModel(lp, encode, decode)


def _add_network(
    lp: pulp.LpProblem,
    costs: dict[Any, float],
    layers: Layers,
    picks: list[list[Any]],
    k: int,
    clock: Clock,
) -> dict[tuple[int, ...], Any]:
    """Returns group k's arcs, by (row, running count, seats in k, seats in k + 1)."""
    size = int(layers.sizes[k])
    arcs: dict[tuple[int, ...], Any] = {}
    room = sum(int(row.counts[:, k].max()) for row in layers.rows)
    arriving: dict[int, list[Any]] = {0: []}
    for r, row in enumerate(layers.rows):
        clock.check()
        room -= int(row.counts[:, k].max())
        makers = defaultdict(list)
        for pick, n in zip(picks[r], np.pad(row.counts, ((0, 0), (0, 1))).tolist(), strict=True):
            makers[n[k], n[k + 1]].append(pick)
        leaving, reaching = defaultdict(list), defaultdict(list)
        for (a, b), compositions in makers.items():
            flows = []
            for count in arriving:
                if size - room <= count + a <= size:
                    arcs[r, count, a, b] = arc = lp.add_variable(
                        f"arc_{k}_{r}_{count}_{a}_{b}", 0, 1
                    )
                    costs[arc] = move_cost(layers.model, r, k, count, a, b)
                    flows.append(arc)
                    leaving[count].append(arc)
                    reaching[count + a].append(arc)
            lp += _balance(flows, compositions)
        for count, inflow in arriving.items():
            if r:
                lp += _balance(inflow, leaving[count])
        arriving = reaching
    return arcs


def _balance(these: list[Any], those: list[Any]) -> pulp.LpConstraint:
    return pulp.LpAffineExpression([(x, 1) for x in these] + [(x, -1) for x in those]) == 0
