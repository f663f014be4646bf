"""Gymnasium's single and vector interfaces over a core."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from boarding_env.envs.adapter import METADATA, UNIFORM_AT_RESET, Adapter
from boarding_env.envs.core import Core
from boarding_env.errors import InputError, check_choice
from boarding_env.instances.arrays import seat_label
from boarding_env.problem import Problem


class SingleEnv(gymnasium.Env[Any, Any]):
    metadata = METADATA.copy()
    env_id: ClassVar[str]

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        self._adapter = adapter = Adapter(self.env_id, 1, render_mode, **options)
        self.core, self.render_mode = adapter.core, render_mode
        self.observation_space = adapter.one_observation_space()
        self.action_space = self.core.action_space
        self._action, self._running = np.zeros(1, np.int64), False

    @property
    def problem(self) -> Problem:
        """The one being played."""
        return self._adapter.playing()[0]

    @property
    def pattern(self) -> dict[str, int]:
        """The seats that have a group so far."""
        return self.core.pattern(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self.core.rngs[0] = self.np_random
        observation, self._running = self._adapter.begin(options)[0], True
        info: dict[str, Any] = {"action_mask": self.action_masks()}
        if self._adapter.uniform_info:
            info |= UNIFORM_AT_RESET
        return self._adapter.shown(observation, 0), info

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("No episode is running. Call reset() first.")
        core, adapter = self.core, self._adapter
        try:
            self._action[0] = action
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"action {action!r} is not in {self.action_space}.") from None
        if type(action) is not int and self._action.item() != action:
            raise InputError(f"action {action} is not a whole number.")
        observation, ended = core.step(self._action)[0], core.ended.item()
        info = {"invalid_action": core.redirected.item(), "action_mask": core.masks[0].copy()}
        if ended:
            self._running = False
        if adapter.uniform_info:
            info["objective"] = core.objectives.item() if ended else 0.0
        elif ended:
            info |= core.final_info(0)
        if adapter.keys:
            observation = adapter.shown(observation, 0)
        return observation, core.rewards.item(), ended, False, info

    def action_masks(self) -> np.ndarray:
        """Which groups are open to the next decision."""
        return self.core.masks[0].copy()

    def render(self) -> Any:
        return self._adapter.frame(0, self.render_mode)


class NativeVectorEnv(VectorEnv):
    """Restarts a finished episode on the next step, as Gymnasium's wrappers expect.

    `info` has Gymnasium's layout: an array for each key, and under `_key` where it holds.
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}
    env_id: ClassVar[str]

    def __init__(self, num_envs: int = 1, render_mode: str | None = None, **options: Any) -> None:
        self._adapter = adapter = Adapter(self.env_id, num_envs, render_mode, **options)
        self.core, self.num_envs, self.render_mode = adapter.core, num_envs, render_mode
        self.single_observation_space = adapter.one_observation_space()
        self.single_action_space = self.core.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._all = np.ones(num_envs, bool)  # copying is quicker than filling

    @property
    def problem(self) -> tuple[Problem, ...]:
        """The one being played in each environment."""
        return tuple(self._adapter.playing())

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Any = None
    ) -> tuple[Any, dict[str, Any]]:
        if isinstance(options, Mapping) and "reset_mask" in options:
            raise InputError("reset_mask is not supported: episodes restart by themselves.")
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        if seed is not None:
            self.core.seed(seed)
        observations = self._adapter.begin(options)
        info = {"action_mask": self.action_masks(), "_action_mask": self._all.copy()}
        if self._adapter.uniform_info:
            info |= self._uniform(~self._all, ~self._all)
        return self._adapter.shown(observations), info

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if not self.core.started:
            raise ResetNeeded("No episodes are running. Call reset() first.")
        core, restarting, stepped = self.core, self.core.finished, self._all.copy()
        actions = core.as_actions(actions)
        if len(restarting):
            stepped[restarting] = False
            observations = core.step(actions * stepped)  # whatever they were sent is ignored
            core.restart(restarting, observations)
        else:
            observations = core.step(actions)
        ended = core.ended.copy()
        info: dict[str, Any] = {
            "invalid_action": core.redirected.copy(),
            "_invalid_action": stepped,
            "action_mask": core.masks.copy(),
            "_action_mask": self._all.copy(),
        }
        if self._adapter.uniform_info:
            info |= self._uniform(info["invalid_action"], ended)
        elif len(core.finished):
            info |= {"pattern": _patterns(core, core.finished), "_pattern": ended.copy()}
            info |= {"objective": core.objectives * ended, "_objective": ended.copy()}
        truncated = np.zeros(self.num_envs, bool)
        return self._adapter.shown(observations), core.rewards.copy(), ended, truncated, info

    def action_masks(self) -> np.ndarray:
        return self.core.masks.copy()

    def render(self) -> tuple[Any, ...]:
        return tuple(self._adapter.frame(env, self.render_mode) for env in range(self.num_envs))

    def call(self, name: str) -> tuple[Any, ...]:
        """`action_masks`, `problem` or `render` of each, as from Gymnasium's own vectors."""
        check_choice("name", name, ["action_masks", "problem", "render"])
        found = getattr(self, name)
        return tuple(found() if callable(found) else found)

    get_attr = call

    def _uniform(self, redirected: np.ndarray, ended: np.ndarray) -> dict[str, np.ndarray]:
        values = {"invalid_action": redirected, "objective": self.core.objectives * ended}
        return values | {f"_{key}": self._all.copy() for key in values}


def _patterns(core: Core, envs: np.ndarray) -> dict[str, np.ndarray]:
    """For each seat of the cabins of `envs`, its group in every environment, and where it has one.

    They are columns of two tables, because an array for each seat takes longer than the step.
    """
    drafts = list(map(core.arrays, envs.tolist()))
    if len(envs) == core.num_envs == drafts.count(drafts[0]):
        codes = drafts[0].seats["code"].astype(int)
        groups = core.groups[:, : len(codes)].astype(int)
        given = groups > 0
    else:
        each = [arrays.seats["code"] for arrays in drafts]
        seats = np.concatenate(each)
        present = np.bincount(seats) > 0
        codes, lengths = present.nonzero()[0], np.array(list(map(len, each)))
        cells = envs.repeat(lengths), present.cumsum().take(seats) - 1
        chosen = core.groups[envs][np.arange(core.groups.shape[1]) < lengths[:, None]]
        groups, given = (np.zeros((core.num_envs, len(codes)), kind) for kind in (int, bool))
        groups[cells], given[cells] = chosen, chosen > 0
    return dict(zip(_keys(codes.tobytes()), chain(groups.T, given.T), strict=True))


@lru_cache(maxsize=256)
def _keys(codes: bytes) -> list[str]:
    names = list(map(seat_label, np.frombuffer(codes, int).tolist()))
    return names + [f"_{name}" for name in names]


class BoardingEnv(SingleEnv):
    env_id = "Boarding-v0"


class BoardingVectorEnv(NativeVectorEnv):
    env_id = "Boarding-v0"


class CheckInEnv(SingleEnv):
    env_id = "CheckIn-v0"


class CheckInVectorEnv(NativeVectorEnv):
    env_id = "CheckIn-v0"
