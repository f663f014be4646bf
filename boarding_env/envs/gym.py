"""Gymnasium's single and vector interfaces over a core."""

from collections.abc import Sequence
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from boarding_env.envs.boarding import BoardingCore
from boarding_env.envs.check_in import CheckInCore
from boarding_env.envs.core import Core
from boarding_env.errors import InputError, check_choice

CORES: dict[str, Any] = {"Boarding-v0": BoardingCore, "CheckIn-v0": CheckInCore}
METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 20}


def render(core: Core, env: int, mode: str | None) -> Any:
    from boarding_env import drawing

    if mode is None:
        return None
    aircraft, pattern = core.aircraft(env), core.final_info(env)["pattern"]
    if mode == "ansi":
        return drawing.seat_map_text(aircraft, pattern).plain
    groups = core.masks.shape[1] + any(cabin.boards_first for cabin in aircraft.cabins)
    return np.array(drawing.seat_map_image(aircraft, pattern, groups))


def _checked_mode(mode: str | None) -> str | None:
    if mode is not None:
        check_choice("render_mode", mode, METADATA["render_modes"])
    return mode


class SingleEnv(gymnasium.Env[np.ndarray, int]):
    metadata = METADATA.copy()
    core_type: ClassVar[Any]

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        self.core: Core = self.core_type(1, **options)
        self.observation_space = self.core.observation_space
        self.action_space = self.core.action_space
        self.render_mode = _checked_mode(render_mode)
        self._action, self._running = np.zeros(1, np.int64), False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self.core.rngs[0], self._running = self.np_random, True
        return self.core.reset()[0], {}

    def step(self, action: int) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("No episode is running. Call reset() first.")
        core = self.core
        self._action[0] = action
        if self._action.item() != action:
            raise InputError(f"action {action} is not a whole number.")
        observation = core.step(self._action)[0]
        info, ended = {"invalid_action": core.redirected.item()}, core.ended.item()
        if ended:
            info |= core.final_info(0)
            self._running = False
        return observation, core.rewards.item(), ended, False, info

    def action_masks(self) -> np.ndarray:
        """Which groups are open to the next decision."""
        return self.core.masks[0].copy()

    def render(self) -> Any:
        return render(self.core, 0, self.render_mode)


class NativeVectorEnv(VectorEnv):
    """Restarts a finished episode on the next step, as Gymnasium's wrappers expect."""

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}
    core_type: ClassVar[Any]

    def __init__(self, num_envs: int = 1, render_mode: str | None = None, **options: Any) -> None:
        self.core: Core = self.core_type(num_envs, **options)
        self.num_envs, self.render_mode = num_envs, _checked_mode(render_mode)
        self.single_observation_space = self.core.observation_space
        self.single_action_space = self.core.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._finished: np.ndarray | None = None

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Any = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        if options and "reset_mask" in options:
            raise InputError("reset_mask is not supported: episodes restart by themselves.")
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        self.core.seed([None] * self.num_envs if seed is None else seed)
        self._finished = np.empty(0, np.int64)
        return self.core.reset(), {}

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if self._finished is None:
            raise ResetNeeded("No episodes are running. Call reset() first.")
        core = self.core
        observations = core.step(core.as_actions(actions))
        stepped = np.ones(self.num_envs, bool)
        if len(self._finished):
            core.restart(self._finished, observations)
            stepped[self._finished] = False
        info: dict[str, Any] = {
            "invalid_action": core.redirected.copy(),
            "_invalid_action": stepped,
        }
        self._finished = core.ended.nonzero()[0]
        if len(self._finished):
            self._add_final_info(info, self._finished)
        return observations, core.rewards.copy(), core.ended.copy(), np.zeros_like(stepped), info

    def action_masks(self) -> np.ndarray:
        return self.core.masks.copy()

    def render(self) -> tuple[Any, ...]:
        return tuple(render(self.core, env, self.render_mode) for env in range(self.num_envs))

    def _add_final_info(self, info: dict[str, Any], envs: np.ndarray) -> None:
        """In Gymnasium's layout: an array for each key, and a mask under `_key`."""
        core, aircraft = self.core, self.core.aircraft(0)
        if any(core.aircraft(env) is not aircraft for env in envs.tolist()):
            for env in envs.tolist():
                self._add_info(info, core.final_info(env), env)
            return
        pattern = {}
        for seat, groups in zip(aircraft.index, core.groups.T * core.ended, strict=False):
            pattern[seat], pattern[f"_{seat}"] = groups.astype(int), groups > 0
        info |= {"pattern": pattern, "objective": core.objectives * core.ended}
        info |= {"_pattern": core.ended.copy(), "_objective": core.ended.copy()}


class BoardingEnv(SingleEnv):
    core_type = BoardingCore


class BoardingVectorEnv(NativeVectorEnv):
    core_type = BoardingCore


class CheckInEnv(SingleEnv):
    core_type = CheckInCore


class CheckInVectorEnv(NativeVectorEnv):
    core_type = CheckInCore
