"""The linearised MILP: a binary for each row and composition, tied to flow networks.

The products in the objective are a group's running count times a row's seats in that group or the
next. So each group gets a layered network: a node is (row, running count), an arc is (seats in the
group, seats in the next) and costs that product, and one unit flows from none to the group's size.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp

from solvers.milp.linear import Program, set_objective


class Row(NamedTuple):
    seats: list[int]  # these four as in `Layers`
    counts: np.ndarray
    costs: np.ndarray
    arrangements: np.ndarray


@dataclass(frozen=True)
class Model:
    rows: list[Row]
    # Costs by (row, group, a, b, count). Every arc of the last row fills its group.
    arcs: dict[tuple[int, ...], float]
    constant: float

    @property
    def variables(self) -> int:
        return len(self.arcs) + sum(len(row.costs) for row in self.rows)

    def build(self) -> Program:
        lp = pulp.LpProblem("boarding")
        costs: dict[Any, float] = {}
        # Each of these sums to zero: the ties of compositions to moves, and the flow at each node.
        balances: dict[tuple[int, ...], dict[Any, int]] = defaultdict(dict)
        picks, flows = [], {}
        for r, row in enumerate(self.rows):
            pick = [lp.add_variable(f"row_{r}_{n}", 0, 1, "Integer") for n in range(len(row.costs))]
            costs.update(zip(pick, row.costs.tolist(), strict=True))
            lp += pulp.lpSum(pick) == 1
            picks.append(pick)
            for variable, counts in zip(pick, row.counts.tolist(), strict=True):
                for k, move in enumerate(pairwise(counts)):
                    balances[r, k, *move][variable] = -1
        for (r, k, a, b, count), cost in self.arcs.items():
            flows[r, k, a, b, count] = flow = lp.add_variable(f"arc_{k}_{r}_{count}_{a}_{b}", 0, 1)
            costs[flow], balances[r, k, a, b][flow] = cost, 1
            if r:
                balances[r, k, count][flow] = -1
            if r + 1 < len(self.rows):
                balances[r + 1, k, count + a][flow] = 1
        for terms in balances.values():
            lp += pulp.LpAffineExpression(terms) == 0
        set_objective(lp, costs, self.constant)

        def encode(choices: np.ndarray) -> list[Any]:
            ones, running = [], np.zeros(self.rows[0].counts.shape[1], int)
            for r, row in enumerate(self.rows):
                n = np.bincount(choices[row.seats], minlength=len(running))
                ones.append(picks[r][(row.counts == n).all(1).argmax()])
                ones += [flows[r, k, n[k], n[k + 1], running[k]] for k in range(len(n) - 1)]
                running += n
            return ones

        def decode() -> np.ndarray:
            choices = np.empty(sum(len(row.seats) for row in self.rows), np.int64)
            for row, pick in zip(self.rows, picks, strict=True):
                choices[row.seats] = row.arrangements[np.argmax([x.varValue or 0 for x in pick])]
            return choices

        return Program(lp, encode, decode)
