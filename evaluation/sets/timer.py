"""Times many patterns for one scenario, always on new flights."""

import numpy as np

from boarding_env.scenario import Scenario
from boarding_env.simulator.simulation import Simulator

FLIGHTS_PER_MEMBER = 2


class PatternTimer:
    """A scenario's simulator, and the random numbers of a search on it.

    Patterns are given as choices, which have a free group for each free seat, counted from 0.
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.problem = scenario.problem
        self.simulator = Simulator(self.problem.aircraft, scenario.profile)
        self.rng = rng

    def seconds(self, choices: np.ndarray, flights: int) -> np.ndarray:
        """`[rival, flight]`, from `choices[rival, turn, seat]`. The flights go round the turns."""
        groups = np.ones((*choices.shape[:2], len(self.problem.aircraft.seats)), np.int16)
        groups[..., self.problem.free_seats] = choices + self.problem.first_free_group
        return self.simulator.board(groups, int(self.rng.integers(2**63)), flights)[:, 0]

    def delays(self, choices: np.ndarray, rivals: int) -> np.ndarray:
        """How much slower each member of a generation is than the mean of those on its flights.

        A seat's effect differs far more between flights than between patterns. So only a few
        `rivals` share their flights, and a generation sees many. The members are cut into that
        many equal runs, and those at the same place in each run are rivals.
        """
        turns = len(choices) // rivals
        seconds = self.seconds(choices.reshape(rivals, turns, -1), FLIGHTS_PER_MEMBER * turns)
        seconds = seconds.reshape(rivals, FLIGHTS_PER_MEMBER, turns).mean(axis=1)
        return (seconds - seconds.mean(axis=0)).ravel()
