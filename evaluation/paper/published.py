"""Figures from van den Briel et al. (2005), Interfaces 35(3), and ours in the same form."""

from pathlib import Path

from boarding_env import load_aircraft, read_pattern
from boarding_env.objective import Interferences
from boarding_env.simulator.results import Boardings

# Back-to-front and outside-in, each with its number of groups.
NAMES = ("BF3", "BF4", "BF5", "BF6", "OI3", "OI4", "OI5", "OI6")
TABLE_1 = {
    "First class [xx]": (3, 3, 3, 3, 3, 3, 3, 3),
    "First class [x] -> [x]": (0, 0, 0, 0, 0, 0, 0, 0),
    "Economy [xxx]": (69, 69, 69, 69, 0, 0, 0, 0),
    "Economy [xx] -> [x]": (0, 0, 0, 0, 12, 0, 0, 0),
    "Economy [x] -> [xx]": (0, 0, 0, 0, 11, 0, 0, 0),
    "Economy [x] -> [x] -> [x]": (0, 0, 0, 0, 0, 0, 0, 0),
    "Within, same side": (5, 7, 9, 11, 2.33, 1, 1, 1),
    "Within, other side": (8, 11, 14, 17, 5.33, 5, 6, 7),
    "Within, rows": (67, 64, 61, 58, 69.67, 70, 69, 68),
    "Between, same side": (0, 0, 0, 0, 0.02, 0.04, 0.06, 0.06),
    "Between, other side": (0, 0, 0, 0, 0.02, 0.04, 0.06, 0.06),
    "Between, rows": (1, 1, 1, 1, 1.31, 1.96, 2.29, 2.56),
    "Seat": (72, 72, 72, 72, 26, 3, 3, 3),
    "Aisle": (81, 83, 85, 87, 78.68, 78.04, 78.40, 78.68),
    "Total": (153, 155, 157, 159, 104.69, 81.04, 81.40, 81.68),
}
TABLE_2 = {
    "Seat": (70.76, 72.11, 73.36, 72.22, 26.05, 2.94, 2.94, 2.94),
    "Aisle": (53.41, 53.36, 52.74, 52.27, 46.95, 42.02, 42.92, 42.64),
    "Total": (124.17, 125.47, 126.10, 124.49, 73.00, 44.96, 45.86, 45.58),
    "Time (s)": (1436.76, 1460.68, 1473.69, 1491.68, 1412.79, 1376.07, 1382.71, 1387.80),
}
TIMES = dict(zip(NAMES, TABLE_2["Time (s)"], strict=True))
INTERVAL = 9  # seconds between passengers at the gate, in Table 2
SAVINGS = {1: 0.25, 2: 0.37}  # of OI6, by the number of gate agents
# The mean passengers of each trial. Its name gives the gate agents, and then the pattern.
FIELD_STUDY = {"1BF6": 123.7, "2BF6": 131.9, "1OI6": 121.2, "2OI6": 135.6}
TABLE_3 = (1462.7, 1476.6, 1460.0, 1025.0)  # seconds until everyone is seated
TABLE_4 = (1217.7, 1246.7, 887.7, 788.1)  # without preboarders and late passengers


def patterns() -> dict[str, dict[str, int]]:
    """Reconstructions from Table 1 and the prose. OI5 and OI6 are each one of several that fit."""
    aircraft = load_aircraft("a320")
    folder = Path(__file__).parent / "patterns"
    return {name: read_pattern(folder / f"{name}.csv", aircraft) for name in NAMES}


def table_1_column(found: Interferences) -> dict[str, float]:
    """A pattern's expected interferences, under the names of the rows of Table 1."""
    column = dict.fromkeys(TABLE_1, 0.0)
    for (cabin, order), expected in found.seat_orders.items():
        label = "First class" if cabin == "first" else "Economy"
        column[f"{label} {order}"] = expected
    for kind, expected in found.kinds.items():
        label = kind.capitalize().replace("_", ", ", 1).replace("_", " ")  # "Within, same side"
        column[label] = expected
    return column | {"Aisle": found.aisle, "Total": found.total}


def table_2_column(boardings: Boardings) -> dict[str, float]:
    """A pattern's simulated results, under the names of the rows of Table 2."""
    seat = float(boardings.seat_interferences.mean())
    aisle = float(boardings.aisle_interferences.mean())
    return {"Seat": seat, "Aisle": aisle, "Total": seat + aisle, "Time (s)": boardings.time.mean}
