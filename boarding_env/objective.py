"""Expected interferences (van den Briel et al., 2005). Fast versions are tested against this."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields, replace
from itertools import combinations, pairwise, permutations

from boarding_env.aircraft import Aircraft
from boarding_env.errors import check_choice, check_number
from boarding_env.pattern import Pattern, to_array

MAX_WEIGHT = 1e6


@dataclass(frozen=True)
class Weights:
    """What one interference of each kind costs."""

    seat: float = 1.0
    within_same_side: float = 1.0  # one group; same row and side
    within_other_side: float = 1.0  # one group; same row, across the aisle
    within_rows: float = 1.0  # one group; different rows
    between_same_side: float = 1.0  # consecutive groups; likewise
    between_other_side: float = 1.0
    between_rows: float = 1.0

    def __post_init__(self) -> None:
        for kind in KINDS:
            weight = check_number(f"the weight {kind}", getattr(self, kind), 0, MAX_WEIGHT)
            object.__setattr__(self, kind, weight)

    @classmethod
    def of(cls, weights: "Weights | Mapping[str, float] | None") -> "Weights":
        """Besides the kinds, `aisle`, `within` and `between` set several at once, in order."""
        if isinstance(weights, Weights):
            return weights
        result = cls()
        for name, weight in (weights or {}).items():
            name = name.replace("-", "_")
            check_choice("weight", name, [*KINDS, *FAMILIES])
            result = replace(result, **dict.fromkeys(FAMILIES.get(name, [name]), weight))
        return result


KINDS = tuple(field.name for field in fields(Weights))
FAMILIES = {"aisle": KINDS[1:], "within": KINDS[1:4], "between": KINDS[4:]}


@dataclass(frozen=True)
class Interferences:
    """Weighted expected interferences, broken down as in the paper's Table 1."""

    kinds: Mapping[str, float]
    # Seat interferences by cabin and by how a half-row is spread over groups, as "[xx] -> [x]".
    seat_orders: Mapping[tuple[str, str], float]

    @property
    def seat(self) -> float:
        return self.kinds["seat"]

    @property
    def aisle(self) -> float:
        return sum(self.kinds[kind] for kind in FAMILIES["aisle"])

    @property
    def total(self) -> float:
        return self.seat + self.aisle


def seat_interferences(groups: list[int]) -> float:
    """For one half-row, listed from the window to the aisle."""
    return sum((near < far) + (near == far) / 2 for far, near in combinations(groups, 2))


def interferences(
    aircraft: Aircraft, pattern: Pattern, weights: Weights | Mapping[str, float] | None = None
) -> Interferences:
    """Score a pattern, in time linear in the number of rows."""
    weights, seats = Weights.of(weights), aircraft.seats
    group = to_array(aircraft, pattern).tolist()
    size = Counter(group)
    previous = {later: earlier for earlier, later in pairwise(sorted(size))}
    count = dict.fromkeys(KINDS, 0.0)
    seat_orders: dict[tuple[str, str], float] = {}

    def follow(first: int, second: int, place: str, pairs: int = 1) -> None:
        """Add the chance that a passenger of group `second` enters right after one of `first`."""
        if first == second:
            count[f"within_{place}"] += pairs / size[first]
        elif first == previous.get(second):
            count[f"between_{place}"] += pairs / (size[first] * size[second])

    ahead: list[Counter[int]] = [Counter() for _ in range(aircraft.aisles)]
    for row in aircraft.rows:
        for half in row:
            groups = [group[i] for i in half]
            expected = seat_interferences(groups)
            count["seat"] += expected
            cabin = "first" if seats[half[0]].boards_first else "economy"
            order = " -> ".join(f"[{'x' * n}]" for _, n in sorted(Counter(groups).items()))
            seat_orders[cabin, order] = seat_orders.get((cabin, order), 0) + weights.seat * expected

        members = [i for half in row for i in half]
        passed = ahead[seats[members[0]].aisle]
        for p, q in permutations(members, 2):
            same_side = seats[p].side == seats[q].side
            follow(group[p], group[q], "same_side" if same_side else "other_side")
        for q in members:
            follow(group[q], group[q], "rows", passed[group[q]])
            if group[q] in previous:
                follow(previous[group[q]], group[q], "rows", passed[previous[group[q]]])
        passed.update(group[i] for i in members)

    weighted = zip(KINDS, astuple(weights), strict=True)
    return Interferences({kind: weight * count[kind] for kind, weight in weighted}, seat_orders)
