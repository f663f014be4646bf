"""Simulating the flights of a log, each as it was flown.

Flights of one kind share an aircraft, a method, doors and gate agents, and differ in their
passengers and bags. The runs of a replay are shared among the flights. A few runs say little about
one flight, so the times of a kind are smoothed over its passengers and bags. A replay then costs
the same for a log of any length.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from boarding_env._runtime.jit import kernel
from boarding_env.pattern import to_array
from boarding_env.simulator.behaviour import draw_behaviour
from boarding_env.simulator.boarding import Draws, board
from boarding_env.simulator.layout import lay_out
from boarding_env.simulator.passengers import draw_passengers
from boarding_env.simulator.profile import Profile, with_mean_bags
from boarding_env.simulator.random_numbers import random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, PASSENGER, TRIP
from boarding_env.simulator.simulation import key_of_seed
from boarding_env.simulator.traffic import bag_tables, traffic_of
from evaluation.calibration.log import LoggedFlight
from evaluation.calibration.result import PERCENTILES, Band

MOST_SIMULATED = 24  # different flights of a kind; the smoothing gives the others
FEWEST_RUNS = 30  # of a kind, however rare it is
IRRATIONALS = 1 / 1.324717957244746 ** np.array([1, 2])  # powers of the plastic number


class Load(NamedTuple):
    """Who boarded a flight."""

    passengers: int
    bags_each: float


class Replay:
    """The simulator's answer for each flight of a log, under any profile.

    Every replay boards the same random flights, so the answer is smooth in the profile's values.

    Args:
        flights: The log. Its times are not read.
        start: Gives the doors, the gate agents and the bags of the flights that do not state them.
        seed: Chooses the random flights.
    """

    def __init__(self, flights: Sequence[LoggedFlight], start: Profile, seed: int) -> None:
        self._count = len(flights)
        self._key = key_of_seed(seed)
        self._kinds = [
            _Kind(flights, indices, start) for indices in by_kind(flights, start).values()
        ]
        self._known: dict[tuple[Profile, int], Band] = {}

    def band(self, profile: Profile, runs: int) -> Band:
        """Each flight's mean and spread, from about `runs` boardings in all."""
        # The dead time only adds to every flight, so it needs no replay of its own.
        asked = (replace(profile, dead_time=0, alternatives=()), runs)
        if asked not in self._known:
            self._known[asked] = self._simulate(*asked)
        band = self._known[asked]
        return Band(*(column + profile.dead_time for column in band))._replace(sd=band.sd)

    def _simulate(self, profile: Profile, runs: int) -> Band:
        means = np.empty(self._count)
        scales = np.empty(self._count)
        scaled_misses = []
        for kind in self._kinds:
            share = max(runs * len(kind.indices) // self._count, FEWEST_RUNS)
            smoothed = kind.smooth(kind.board(profile, self._key, share))
            means[kind.indices] = smoothed.means
            scales[kind.indices] = smoothed.scales
            scaled_misses.append(smoothed.scaled_misses)

        # All flights are taken to vary in the same shape, each at its own scale.
        shape = np.concatenate(scaled_misses)
        percentiles = (means + scales * each for each in np.quantile(shape, PERCENTILES))
        return Band(means, scales * shape.std(), *percentiles)


def by_kind(flights: Sequence[LoggedFlight], start: Profile) -> dict[str, np.ndarray]:
    """The indices of the flights of each kind, by a label such as "Airbus A319, outside-in"."""
    kinds = defaultdict(list)
    for index, flight in enumerate(flights):
        doors = flight.doors or start.doors
        agents = flight.agents or start.agents
        kinds[flight.aircraft, flight.method, doors, agents].append(index)

    labelled: dict[str, np.ndarray] = {}
    for (aircraft, method, doors, agents), indices in kinds.items():
        pairs = [
            f"2 {name}" for name, count in (("doors", doors), ("agents", agents)) if count == 2
        ]
        label = ", ".join(filter(None, [aircraft.name, method, *pairs]))
        if label in labelled:  # two cabins may have one name
            label = f"{label} ({len(labelled) + 1})"
        labelled[label] = np.array(indices)
    return labelled


class _Smoothed(NamedTuple):
    means: np.ndarray  # for each flight of the kind
    scales: np.ndarray  # the mean distance of a run from its flight's mean
    scaled_misses: np.ndarray  # each run's own distance, in those scales


class _Kind:
    """Flights with the same aircraft, method, doors and gate agents."""

    def __init__(self, log: Sequence[LoggedFlight], indices: np.ndarray, start: Profile) -> None:
        flights = [log[index] for index in indices]
        self.indices = indices
        self._aircraft = flights[0].aircraft
        self._groups = to_array(self._aircraft, flights[0].pattern)
        self._doors = flights[0].doors or start.doors
        self._agents = flights[0].agents or start.agents

        loads = [_load_of(flight, start) for flight in flights]
        different = sorted(set(loads))
        chosen = np.linspace(0, len(different) - 1, min(len(different), MOST_SIMULATED))
        self._loads = [different[round(index)] for index in chosen]
        self._bag_tables = None
        if any(flight.bags is not None for flight in flights):
            profiles = (with_mean_bags(start, load.bags_each) for load in self._loads)
            self._bag_tables = [bag_tables(profile) for profile in profiles]

        # Least squares as a matrix, from a value for each simulated load to one for each flight.
        simulated = _regressors(self._loads, self._loads)
        everywhere = _regressors(self._loads + loads, self._loads)
        self._mean_smoother = everywhere @ np.linalg.pinv(simulated, 1e-6)
        self._scale_smoother = everywhere[:, :2] @ np.linalg.pinv(simulated[:, :2], 1e-6)

    def board(self, profile: Profile, key: int, runs: int) -> np.ndarray:
        """Boarding times, with a row for each simulated load."""
        if (profile.doors, profile.agents) != (self._doors, self._agents):
            profile = replace(profile, doors=self._doors, agents=self._agents)
        places = lay_out(self._aircraft, profile)
        traffics = traffic_of(profile).copy()
        pairs_each = -(-runs // (2 * len(self._loads)))
        normals = _even_normals(pairs_each * len(self._loads)).reshape(len(self._loads), -1, 2)
        sigmas = np.concatenate([traffics["gate_sigma"], traffics["stow_sigma"]])
        paces = np.exp(sigmas * (normals - sigmas / 2))
        for drawn_by_kernel in ("gate_sigma", "stow_sigma", "load_range"):
            traffics[drawn_by_kernel] = 0

        times = np.empty((len(self._loads), 2 * pairs_each))
        for row, load in enumerate(self._loads):
            traffics["load"] = load.passengers / len(places)
            if self._bag_tables:
                for name, table in self._bag_tables[row].items():
                    traffics[name] = table
            load_key = random_bits(key, row)
            times[row] = _board_at_paces(load_key, places, traffics, self._groups, paces[row])
        return times

    def smooth(self, times: np.ndarray) -> _Smoothed:
        """The mean as a parabola in the passengers and a line in the bags; the scale as a line."""
        simulated = len(times)
        means = self._mean_smoother @ times.mean(1)
        misses = times - means[:simulated, None]
        distances = abs(misses).mean(1)
        scales = np.maximum(self._scale_smoother @ distances, distances.mean() / 4 + 0.01)
        scaled_misses = misses / scales[:simulated, None]
        return _Smoothed(means[simulated:], scales[simulated:], scaled_misses.ravel())


@lru_cache(maxsize=64)
def _even_normals(pairs: int) -> np.ndarray:
    """Points of a standard normal law in two dimensions, each followed by its opposite.

    A flight's own pace at the gate and in stowing makes most of the spread of its time. Left to
    chance it would swamp a short replay, so the paces are spread evenly, by a Kronecker
    sequence: the fractional parts of the multiples of two irrational numbers.
    """
    points = ndtri((0.5 + np.arange(1, pairs + 1)[:, None] * IRRATIONALS) % 1)
    points /= np.sqrt(np.mean(points**2, axis=0))  # few points would lack the tails
    return np.stack([points, -points], axis=1).reshape(-1, 2)


@kernel
def _board_at_paces(
    key: int, places: np.ndarray, traffics: np.ndarray, groups: np.ndarray, paces: np.ndarray
) -> np.ndarray:
    """The time of one run for each row of `paces`: a factor on the gate, and one on stowing."""
    traffic = traffics[0]
    seats = len(places)
    all_passengers = np.empty(seats, PASSENGER)
    behaviour = np.empty(seats, BEHAVIOUR)
    parties = np.empty(seats, PARTY)
    queue = np.empty(seats, np.uint16)
    trips = np.empty(seats, TRIP)
    times = np.empty(len(paces))
    for run in range(len(paces)):
        flight = random_bits(key, run)
        count = draw_passengers(flight, places, traffic, all_passengers)
        passengers = all_passengers[:count]
        party_count = draw_behaviour(flight, places, traffic, passengers, behaviour, parties)
        for i in range(count):
            behaviour[i]["gap"] = int(behaviour[i]["gap"] * paces[run, 0] + 0.5)
            behaviour[i]["stow"] = int(behaviour[i]["stow"] * paces[run, 1] + 0.5)
        draws = Draws(passengers, behaviour, parties[:party_count])
        times[run] = board(places, traffic, draws, groups, queue[:count], trips[:count]).time
    return times


def _load_of(flight: LoggedFlight, start: Profile) -> Load:
    if flight.bags is None:
        return Load(flight.passengers, start.mean_bags)
    return Load(flight.passengers, flight.bags / flight.passengers)


def _regressors(loads: Sequence[Load], simulated: Sequence[Load]) -> np.ndarray:
    """A row for each load: 1, its passengers, their square, and its bags beyond the usual."""
    passengers, bags_each = np.array(loads).T
    usual_passengers, usual_bags = np.mean(simulated, axis=0)
    fuller = passengers / usual_passengers - 1
    more_bags = (1 + fuller) * (bags_each - usual_bags)
    return np.column_stack([np.ones(len(loads)), fuller, fuller**2, more_bags])
