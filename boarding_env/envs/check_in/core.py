"""The core of `CheckIn-v0`: give each party of a random flight its group as it checks in."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.envs.check_in import kernels
from boarding_env.envs.check_in import observations as observers
from boarding_env.envs.check_in.setting import Setting, set_up
from boarding_env.envs.check_in.timing import Flight
from boarding_env.envs.core import Core, PerEpisode
from boarding_env.envs.features import FEATURES
from boarding_env.envs.options import REWARDS
from boarding_env.envs.raw import SeatGrid
from boarding_env.errors import InputError, InputWarning, check_choice, check_number, check_whole
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, draw
from boarding_env.pattern import Pattern, to_array
from boarding_env.policy import as_policy
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.flights import draw_flight
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator

OBSERVATIONS = ("full", "party", "traffic", "raw")
FLIGHTS_AT_ONCE = 1024
MAX_REDRAWS = 1000


class CheckInCore(Core):
    """Each step gives one party one free group. Groups may be any size: only padding is masked.

    The cabin is `aircraft` with `groups`, a `problem`, or a new one from `generator` at each reset.
    A party with a seat that boards first goes in group 1 without a step. An episode's rewards add
    up to minus (boarding time + `passenger_weight` * mean time per passenger), in seconds, averaged
    over `runs` boardings of its flight. `reward="sparse"` pays that at the end. With `"dense"`
    each step pays the change in it, later parties boarding as the pattern `prior` says, and
    `"centred"` leaves out the prior's own cost. `prior` may be a function of the scenario.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        aircraft: str | Path | Aircraft | None = None,
        groups: int | None = None,
        problem: Case | None = None,
        generator: Generator | None = None,
        profile: str | Path | Profile | None = None,
        manifest: str | Path | Manifest | None = None,
        passenger_weight: float = 0.0,
        runs: int = 8,
        reward: str = "sparse",
        prior: Pattern | Callable[[Scenario], Pattern] | None = None,
        observation: str = "full",
        on_masked: str = "nearest",
    ) -> None:
        check_choice("observation", observation, OBSERVATIONS)
        check_choice("reward", reward, REWARDS)
        if (prior is None) != (reward == "sparse"):
            raise InputError('a prior pattern goes with reward="dense" or "centred". Give both.')
        if bool(problem) + bool(generator) + (aircraft is not None or groups is not None) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its groups: one.")
        if generator and manifest is not None:
            raise InputError("a manifest is a flight of one aircraft. Leave out the generator.")
        if generator and not (prior is None or callable(prior)):
            raise InputError("with a generator, prior is a function from a scenario to a pattern.")
        self.generator, self.observation, self._dense = generator, observation, reward == "dense"
        self.passenger_weight = check_number("passenger_weight", passenger_weight, 0)
        self.runs, self._prior = check_whole("runs", runs, 1), prior
        self._profile = load_profile("mixed" if profile is None else profile)
        self._profile_given, self._manifest, self._own_prior = profile is not None, None, None

        if generator:
            slots, seats = generator.groups[1], generator.max_seats
        else:
            named = "737" if aircraft is None else aircraft, 6 if groups is None else groups
            own = ProblemArrays.of(problem or Problem(*named))
            slots, seats = own.free_groups, len(own.seats)
        self._grid = None
        if observation == "raw":
            self._grid = SeatGrid.of(generator) if generator else SeatGrid.around(own.seats)
        extra = len(observers.RAW_PLANES) * self._grid.size if self._grid else 0
        super().__init__(num_envs, slots, on_masked, FEATURES["CheckIn-v0", observation], extra)

        self.flights: dict[int, Flight] = {}
        self._episodes = np.zeros(num_envs, kernels.EPISODE)
        self._conditions = np.zeros(num_envs, observers.CONDITIONS)
        self._cabins = np.zeros((num_envs, seats), kernels.SEAT)
        self._arrivals = np.zeros((num_envs, seats), kernels.ARRIVAL)
        self.groups, self._plans = np.zeros((2, num_envs, seats), np.int16)
        self._stale, self.shaped = np.zeros((2, num_envs), bool)  # the estimate; has a prior
        self._estimates, self._everyone = np.zeros(num_envs), np.arange(num_envs)
        if not generator:
            self._own = self._setting(own, own=True)
            self._check_fits(own.case)
            if manifest is not None:
                self._manifest = Simulator(own.aircraft, self._profile, manifest).passengers(0)
            if not (prior is None or callable(prior)):
                self._own_prior = to_array(own.aircraft, prior)

    @property
    def problems(self) -> Sequence[Problem]:  # type: ignore[override]
        return PerEpisode(lambda env: self._playing(env).arrays.problem, self.num_envs)

    @property
    def profiles(self) -> Sequence[Profile]:
        return PerEpisode(lambda env: self._playing(env).profile, self.num_envs)

    def arrays(self, env: int) -> ProblemArrays:
        return self._playing(env).arrays

    def passengers(self, env: int) -> np.ndarray:
        """Everyone on the flight, those yet to check in too: not for a policy to see."""
        return self.flights[env].passengers

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        for env in envs.tolist():
            setting = self._next_setting(env)
            # Redraw the rare flight that has nobody outside first class, and so no step.
            if not any(self.open(env, self._next_flight(env, setting)) for _ in range(MAX_REDRAWS)):
                raise InputError("every party boards first, so there is no group to choose.")
        self.observe(envs, observations)

    def setting_for(self, case: Case) -> Setting:
        """For a `Flight` of one's own."""
        self._check_fits(case)
        return self._setting(ProblemArrays.of(case))

    def open(self, env: int, flight: Flight) -> bool:
        """Begin an episode with this flight. Returns whether it has any step."""
        setting, seats = flight.setting, len(flight.setting.seats)
        if env not in self.flights or self.flights[env].setting is not setting:
            self._load(env, setting)
        self.flights[env] = flight
        self.shaped[env] = shaped = flight.prior is not None
        self._plans[env] = 0
        if flight.prior is not None:
            self._plans[env, :seats] = flight.prior
        state = self._cabins, self._episodes, self._arrivals, self.groups, self._plans
        has_step = kernels.begin(env, flight.passengers, *state)
        self._estimates[env] = self._cost(env) if shaped and not self._dense else 0
        self._stale[env] = has_step and self._dense
        return has_step

    def observe(self, envs: np.ndarray, observations: np.ndarray) -> None:
        cabins, episodes, arrivals = self._cabins, self._episodes, self._arrivals
        if self.observation == "traffic":
            known = cabins, self._conditions, episodes, arrivals
            observers.observe_traffic(envs, *known, observations)
        elif self._grid:
            known = cabins, self._conditions, episodes, arrivals
            observers.observe_raw(self._grid.size, envs, *known, observations)
        else:
            given = cabins, episodes, arrivals, self.groups
            observers.observe_full(self.observation == "full", envs, *given, observations)

    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        state = self._episodes, self._arrivals, self.groups, self._plans
        flags = self._stale, self.ended, self.redirected
        ended = kernels.advance(actions, self.masks.shape[1], *state, *flags)
        if ended >= 0:
            self.observe(self._everyone, observations)
            self.rewards.fill(0)
            # The boardings are the same at every step, so an unchanged plan has an unchanged cost.
            self._pay((self._stale & self.shaped).nonzero()[0].tolist())
        return ended

    def _finish(self, envs: np.ndarray) -> None:
        self._pay(env for env in envs.tolist() if not self.shaped[env])
        self.objectives[envs] = self._estimates[envs]

    def _pay(self, envs: Iterable[int]) -> None:
        for env in envs:
            cost = self._cost(env)
            self.rewards[env], self._estimates[env] = self._estimates[env] - cost, cost
            self._stale[env] = False

    def _cost(self, env: int) -> float:
        return self.flights[env].cost(self._plans[env], self.runs, self.passenger_weight)

    def _next_setting(self, env: int) -> Setting:
        if env in self.assigned:
            return self._setting(ProblemArrays.of(self.assigned.pop(env)))
        if self.generator:
            return self._setting(draw(self.generator, self.rngs[env]), own=True)
        return self._own

    def _next_flight(self, env: int, setting: Setting) -> Flight:
        key = int(self.rngs[env].integers(2**63))
        passengers, prior = self._manifest, self._own_prior
        if passengers is None:
            passengers = draw_flight(key, setting.places, setting.traffic)
        if callable(self._prior):
            scenario = Scenario(setting.arrays.problem, setting.profile)
            prior = to_array(setting.arrays.aircraft, self._prior(scenario))
        return Flight(setting, passengers, key, prior)

    def _playing(self, env: int) -> Setting:
        return self.flights[env].setting if env in self.flights else self._own

    def _setting(self, arrays: ProblemArrays, own: bool = False) -> Setting:
        if own and arrays.profile and self._profile_given:
            raise InputError("a scenario brings its own profile. Leave the option profile out.")
        if arrays.free_groups > self.masks.shape[1]:
            raise InputError(
                f"the problem has {arrays.free_groups} free groups, and this environment has "
                f"actions for {self.masks.shape[1]}. Make one with more groups."
            )
        if arrays.pinned.max() >= 0:
            raise InputError("check-in cannot keep to pins. Leave them out.")
        return set_up(arrays, arrays.profile or self._profile, self._grid)

    def _check_fits(self, case: Case) -> None:
        arrays = self._setting(ProblemArrays.of(case)).arrays
        tied = self._manifest is not None or self._own_prior is not None
        if tied and arrays.aircraft.seats != self._own.arrays.aircraft.seats:
            raise InputError("the manifest or prior of this environment is for another aircraft.")
        spare = len(arrays.seating.free) - arrays.free_groups
        any_sizes = max(arrays.lower) == 1 and min(arrays.upper) > spare
        if not (any_sizes or arrays.problem.default_sizes):
            message = "check-in ignores the problem's sizes: its groups may be any size."
            warnings.warn(message, InputWarning, stacklevel=2)

    def _load(self, env: int, setting: Setting) -> None:
        seats, arrays = len(setting.seats), setting.arrays
        if (short := seats - self.groups.shape[1]) > 0:  # featured observations fit any cabin
            tables = self._cabins, self._arrivals, self.groups, self._plans
            wider = (np.hstack([a, np.zeros((len(a), short), a.dtype)]) for a in tables)
            self._cabins, self._arrivals, self.groups, self._plans = wider
        self._cabins[env, :seats], self._conditions[env] = setting.seats, setting.conditions
        self._episodes[env] = seats, arrays.free_groups, arrays.first_free_group, 0, 0, 0
        self.masks[env] = np.arange(self.masks.shape[1]) < arrays.free_groups


def check_in(
    policy: Any,
    problem: Problem,
    simulator: Simulator,
    runs: int,
    seed: int,
    observation: str = "full",
    generator: Generator | None = None,
    on_masked: Callable[[int], None] | None = None,
) -> np.ndarray:
    """The groups `[flight, seat]` that a policy gives on the flights of `simulator.run`.

    An empty seat has 0. A manifest is one flight, whatever `runs` is. With a `generator`, the
    observations and actions are padded as they are in its environment. `on_masked` is told how
    many actions of each step were masked.
    """
    if simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    scenario = Scenario(problem, simulator.profile)
    spaces: dict[str, Any] = {"generator": generator} if generator else {"problem": scenario}
    keys = simulator.flight_keys(seed, range(runs if simulator.manifest is None else 1))
    groups = []
    for start in range(0, len(keys), FLIGHTS_AT_ONCE):
        batch, act = keys[start : start + FLIGHTS_AT_ONCE], as_policy(policy)
        core = CheckInCore(len(batch), runs=1, observation=observation, **spaces)
        setting = core.setting_for(scenario)
        flights = (Flight(setting, simulator.passengers(key)) for key in batch)
        running = sum(core.open(env, flight) for env, flight in enumerate(flights))
        observations = np.empty((len(batch), core.width), np.float32)
        core.observe(np.arange(len(batch)), observations)
        while running:
            observations = core.step(act(observations, core.masks))
            running -= int(core.ended.sum())
            if on_masked:
                on_masked(int(core.redirected.sum()))
        groups.append(core.groups[:, : len(setting.seats)])
    return np.concatenate(groups)
