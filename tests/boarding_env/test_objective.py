import itertools

import numpy as np
import pytest

from boarding_env import interferences, load_aircraft
from boarding_env.objective import KINDS
from evaluation.paper import published
from tests.cases import aircraft, cabin, random_aircraft

# Table 5: the groups of the window, middle and aisle seat, and the penalty.
TABLE_5 = {
    "111": 1.5, "112": 0.5, "121": 1.5, "211": 2.5, "122": 0.5, "212": 1.5,
    "221": 2.5, "132": 1, "213": 1, "312": 2, "231": 2, "321": 3,
}  # fmt: skip


@pytest.mark.parametrize("name", published.NAMES)
def test_every_entry_of_table_1(name):
    found = interferences(load_aircraft("a320"), published.patterns()[name])
    expected = {
        row: values[published.NAMES.index(name)] for row, values in published.TABLE_1.items()
    }
    ours = {row: round(value, 2) for row, value in published.table_1_column(found).items()}
    if name == "OI3":  # 78.686, which the paper prints as the sum of its six rounded entries
        ours["Aisle"] = sum(ours[row] for row in ours if row.startswith(("Within", "Between")))
    assert ours == pytest.approx(expected)


@pytest.mark.parametrize(("groups", "penalty"), TABLE_5.items())
@pytest.mark.parametrize(("layout", "seats"), [("ABC D", "ABC"), ("D CBA", "ABC")])
def test_the_twelve_penalties_of_table_5(groups, penalty, layout, seats):
    pattern = {f"1{seat}": int(group) for seat, group in zip(seats, groups, strict=True)}
    assert interferences(aircraft(cabin(1, layout, missing=["1D"])), pattern).seat == penalty


@pytest.mark.parametrize("seed", range(12))
def test_the_objective_is_the_mean_over_every_boarding_order(seed):
    rng = np.random.default_rng(seed)
    plane = random_aircraft(rng, 6)
    pattern = {seat.name: int(rng.choice([2, 3, 7])) for seat in plane.seats}
    groups = [[seat for seat in plane.seats if pattern[seat.name] == g] for g in (2, 3, 7)]
    counts, orders = dict.fromkeys(KINDS, 0), 0
    for parts in itertools.product(*map(itertools.permutations, groups)):
        order, orders = sum(parts, ()), orders + 1
        for p, q in itertools.combinations(order, 2):
            counts["seat"] += (p.row, p.aisle, p.side) == (
                q.row,
                q.aisle,
                q.side,
            ) and p.depth < q.depth
        for p, q in itertools.pairwise(order):
            if p.aisle == q.aisle and p.row <= q.row:
                when = "within" if pattern[p.name] == pattern[q.name] else "between"
                where = (
                    "rows" if p.row < q.row else "same_side" if p.side == q.side else "other_side"
                )
                counts[f"{when}_{where}"] += 1
    weights = dict(zip(KINDS, rng.uniform(0, 3, len(KINDS)), strict=True))
    expected = {kind: weights[kind] * count / orders for kind, count in counts.items()}
    found = interferences(plane, pattern, weights)
    assert found.kinds == pytest.approx(expected)
    assert sum(found.seat_orders.values()) == pytest.approx(expected["seat"])
