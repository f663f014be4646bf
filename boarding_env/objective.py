"""Expected interferences (van den Briel et al., 2005). Fast versions are tested against this."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import combinations, pairwise, permutations

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_choice, check_number, quoted
from boarding_env.pattern import Pattern, to_array

MAX_WEIGHT = 1e6
MIN_WEIGHT = 1e-100  # apart from 0. The solvers' tolerances would underflow long after this.


@dataclass(frozen=True)
class Weights:
    """What one interference of each kind costs, from 0 to a million.

    The six aisle kinds count a passenger who enters right behind another, and is held up by them.

    Attributes:
        seat: A passenger has to pass someone who is already seated in their half-row.
        within_same_side: The two are in one group, and sit in one row on one side of the aisle.
        within_other_side: They are in one group, and sit in one row across the aisle.
        within_rows: They are in one group, and the first sits in a row farther forward.
        between_same_side: As `within_same_side`, for the last of a group and the first of the next.
        between_other_side: As `within_other_side`, for two such passengers.
        between_rows: As `within_rows`, for two such passengers.
    """

    seat: float = 1.0
    within_same_side: float = 1.0
    within_other_side: float = 1.0
    within_rows: float = 1.0
    between_same_side: float = 1.0
    between_other_side: float = 1.0
    between_rows: float = 1.0

    def __post_init__(self) -> None:
        for kind in KINDS:
            weight = check_number(f"the weight {kind}", getattr(self, kind), 0, MAX_WEIGHT)
            if 0 < weight < MIN_WEIGHT:
                raise InputError(f"the weight {kind} must be 0, or at least {MIN_WEIGHT:g}.")
            object.__setattr__(self, kind, weight)

    @property
    def lightest(self) -> float:
        """The smallest weight above 0, or 1 if all are 0."""
        return min(self._positive(), default=1.0)

    @property
    def heaviest(self) -> float:
        """The largest weight, or 1 if all are 0."""
        return max(self._positive(), default=1.0)

    @classmethod
    def of(cls, weights: "WeightsLike") -> "Weights":
        """Read weights in any of the forms that `Problem` takes.

        Args:
            weights: None for unit weights, the name of a set (`"unit"` or `"clock"`), or a mapping
                of changes, which are made in order. Besides the seven kinds, its keys `aisle`,
                `within` and `between` set several at once, and `base` names the set to change.

        Returns:
            All seven weights.

        Raises:
            InputError: If a name is unknown, or a weight is not a number in the range.

        Example:
            >>> Weights.of({"base": "unit", "aisle": 0.5, "within_rows": 0}).between_rows
            0.5
        """
        if isinstance(weights, Weights):
            return weights
        if isinstance(weights, str):
            weights = {"base": weights}
        try:
            changes: dict[str, object] = dict(weights or {})
        except (TypeError, ValueError):
            raise InputError(
                'weights must be a name or a mapping, such as {"seat": 2}, '
                f"not {quoted(weights)}."
            ) from None
        base = changes.pop("base", "unit")
        check_choice("set of weights", base, NAMED_WEIGHTS)
        result = NAMED_WEIGHTS[str(base)]
        for spelling, weight in changes.items():
            name = str(spelling).replace("-", "_")
            check_choice("weight", name, [*KINDS, *FAMILIES])
            kinds = FAMILIES.get(name, [name])
            result = replace(result, **dict.fromkeys(kinds, weight))  # type: ignore[arg-type]
        return result

    def _positive(self) -> list[float]:
        return [getattr(self, kind) for kind in KINDS if getattr(self, kind) > 0]


WeightsLike = Weights | str | Mapping[str, float | str] | None
KINDS = tuple(field.name for field in fields(Weights))
FAMILIES = {"aisle": KINDS[1:], "within": KINDS[1:4], "between": KINDS[4:]}
NAMED_WEIGHTS = {
    "unit": Weights(),
    # Fitted so that the optimum boards fast, by `python -m benchmarks.clock_weights fit`.
    "clock": Weights(
        seat=1.0,
        within_same_side=1.7,
        within_other_side=0.24,
        within_rows=0.034,
        between_same_side=6.6,
        between_other_side=2.3,
        between_rows=2.0,
    ),
}


@dataclass(frozen=True)
class Interferences:
    """A pattern's weighted expected interferences, broken down as in the paper's Table 1.

    Attributes:
        kinds: The interferences of each of the seven kinds, by the name of its weight.
        seat_orders: The seat interferences by cabin (`"first"` or `"economy"`), and by how a
            half-row is spread over groups. `"[xx] -> [x]"` is two seats in a group and one later.
    """

    kinds: Mapping[str, float]
    seat_orders: Mapping[tuple[str, str], float]

    @property
    def seat(self) -> float:
        """The seat interferences."""
        return self.kinds["seat"]

    @property
    def aisle(self) -> float:
        """The sum of the six kinds of aisle interference."""
        return sum(self.kinds[kind] for kind in FAMILIES["aisle"])

    @property
    def total(self) -> float:
        """The seat and aisle interferences together, which is the objective."""
        return self.seat + self.aisle


def seat_interferences(groups: list[int]) -> float:
    """The expected number in one half-row, whose groups are listed from the window to the aisle."""
    return sum((near < far) + (near == far) / 2 for far, near in combinations(groups, 2))


def interferences(
    aircraft: Aircraft, pattern: Pattern, weights: WeightsLike = None
) -> Interferences:
    """Count the interferences to expect when each group of a pattern boards in random order.

    Args:
        aircraft: The aircraft that the pattern is for.
        pattern: The group of each seat, by its name. Any groups and sizes will do.
        weights: What each kind costs, as `Problem` takes it. By default each costs 1.

    Returns:
        The weighted interferences of each kind. Their `total` is the objective.

    Raises:
        InputError: If the pattern does not give each seat a group, or the weights are wrong.

    Example:
        >>> from boarding_env import load_aircraft
        >>> aircraft = load_aircraft("a320")
        >>> interferences(aircraft, dict.fromkeys(aircraft.index, 1)).seat
        72.0
    """
    weights = Weights.of(weights)
    groups = to_array(aircraft, pattern).tolist()
    counts = dict.fromkeys(KINDS, 0.0) | _aisle_interferences(aircraft, groups)

    seat_orders: dict[tuple[str, str], float] = {}
    for row in aircraft.rows:
        for half_row in row:
            seated = [groups[seat] for seat in half_row]
            expected = seat_interferences(seated)
            counts["seat"] += expected
            cabin = "first" if aircraft.seats[half_row[0]].boards_first else "economy"
            order = " -> ".join(f"[{'x' * size}]" for _, size in sorted(Counter(seated).items()))
            seat_orders[cabin, order] = seat_orders.get((cabin, order), 0) + weights.seat * expected

    weighted = {kind: getattr(weights, kind) * counts[kind] for kind in KINDS}
    return Interferences(weighted, seat_orders)


def _aisle_interferences(aircraft: Aircraft, groups: list[int]) -> dict[str, float]:
    """The expected number of each aisle kind, in time linear in the number of rows."""
    seats = aircraft.seats
    size = Counter(groups)
    previous = {later: earlier for earlier, later in pairwise(sorted(size))}
    counts = dict.fromkeys(FAMILIES["aisle"], 0.0)

    def follow(first: int, second: int, place: str, pairs: int = 1) -> None:
        """Add the chance that a passenger of group `second` enters right after one of `first`."""
        if first == second:
            counts[f"within_{place}"] += pairs / size[first]
        elif first == previous.get(second):
            counts[f"between_{place}"] += pairs / (size[first] * size[second])

    # For each aisle, how many seats of each group lie in the rows so far.
    passed: list[Counter[int]] = [Counter() for _ in range(aircraft.aisles)]
    for row in aircraft.rows:
        members = [seat for half_row in row for seat in half_row]
        for one, other in permutations(members, 2):
            same_side = seats[one].side == seats[other].side
            follow(groups[one], groups[other], "same_side" if same_side else "other_side")
        ahead = passed[seats[members[0]].aisle]
        for seat in members:
            group = groups[seat]
            follow(group, group, "rows", ahead[group])
            if group in previous:
                follow(previous[group], group, "rows", ahead[previous[group]])
        ahead.update(groups[seat] for seat in members)
    return counts
