"""The batched core of `CheckIn-v0`. `CheckInEnv` describes the environment and its options."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.envs.check_in import kernels
from boarding_env.envs.check_in.flights import Flight, Setting
from boarding_env.envs.check_in.observations import OBSERVERS
from boarding_env.envs.check_in.state import ARRIVAL, CABIN_SEAT, EPISODE, CheckInState
from boarding_env.envs.core import OUT_OF_RANGE, Core
from boarding_env.envs.observer import Observations, grown
from boarding_env.envs.options import REWARDS, CheckInOptions, Prior
from boarding_env.errors import InputError, InputWarning, check_choice, check_number
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, draw_key
from boarding_env.pattern import to_array
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator

MAX_REDRAWS = 1000


class CheckInCore(Core):
    """Each step gives the party at the desk a free group.

    A reward is the fall in a flight's estimated cost. Without a prior the estimate is 0 until the
    end. With one, it is the cost of the groups so far, with the prior's for the rest.
    `CheckInState` describes the arrays.

    Attributes:
        flights: What each episode plays, by its index.
        shaped: Whether each episode's flight has a prior.
    """

    env_id = "CheckIn-v0"
    option_names = CheckInOptions.__optional_keys__
    observers = OBSERVERS
    state_class = CheckInState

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
        prior: Prior | None = None,
        observation: str = "full",
        on_masked: str = "nearest",
    ) -> None:
        check_choice("reward", reward, REWARDS)
        if (prior is None) != (reward == "sparse"):
            raise InputError('a prior pattern goes with reward="dense" or "centred". Give both.')
        if bool(problem) + bool(generator) + (aircraft is not None or groups is not None) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its groups: one.")
        if not (problem or generator):
            problem = Problem(
                "737" if aircraft is None else aircraft, 6 if groups is None else groups
            )
        self._prior = prior
        self._is_tied_to_cabin = manifest is not None or not (prior is None or callable(prior))
        source = generator or ProblemArrays.of(problem)  # type: ignore[arg-type]
        traffic = load_profile("mixed" if profile is None else profile)
        super().__init__(num_envs, source, observation, traffic, runs, on_masked)
        self.passenger_weight = check_number("passenger_weight", passenger_weight, 0)
        self._dense = reward == "dense"
        self._profile_given = profile is not None
        self._manifest: np.ndarray | None = None  # its passengers
        self._own_prior: np.ndarray | None = None  # `prior`, if that is a pattern
        self._allocate()

        if self._own is None:
            self._check_generator(generator)
            return
        self._check_one_profile(self._own)
        self._own_setting = self.setting_for(self._own.case)
        if manifest is not None:
            self._manifest = Simulator(self._own.aircraft, traffic, manifest).passengers(0)
        if not (prior is None or callable(prior)):
            self._own_prior = _prior_groups(self._own.aircraft, prior)

    def passengers(self, env: int) -> np.ndarray:
        """Everyone on the flight, those yet to check in too: not for a policy to see."""
        return self.flights[env].passengers

    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        for env in envs.tolist():
            setting = self._next_setting(env)
            # Redraw the rare flight that has nobody outside first class, and so no step.
            for _ in range(MAX_REDRAWS):
                if self.open(env, self._next_flight(env, setting)):
                    break
            else:
                raise InputError("every party boards first, so there is no group to choose.")
        self.observe(envs, observations)

    def setting_for(self, case: Case) -> Setting:
        """The setting of a problem or a scenario, for a `Flight` of one's own."""
        self._check_fits(case)
        return self._set_up(ProblemArrays.of(case))

    def open(self, env: int, flight: Flight) -> bool:
        """Begin an episode with this flight. Returns whether it has any step."""
        if env not in self.flights or self.flights[env].setting is not flight.setting:
            self._load(env, flight.setting)
        self.flights[env] = flight
        self._playing[env] = flight.setting.arrays
        self.shaped[env] = flight.prior is not None
        self.patterns[env] = 0
        if flight.prior is not None:
            self.patterns[env, : len(flight.prior)] = flight.prior
        has_step = kernels.begin(self.state, env, np.ascontiguousarray(flight.passengers))
        leaves_out_prior = flight.prior is not None and not self._dense
        self._estimates[env] = self._cost(env) if leaves_out_prior else 0
        self.stale[env] = has_step and self._dense
        self._unestimated.discard(env)
        return has_step

    def _allocate(self) -> None:
        seats = self.groups.shape[1]
        self.flights: dict[int, Flight] = {}
        self.shaped = np.zeros(self.num_envs, bool)
        self.cabins = np.zeros((self.num_envs, seats), CABIN_SEAT)
        self.arrivals = np.zeros((self.num_envs, seats), ARRIVAL)
        self.calls = np.zeros((self.num_envs, seats), np.uint8)
        self.patterns = np.zeros((self.num_envs, seats), np.int16)
        self.episodes = np.zeros(self.num_envs, EPISODE)
        self.stale = np.zeros(self.num_envs, bool)
        self._estimates = np.zeros(self.num_envs)
        self._unestimated: set[int] = set()  # the episodes of a clone whose new flight is untimed
        self._make_room(seats)

    def _make_room(self, seats: int) -> None:
        self.groups = grown(self.groups, self.num_envs, seats)
        self.cabins = grown(self.cabins, self.num_envs, seats)
        self.arrivals = grown(self.arrivals, self.num_envs, seats)
        self.calls = grown(self.calls, self.num_envs, seats)
        self.patterns = grown(self.patterns, self.num_envs, seats)
        self._gather_state()
        self.observer.make_room(self.num_envs, seats)

    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        while self._unestimated:
            env = self._unestimated.pop()
            self._estimates[env] = self._cost(env)
        endings = kernels.advance(self.state, actions)
        if endings == OUT_OF_RANGE:
            return endings
        self.observer.write(self.state, self._everyone, observations)
        self.rewards.fill(0)
        # The boardings are the same at every step, so an unchanged pattern has an unchanged cost.
        for env in (self.stale & self.shaped).nonzero()[0].tolist():
            self._pay(env)
        return endings

    def _finish(self, envs: np.ndarray) -> None:
        for env in envs.tolist():
            if not self.shaped[env]:
                self._pay(env)
            self.objectives[env] = self._estimates[env]
        self.extra_boardings -= self.runs * len(envs)  # those that any episode takes

    def _detach(self) -> None:
        """Give each episode another flight, the same up to the party at the desk.

        A manifest is the same flight in every episode, so only its boardings are new.
        """
        super()._detach()
        self.flights = self.flights.copy()
        self._unestimated = set()
        for env, flight in self.flights.items():
            # `draw_key` is slow the first time on a new generator.
            key = self.rngs[env].bit_generator.random_raw() >> 1
            parties_key = self.rngs[env].bit_generator.random_raw() >> 1
            episode = self.episodes[env]
            is_running = episode["start"] < episode["stop"]
            passengers = flight.passengers
            if is_running and self._manifest is None:
                seen = np.ascontiguousarray(passengers[: episode["stop"]])
                passengers = flight.setting.draw_passengers_after(parties_key, seen)
                kernels.replace_later_arrivals(self.state, env, passengers)
            self.flights[env] = Flight(flight.setting, passengers, key, flight.prior)
            if flight.prior is None or not is_running:
                continue
            if self._dense:  # the estimate is what has been paid, so the next step corrects it
                self.stale[env] = True
            else:
                self._unestimated.add(env)

    def _pay(self, env: int) -> None:
        cost = self._cost(env)
        self.rewards[env] = self._estimates[env] - cost
        self._estimates[env] = cost
        self.stale[env] = False

    def _cost(self, env: int) -> float:
        self.extra_boardings += self.runs
        return self.flights[env].cost(self.patterns[env], self.runs, self.passenger_weight)

    def _next_setting(self, env: int) -> Setting:
        is_drawn = env not in self.assigned and self.generator_of(env)
        arrays = self._next_problem(env)
        if arrays is self._own:
            return self._own_setting
        if is_drawn:
            self._check_one_profile(arrays)
        return self._set_up(arrays)

    def _set_up(self, arrays: ProblemArrays) -> Setting:
        return Setting.of(arrays, arrays.profile or self.profile)

    def _next_flight(self, env: int, setting: Setting) -> Flight:
        key = draw_key(self.rngs[env])
        passengers = setting.draw_passengers(key) if self._manifest is None else self._manifest
        prior = self._own_prior
        if callable(self._prior):
            scenario = Scenario(setting.arrays.problem, setting.profile)
            prior = _prior_groups(setting.arrays.aircraft, self._prior(scenario))
        return Flight(setting, passengers, key, prior)

    def _load(self, env: int, setting: Setting) -> None:
        arrays = setting.arrays
        if len(arrays.seats) > self.groups.shape[1]:  # featured observations fit any cabin
            self._make_room(len(arrays.seats))
        kernels.load_cabin(self.state, env, arrays.seats, setting.places, arrays.free_groups)
        self.observer.load(self.state, env, arrays, setting.profile)

    def _check_one_profile(self, arrays: ProblemArrays) -> None:
        if arrays.profile and self._profile_given:
            raise InputError("a scenario brings its own profile. Leave the option profile out.")

    def _check_playable(self, arrays: ProblemArrays) -> None:
        super()._check_playable(arrays)
        if arrays.pinned[arrays.pinned.argmax()] >= 0:  # argmax is far quicker than max
            raise InputError("check-in cannot keep to pins. Leave them out.")

    def _check_generator(self, generator: Any) -> None:
        super()._check_generator(generator)
        if self._is_tied_to_cabin and (self._prior is None or callable(self._prior)):
            raise InputError("a manifest is a flight of one aircraft. Leave out the generator.")
        if self._is_tied_to_cabin:
            raise InputError("with a generator, prior is a function from a scenario to a pattern.")

    def _check_fits(self, case: Case) -> None:
        arrays = ProblemArrays.of(case)
        self._check_playable(arrays)
        if (
            self._own
            and self._is_tied_to_cabin
            and arrays.aircraft.seats != self._own.aircraft.seats
        ):
            raise InputError("the manifest or prior of this environment is for another aircraft.")
        spare_seats = arrays.seating.free_count - arrays.free_groups
        allows_any_sizes = max(arrays.lower) == 1 and min(arrays.upper) > spare_seats
        if not (allows_any_sizes or arrays.problem.default_sizes):
            message = "check-in ignores the problem's sizes: its groups may be any size."
            warnings.warn(message, InputWarning, stacklevel=2)


def _prior_groups(aircraft: Aircraft, pattern: object) -> np.ndarray:
    if not isinstance(pattern, Mapping):
        raise InputError(
            "prior must be a pattern, from seat to group, or a function that returns one. This is "
            f'a {type(pattern).__name__}. For a strategy, give strategy(problem, "outside-in").'
        )
    return to_array(aircraft, pattern)
