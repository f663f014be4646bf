"""The core of `CheckIn-v0`: give each party of a random flight its group as it checks in."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.envs import check_in_kernels as kernels
from boarding_env.envs.core import OUT_OF_RANGE, Core
from boarding_env.envs.options import OBSERVATIONS, REWARDS
from boarding_env.errors import InputError, check_choice, check_number, check_whole
from boarding_env.pattern import Pattern, to_array
from boarding_env.problem import Problem
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.simulation import Simulator


@dataclass
class _Flight:
    passengers: np.ndarray
    parties: list[slice]  # of `passengers`, those still to check in, the next one last
    key: int  # of the boardings that time it
    estimate: float = 0.0


class CheckInCore(Core):
    """Each step gives one party one free group. Groups may be any size, so none is ever masked.

    A party with a seat that boards first goes in group 1 without a step. An episode's rewards add
    up to minus (boarding time + `passenger_weight` * mean time per passenger), in seconds, averaged
    over `runs` boardings of its flight. `reward="sparse"` pays that at the end. With `"dense"`
    each step pays the change in it, later parties boarding as the pattern `prior` says, and
    `"centred"` leaves out the prior's own cost. `observation="party"` hides earlier check-ins.
    """

    GROUP_FEATURES, SHARED_FEATURES = kernels.GROUP_FEATURES, kernels.SHARED_FEATURES

    def __init__(
        self,
        num_envs: int = 1,
        *,
        aircraft: str | Path | Aircraft = "737",
        groups: int = 6,
        profile: str | Path | Profile = "mixed",
        manifest: str | Path | Manifest | None = None,
        passenger_weight: float = 0.0,
        runs: int = 8,
        reward: str = "sparse",
        prior: Pattern | None = None,
        observation: str = "full",
        on_masked: str = "nearest",
    ) -> None:
        check_choice("observation", observation, OBSERVATIONS)
        check_choice("reward", reward, REWARDS)
        if (prior is None) != (reward == "sparse"):
            raise InputError('a prior pattern goes with reward="dense" or "centred". Give both.')
        self.centred = reward == "centred"
        self.problem = Problem(aircraft, groups)
        super().__init__(num_envs, self.problem.free_groups, on_masked)
        aircraft = self.problem.aircraft
        self.simulator = Simulator(aircraft, profile, manifest)
        self.passenger_weight = check_number("passenger_weight", passenger_weight, 0)
        self.runs, self.history = check_whole("runs", runs, 1), observation == "full"
        self.prior = None if prior is None else to_array(aircraft, prior)
        self.groups = np.zeros((num_envs, len(aircraft.seats)), np.int16)
        self._rows = np.array([seat.row for seat in aircraft.seats])
        self._boards_first = np.array([seat.boards_first for seat in aircraft.seats])
        self._flights: dict[int, _Flight] = {}

    def aircraft(self, env: int) -> Aircraft:
        return self.problem.aircraft

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        for env in envs.tolist():
            # Redraw the rare flight that has nobody outside first class, and so no step.
            for _ in range(1000):
                key = int(self.rngs[env].integers(2**63))
                if self.open_flight(env, self.simulator.passengers(key), observations, key):
                    break
            else:
                raise InputError("every party boards first, so there is no group to choose.")

    def open_flight(
        self, env: int, passengers: np.ndarray, observations: np.ndarray, key: int = 0
    ) -> bool:
        """Begin an episode with these passengers. Returns whether it has any step."""
        starts = np.flatnonzero(np.diff(passengers["party"], prepend=-1))
        ends = np.append(starts[1:], len(passengers))
        first = np.logical_or.reduceat(self._boards_first[passengers["seat"]], starts)
        parties = list(map(slice, starts[~first].tolist(), ends[~first].tolist()))
        self._flights[env] = _Flight(passengers, parties[::-1], key)
        self.groups[env] = 0
        if self.centred:
            self._flights[env].estimate = self._cost(env)
        self._show(env, observations)
        return bool(parties)

    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        if actions.min() < 0 or actions.max() >= self.masks.shape[1]:
            return OUT_OF_RANGE
        self.rewards.fill(0)
        self.ended.fill(False)
        for env, group in enumerate((actions + self.problem.first_free_group).tolist()):
            flight = self._flights[env]
            running = bool(flight.parties)
            if running:
                self.groups[env][flight.passengers["seat"][flight.parties.pop()]] = group
            self._show(env, observations)
            self.ended[env] = ended = running and not flight.parties
            if ended or (running and self.prior is not None):
                before, flight.estimate = flight.estimate, self._cost(env)
                self.rewards[env] = before - flight.estimate
        return int(self.ended.sum())

    def _finish(self, envs: np.ndarray) -> None:
        self.objectives[envs] = [self._flights[env].estimate for env in envs.tolist()]

    def _show(self, env: int, observations: np.ndarray) -> None:
        """Let in first class up to the next party, and observe the flight only as far as that."""
        flight, groups = self._flights[env], self.groups[env]
        total = len(flight.passengers)
        party = flight.parties[-1] if flight.parties else slice(total, total)
        kernels.admit_first(flight.passengers, party.start, groups)
        kernels.observe(
            flight.passengers[: party.stop],
            party.start,
            len(groups),
            self.simulator.places,
            self._rows,
            groups,
            self.problem.first_free_group,
            self.history,
            observations[env],
        )

    def _cost(self, env: int) -> float:
        flight, groups = self._flights[env], self.groups[env]
        if self.prior is not None:
            groups = np.where(groups, groups, self.prior)
        results = self.simulator.board(
            groups[None, None], flight.key, self.runs, 1, flight.passengers
        )
        time, passenger_time = results[0, :2].sum(axis=1).tolist()
        return (time + self.passenger_weight * passenger_time) / self.runs
