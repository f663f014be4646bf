"""The linearised MILP: a binary for each row and composition, tied to flow networks.

The products in the objective are a group's running count times a row's seats in that group or the
next. So each group gets a layered network. A node is a row and a running count. An arc is a move,
as in `solvers.layers`, and costs that product. One unit flows from none to the group's size.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp

from solvers.layers import Compositions
from solvers.milp.linear import LinearProgram, set_objective, weighted_sum


class Arc(NamedTuple):
    """A move of one group's network, made from one running count."""

    row: int
    group: int
    a: int
    b: int
    seated: int  # the running count before the move


@dataclass(frozen=True)
class FlowModel:
    """The model of one vector of sizes. Every arc of the last row fills its group."""

    seats: list[list[int]]  # as in `Layers`
    rows: list[Compositions]
    arc_costs: dict[Arc, float]
    constant: float

    @property
    def variables(self) -> int:
        """One for each arc and each composition."""
        return len(self.arc_costs) + sum(len(row.costs) for row in self.rows)

    def build(self) -> LinearProgram:
        """The program in PuLP."""
        lp = pulp.LpProblem("boarding")
        costs: dict[Any, float] = {}
        # Each of these sums to zero. A key of four numbers ties the compositions that make a move
        # to that move's arcs, and a key of three keeps the flow through a node.
        balances: dict[tuple[int, ...], dict[Any, int]] = defaultdict(dict)

        picks = []
        for row, compositions in enumerate(self.rows):
            names = [f"row_{row}_{place}" for place in range(len(compositions.costs))]
            pick = [lp.add_variable(name, 0, 1, pulp.LpInteger) for name in names]
            picks.append(pick)
            costs.update(zip(pick, compositions.costs.tolist(), strict=True))
            lp += pulp.lpSum(pick) == 1
            for variable, counts in zip(pick, compositions.counts.tolist(), strict=True):
                for group, (a, b) in enumerate(pairwise(counts)):
                    balances[row, group, a, b][variable] = -1

        flows = {}
        for arc, cost in self.arc_costs.items():
            row, group, a, b, seated = arc
            flow = lp.add_variable(f"arc_{group}_{row}_{seated}_{a}_{b}", 0, 1)
            flows[arc] = flow
            costs[flow] = cost
            balances[row, group, a, b][flow] = 1
            if row > 0:
                balances[row, group, seated][flow] = -1
            if row + 1 < len(self.rows):
                balances[row + 1, group, seated + a][flow] = 1

        for terms in balances.values():
            lp += weighted_sum(terms) == 0
        set_objective(lp, costs, self.constant)
        return LinearProgram(
            lp,
            encode=lambda choices: self._ones(choices, picks, flows),
            decode=lambda: self._choices(picks),
        )

    def _ones(
        self, choices: np.ndarray, picks: list[list[Any]], flows: dict[Arc, Any]
    ) -> list[Any]:
        """The variables that are 1 for a pattern."""
        ones = []
        seated = np.zeros(self.rows[0].counts.shape[1], int)
        for row, compositions in enumerate(self.rows):
            counts = np.bincount(choices[self.seats[row]], minlength=len(seated))
            ones.append(picks[row][(compositions.counts == counts).all(1).argmax()])
            for group, (a, b) in enumerate(pairwise(counts)):
                ones.append(flows[Arc(row, group, a, b, seated[group])])
            seated += counts
        return ones

    def _choices(self, picks: list[list[Any]]) -> np.ndarray:
        choices = np.empty(sum(map(len, self.seats)), np.int64)
        for seats, compositions, pick in zip(self.seats, self.rows, picks, strict=True):
            picked = np.argmax([variable.varValue or 0 for variable in pick])
            choices[seats] = compositions.arrangements[picked]
        return choices
