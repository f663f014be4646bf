"""The core of `Boarding-v0`: build a pattern one seat at a time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.envs.boarding import kernels
from boarding_env.envs.boarding.observations.base import View, grown
from boarding_env.envs.boarding.observations.raw import RawView
from boarding_env.envs.boarding.observations.rules import RulesView
from boarding_env.envs.boarding.observations.time import TimeView
from boarding_env.envs.boarding.plan import open_episode
from boarding_env.envs.core import ACTION, Core, PerEpisode
from boarding_env.envs.features import FEATURES
from boarding_env.envs.options import OBJECTIVES, REWARDS
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, Seating, draw
from boarding_env.jit import one_signature
from boarding_env.problem import Problem
from boarding_env.simulator.cabin import board_flights
from boarding_env.simulator.flights import PASSENGER
from boarding_env.simulator.layout import lay_out_seats
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.traffic import traffic_of

VIEWS: dict[str, Callable[["BoardingCore"], View]] = {
    "rules": RulesView,
    "time": TimeView,
    "raw": RawView,
}
_advance = one_signature(kernels.advance)
NO_MANIFEST = np.zeros(0, PASSENGER)


class BoardingCore(Core):
    """Each step gives the next free seat a group: row by row, each half-row from the window.

    The problem is `problem`, a new one from `generator` at each reset, or `Problem(**options)`.
    An episode's rewards add up to minus its `objective`: the interferences, or the mean seconds
    that `runs` fresh flights take, of a scenario's own profile or else of `profile`.
    Interferences are paid out step by step with `reward="dense"`, at the end with `"sparse"`, and
    less the problem's constant with `"centred"`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        problem: Case | None = None,
        generator: Generator | None = None,
        objective: str = "interferences",
        observation: str = "full",
        reward: str = "dense",
        profile: str | Path | Profile = "field",
        runs: int = 32,
        on_masked: str = "nearest",
        **options: Any,
    ) -> None:
        check_choice("objective", objective, OBJECTIVES)
        check_choice("observation", observation, ["full", *VIEWS])
        check_choice("reward", reward, REWARDS)
        if bool(problem) + bool(generator) + bool(options) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its options: one.")
        self.generator, self.reward, self.runs = generator, reward, check_whole("runs", runs, 1)
        self.profile, self.timed = load_profile(profile), objective == "time"
        self._sparse = reward == "sparse" or self.timed
        self._playing: dict[
            int, ProblemArrays
        ] = {}  # what each episode plays, unless that is `_own`
        if generator:
            slots, seats = generator.groups[1], generator.max_seats
        else:
            self._own = ProblemArrays.of(problem or Problem(**options))
            slots, seats = self._own.free_groups, len(self._own.seats)
        self._view = VIEWS[observation](self) if observation in VIEWS else None
        features, extra = FEATURES["Boarding-v0", observation], getattr(self._view, "extra", 0)
        super().__init__(num_envs, slots, on_masked, features, extra)

        # Row 0 is the plan of `_own`, and row env + 1 that of any other problem in that episode.
        self.plans = np.zeros((num_envs + 1 if generator else 1, seats + 1), kernels.STEP)
        self.episodes = np.zeros(num_envs, kernels.EPISODE)
        self.state = np.zeros((num_envs, slots + 2), kernels.GROUP)
        self.groups = np.zeros((num_envs, seats), np.int16)
        self._all = np.arange(num_envs)
        if self._view:  # it builds on the observation `full`
            self.full = np.zeros((num_envs, slots * kernels.PER_GROUP + kernels.SHARED), np.float32)
        if not generator:
            self._load(0, 0, self._own)
            self._start = self.episodes[:1].copy(), self.state[0].copy(), self.groups[0].copy()

    @property
    def problems(self) -> Sequence[Problem]:  # type: ignore[override]
        return PerEpisode(lambda env: self.arrays(env).problem, self.num_envs)

    @property
    def profiles(self) -> Sequence[Profile]:
        return PerEpisode(lambda env: self.arrays(env).profile or self.profile, self.num_envs)

    def arrays(self, env: int) -> ProblemArrays:
        if self.generator and env not in self._playing:
            raise InputError("no problem has been drawn yet. Call reset() first.")
        return self._playing.get(env) or self._own

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        if not self.generator:
            self.episodes[envs], self.state[envs], self.groups[envs] = self._start
        if self.generator or self.assigned or self._playing:
            for env in envs.tolist():
                self._deal(env)
        full = self.full if self._view else observations
        kernels.begin(envs, self.plans, self.episodes, self.state, self.masks, full)
        if self._view:
            self._view.show(self, envs, observations)

    def branch(self, parents: np.ndarray) -> None:
        """Make each episode a copy of its parent, as a beam search needs. One problem only."""
        for array in (self.episodes, self.state, self.groups, self.masks):
            array[:] = array[parents]

    def added_costs(self) -> np.ndarray:
        """The interferences that the next seat would add in each group."""
        return (self.state["seat_cost"] + self.state["aisle_cost"])[:, 1:-1]

    def futures(self) -> np.ndarray:
        """Equal for episodes that the same actions would cost the same from here on."""
        names = ["ahead", "ahead_across", "near", "across"]
        if self.episodes["free_sizes"][0]:  # then the final sizes reprice the past too
            names += ["within", "between"]
        counts = np.concatenate([self.state[name] for name in names], axis=1)
        return counts.view(f"V{counts.itemsize * counts.shape[1]}")[:, 0]

    def _check_fits(self, case: Case | ProblemArrays) -> None:
        arrays, slots = ProblemArrays.of(case), self.masks.shape[1]
        if arrays.free_groups > slots:
            raise InputError(
                f"the problem has {arrays.free_groups} free groups, and this environment's actions "
                f"only {slots}. Make the environment with this problem."
            )
        if self._view:
            self._view.check_fits(arrays)

    def _deal(self, env: int) -> None:
        """Give an episode the problem that was assigned to it, or else the generator's next."""
        if env in self.assigned:
            arrays = ProblemArrays.of(self.assigned.pop(env))
        elif self.generator:
            self._check_fits(arrays := draw(self.generator, self.rngs[env]))
        else:
            self._playing.pop(env, None)
            return
        if env + 1 >= len(self.plans) or len(arrays.seats) > self.groups.shape[1]:
            self._make_room(len(arrays.seats))
        self._playing[env] = arrays
        self._load(env, env + 1, arrays)

    def _make_room(self, seats: int) -> None:
        self.plans = grown(self.plans, self.num_envs + 1, seats + 1)
        self.groups = grown(self.groups, self.num_envs, seats)
        if not self.generator:
            self._start = *self._start[:2], grown(self._start[2], seats)

    def _load(self, env: int, row: int, arrays: ProblemArrays) -> None:
        cabin, sizes = (
            (arrays.seats, arrays.seating.free, arrays.pinned),
            (arrays.lower, arrays.upper),
        )
        rules = np.array(sizes), arrays.weights, arrays.first_cost, self.reward == "centred"
        open_episode(env, row, cabin, *rules, self.plans, self.episodes, self.state, self.groups)
        if self._view:
            self._view.load(self, row, arrays)

    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        ended = _advance(
            np.ascontiguousarray(actions, ACTION),
            self.plans,
            self.episodes,
            self.state,
            self.groups,
            self.masks,
            self.rewards,
            self.ended,
            self.redirected,
            self.full if self._view else observations,
        )
        if self._view:
            self._view.show(self, self._all, observations)
        if self._sparse:
            self.rewards.fill(0)
        return ended

    def _finish(self, envs: np.ndarray) -> None:
        self.objectives[envs] = self.episodes["potential"][envs] + self.episodes["constant"][envs]
        if self.timed:
            self.objectives[envs] = [self._seconds(env) for env in envs.tolist()]
        if self._sparse:
            self.rewards[envs] = -self.objectives[envs]

    def _seconds(self, env: int) -> float:
        arrays, results = self.arrays(env), np.empty((1, 4, self.runs))
        profile, key = arrays.profile or self.profile, int(self.rngs[env].integers(2**63))
        model = _places(arrays.seating, profile), traffic_of(profile)[0], NO_MANIFEST, True
        pattern = self.groups[None, None, env, : len(arrays.seats)].copy()
        board_flights(key, (0, self.runs), *model, pattern, results)
        return results[0, 0].mean()


@lru_cache(maxsize=128)
def _places(seating: Seating, profile: Profile) -> np.ndarray:
    columns = (seating.seats[name] for name in ("row", "aisle", "side", "depth", "first"))
    return lay_out_seats(*columns, profile=profile)
