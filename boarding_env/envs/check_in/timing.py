"""What a plan costs on one flight of `CheckIn-v0`."""

from dataclasses import dataclass, field

import numpy as np

from boarding_env.envs.check_in.setting import Setting
from boarding_env.jit import kernel
from boarding_env.simulator.cabin import board
from boarding_env.simulator.flights import (
    BEHAVIOUR,
    PARTY,
    draw_behaviour,
    random_bits,
)
from boarding_env.simulator.walk import TRIP

MOST_KEPT = 2**14  # passengers, over all runs, whose draws one flight holds on to


@dataclass
class Flight:
    setting: Setting
    passengers: np.ndarray  # of `PASSENGER`, in the order of check-in
    key: int = 0  # of the boardings that time it
    prior: np.ndarray | None = None  # a group for each seat, for those yet to check in
    _draws: tuple[np.ndarray, np.ndarray] | None = field(default=None, init=False, repr=False)

    def cost(self, plan: np.ndarray, runs: int, passenger_weight: float) -> float:
        """The mean over `runs` boardings, which are the same in every call, as `runs` must be.

        With a prior they are timed at many steps, so their draws, half of the work, are kept.
        """
        count, setting = len(self.passengers), self.setting
        keeps = self.prior is not None and runs * count <= MOST_KEPT
        shape, drawn = (runs if keeps else 1, count), self._draws is not None
        draws = self._draws or (np.empty(shape, BEHAVIOUR), np.empty(shape, PARTY))
        self._draws = draws if keeps else None
        model = setting.places, setting.traffic, self.passengers
        return _cost(self.key, runs, float(passenger_weight), *model, *draws, drawn, plan)


@kernel
def _cost(
    key: int,
    runs: int,
    passenger_weight: float,
    places: np.ndarray,
    traffics: np.ndarray,
    passengers: np.ndarray,
    behaviours: np.ndarray,
    orders: np.ndarray,
    drawn: bool,
    plan: np.ndarray,
) -> float:
    """`behaviours` and `orders` have a row for each run, or one that is drawn again and again."""
    traffic, parties, total = traffics[0], 1, 0.0
    for i in range(1, len(passengers)):
        parties += passengers[i]["party"] != passengers[i - 1]["party"]
    queue, trips = np.empty(len(passengers), np.uint16), np.empty(len(passengers), TRIP)
    for run in range(runs):
        behaviour, order = behaviours[run % len(orders)], orders[run % len(orders), :parties]
        if not drawn:
            draw_behaviour(random_bits(key, run), places, traffic, passengers, behaviour, order)
        measures = board(places, traffic, passengers, behaviour, order, plan, queue, trips)
        total += measures[0] + passenger_weight * measures[1]
    return total / runs
