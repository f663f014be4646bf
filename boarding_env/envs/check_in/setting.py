"""A scenario as `CheckIn-v0` holds it: what is known before anyone checks in."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from boarding_env.envs.check_in.kernels import SEAT
from boarding_env.envs.check_in.observations import CONDITIONS
from boarding_env.envs.core import FEATURE_LIMIT
from boarding_env.envs.features import FEATURES
from boarding_env.envs.raw import SeatGrid, traffic_features
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.layout import lay_out_seats
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.traffic import traffic_of

USUAL_GAP = 3.7  # of the profile `field`


@dataclass(frozen=True, eq=False)
class Setting:
    arrays: ProblemArrays
    profile: Profile
    places: np.ndarray  # these two are the simulator's
    traffic: np.ndarray
    seats: np.ndarray  # of `SEAT`
    conditions: np.ndarray  # one `CONDITIONS`


@lru_cache(maxsize=128)
def set_up(arrays: ProblemArrays, profile: Profile, grid: SeatGrid | None) -> Setting:
    """`grid` is for the observation `raw`."""
    columns = [arrays.seats[name] for name in ("row", "aisle", "side", "depth", "first")]
    places, traffic = lay_out_seats(*columns, profile=profile), traffic_of(profile)
    seats, row = np.zeros(len(places), SEAT), places["row"]
    for name, column in zip(
        ("row", "aisle", "side", "depth", "boards_first"), columns, strict=True
    ):
        seats[name] = column
    seats["door"], seats["from_door"] = places["door"], np.where(places["door"], row[-1] - row, row)
    seats["half_start"] = half_rows = places["half_row"]
    seats["half_end"] = half_rows.searchsorted(half_rows, "right")

    effort = float(traffic["effort"][0, : len(profile.bags)] @ profile.bags)
    size = sum(size * share for size, share in enumerate(profile.party_sizes, 1))
    if grid:
        seats["place"] = grid.cells(arrays.seats)
        values = [*traffic_features(profile), profile.priority, profile.basic, profile.late]
    else:
        known = _features(arrays, profile)
        values = [known[name] for name in FEATURES["CheckIn-v0", "traffic"][1][-len(known) :]]
    shown = np.zeros(CONDITIONS["shown"].shape)
    shown[: len(values)] = values
    usual = effort, size, profile.passengers(len(seats)), seats["from_door"].max()
    limited = shown.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    conditions = np.array((traffic["effort"][0], *usual, limited), CONDITIONS)
    return Setting(arrays, profile, places, traffic, seats, conditions)


def _features(arrays: ProblemArrays, p: Profile) -> dict[str, float]:
    """Each is near 0 for a usual flight, and within about 2 of that on the track."""
    seats, rows = len(arrays.seats), int(arrays.seats["row"][-1]) + 1
    aisles, gap = 1 + int(arrays.seats["aisle"].max()), max(p.interval / p.agents, 0.5)
    stow = p.stow_scale * math.gamma(1 + 1 / p.stow_shape)
    stay = max(0.8 * stow + 2 * sum(p.movement) / 3, 0.5)
    return {
        "groups": 6 / max(arrays.free_groups, 2) - 1.5,
        "doors": 2 * p.doors - 3,
        "aisles": 2 * aisles - 3,
        "rows": 2 * math.log(rows / p.doors / 22),
        "row_width": seats / rows / aisles - 5,
        "first_class": 10 * arrays.seating.first_size / seats - 0.5,
        "load_factor": 5 * (p.load_factor - 0.85),
        "gate_pace": 2 * math.log(gap / USUAL_GAP),
        "congestion": 1.5 * math.log(stay / gap / p.doors / aisles / 3),
        "compliance": 8 * (p.compliance - 0.9),
        "priority_share": 4 * (p.priority + p.preboarders),
        "basic_share": 6 * p.basic,
        "late_share": 3 * math.sqrt(p.late),
    }
