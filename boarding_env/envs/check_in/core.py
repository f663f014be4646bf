"""The batched core of `CheckIn-v0`. `CheckInEnv` describes the environment and its options."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.envs.check_in import kernels
from boarding_env.envs.check_in.observations import OBSERVERS
from boarding_env.envs.check_in.observations.observer import CheckInObserver
from boarding_env.envs.check_in.setting import Setting
from boarding_env.envs.check_in.state import ARRIVAL, CABIN_SEAT, EPISODE, CheckInState
from boarding_env.envs.check_in.timing import Flight
from boarding_env.envs.core import INDEX, OUT_OF_RANGE, Core, PerEpisode
from boarding_env.envs.observer import Observations, grown
from boarding_env.envs.options import REWARDS, CheckInOptions, Prior
from boarding_env.errors import InputError, InputWarning, check_choice, check_number, check_whole
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, draw
from boarding_env.instances.chance import draw_key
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

    Attributes:
        state: The arrays that the kernels take. `CheckInState` describes them.
        flights: What each episode plays, by its index.
        shaped: Whether each episode's flight has a prior.
    """

    env_id = "CheckIn-v0"
    option_names = CheckInOptions.__optional_keys__
    observer: CheckInObserver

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
        check_choice("observation", observation, OBSERVERS)
        check_choice("reward", reward, REWARDS)
        if (prior is None) != (reward == "sparse"):
            raise InputError('a prior pattern goes with reward="dense" or "centred". Give both.')
        if bool(problem) + bool(generator) + (aircraft is not None or groups is not None) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its groups: one.")
        if generator and manifest is not None:
            raise InputError("a manifest is a flight of one aircraft. Leave out the generator.")
        if generator and not (prior is None or callable(prior)):
            raise InputError("with a generator, prior is a function from a scenario to a pattern.")
        self.generator = generator
        self.observation = observation
        self.passenger_weight = check_number("passenger_weight", passenger_weight, 0)
        self.runs = check_whole("runs", runs, 1)
        self._dense = reward == "dense"
        self._prior = prior
        self._profile = load_profile("mixed" if profile is None else profile)
        self._profile_given = profile is not None
        self._manifest: np.ndarray | None = None  # its passengers
        self._own_prior: np.ndarray | None = None  # `prior`, if that is a pattern

        if generator:
            observer = OBSERVERS[observation](generator.groups[1], generator)
            super().__init__(num_envs, observer, on_masked)
            self._allocate(generator.max_seats)
            return
        if not problem:
            problem = Problem(
                "737" if aircraft is None else aircraft, 6 if groups is None else groups
            )
        own = ProblemArrays.of(problem)
        super().__init__(num_envs, OBSERVERS[observation](own.free_groups, own), on_masked)
        self._allocate(len(own.seats))
        self._check_one_profile(own)
        self._own = self.setting_for(own.case)
        if manifest is not None:
            self._manifest = Simulator(own.aircraft, self._profile, manifest).passengers(0)
        if not (prior is None or callable(prior)):
            self._own_prior = _prior_groups(own.aircraft, prior)

    @property
    def profiles(self) -> Sequence[Profile]:
        """The traffic of each episode."""
        return PerEpisode(lambda env: self._playing(env).profile, self.num_envs)

    def arrays(self, env: int) -> ProblemArrays:
        """What an episode plays."""
        return self._playing(env).arrays

    def passengers(self, env: int) -> np.ndarray:
        """Everyone on the flight, those yet to check in too: not for a policy to see."""
        return self.flights[env].passengers

    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        """Begin new episodes, and write their first observations in place."""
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
        self.shaped[env] = flight.prior is not None
        self._plans[env] = 0
        if flight.prior is not None:
            self._plans[env, : len(flight.prior)] = flight.prior
        has_step = kernels.begin(self.state, env, np.ascontiguousarray(flight.passengers))
        leaves_out_prior = flight.prior is not None and not self._dense
        self._estimates[env] = self._cost(env) if leaves_out_prior else 0
        self._stale[env] = has_step and self._dense
        self._unestimated.discard(env)
        return has_step

    def observe(self, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations in place."""
        self.observer.write(self.state, np.ascontiguousarray(envs, INDEX), observations)

    def _allocate(self, seats: int) -> None:
        self.flights: dict[int, Flight] = {}
        self.shaped = np.zeros(self.num_envs, bool)
        self.groups = np.zeros((self.num_envs, seats), np.int16)
        self._cabins = np.zeros((self.num_envs, seats), CABIN_SEAT)
        self._arrivals = np.zeros((self.num_envs, seats), ARRIVAL)
        self._calls = np.zeros((self.num_envs, seats), np.uint8)
        self._plans = np.zeros((self.num_envs, seats), np.int16)
        self._episodes = np.zeros(self.num_envs, EPISODE)
        self._stale = np.zeros(self.num_envs, bool)
        self._estimates = np.zeros(self.num_envs)
        self._unestimated: set[int] = set()  # the episodes of a clone whose new flight is untimed
        self._make_room(seats)

    def _make_room(self, seats: int) -> None:
        self.groups = grown(self.groups, self.num_envs, seats)
        self._cabins = grown(self._cabins, self.num_envs, seats)
        self._arrivals = grown(self._arrivals, self.num_envs, seats)
        self._calls = grown(self._calls, self.num_envs, seats)
        self._plans = grown(self._plans, self.num_envs, seats)
        self._gather_state()
        self.observer.make_room(self.num_envs, seats)

    def _gather_state(self) -> None:
        self.state = CheckInState(
            cabins=self._cabins,
            episodes=self._episodes,
            arrivals=self._arrivals,
            calls=self._calls,
            plans=self._plans,
            stale=self._stale,
            groups=self.groups,
            masks=self.masks,
            ended=self.ended,
            redirected=self.redirected,
        )

    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        while self._unestimated:
            env = self._unestimated.pop()
            self._estimates[env] = self._cost(env)
        endings = kernels.advance(self.state, actions)
        if endings == OUT_OF_RANGE:
            return endings
        self.observer.write(self.state, self._everyone, observations)
        self.rewards.fill(0)
        # The boardings are the same at every step, so an unchanged plan has an unchanged cost.
        for env in (self._stale & self.shaped).nonzero()[0].tolist():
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
        self._gather_state()
        self.flights = self.flights.copy()
        self._unestimated = set()
        for env, flight in self.flights.items():
            # `draw_key` is slow the first time on a new generator.
            key = self.rngs[env].bit_generator.random_raw() >> 1
            parties_key = self.rngs[env].bit_generator.random_raw() >> 1
            episode = self._episodes[env]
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
                self._stale[env] = True
            else:
                self._unestimated.add(env)

    def _pay(self, env: int) -> None:
        cost = self._cost(env)
        self.rewards[env] = self._estimates[env] - cost
        self._estimates[env] = cost
        self._stale[env] = False

    def _cost(self, env: int) -> float:
        self.extra_boardings += self.runs
        return self.flights[env].cost(self._plans[env], self.runs, self.passenger_weight)

    def _playing(self, env: int) -> Setting:
        if env in self.flights:
            return self.flights[env].setting
        if self.generator:
            raise InputError("no problem has been drawn yet. Call reset() first.")
        return self._own

    def _next_setting(self, env: int) -> Setting:
        if env in self.assigned:
            return self._set_up(ProblemArrays.of(self.assigned.pop(env)))
        if not self.generator:
            return self._own
        arrays = draw(self.generator, self.rngs[env])
        self._check_one_profile(arrays)
        self._check_playable(arrays)
        return self._set_up(arrays)

    def _set_up(self, arrays: ProblemArrays) -> Setting:
        return Setting.of(arrays, arrays.profile or self._profile)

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
        self.observer.load(env, setting)

    def _check_one_profile(self, arrays: ProblemArrays) -> None:
        if arrays.profile and self._profile_given:
            raise InputError("a scenario brings its own profile. Leave the option profile out.")

    def _check_playable(self, arrays: ProblemArrays) -> None:
        if arrays.free_groups > self.observer.actions:
            raise InputError(
                f"the problem has {arrays.free_groups} free groups, and this environment has "
                f"actions for {self.observer.actions}. Make one with more groups."
            )
        if arrays.pinned[arrays.pinned.argmax()] >= 0:  # argmax is far quicker than max
            raise InputError("check-in cannot keep to pins. Leave them out.")
        self.observer.check_fits(arrays)

    def _check_fits(self, case: Case) -> None:
        arrays = ProblemArrays.of(case)
        self._check_playable(arrays)
        is_tied_to_cabin = self._manifest is not None or self._own_prior is not None
        if is_tied_to_cabin and arrays.aircraft.seats != self._own.arrays.aircraft.seats:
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
