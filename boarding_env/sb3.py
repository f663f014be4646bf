"""Stable-Baselines3's vector interface over a core. Importing this module loads torch."""

import time
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from boarding_env._runtime.jit import kernel
from boarding_env.envs.adapter import (
    METADATA,
    OPTION_NAMES,
    UNIFORM_AT_RESET,
    Adapter,
    WithOptions,
    make_adapter,
)
from boarding_env.envs.observer import Observations
from boarding_env.envs.options import AnyOptions, RenderMode
from boarding_env.problem import Problem

__all__ = ["make_vec_env"]

SEED_STRIDE = 2**32  # beyond any seed that SB3 takes


def make_vec_env(
    env_id: str,
    num_envs: int,
    render_mode: RenderMode | None = None,
    **options: Unpack[AnyOptions],
) -> "CoreVecEnv":
    """Make a native Stable-Baselines3 `VecEnv`, which steps all its episodes in one compiled call.

    An action is the free group, from 0, for the next seat or party. An episode ends when every one
    has a group, and its rewards add up to minus its cost. It restarts in the same step. Its last
    `info` has `pattern`, `objective`, `terminal_observation`, and the `episode` of SB3's `Monitor`.
    For a curriculum, `set_attr("generator", ...)` changes what the later episodes are drawn from.

    Args:
        env_id: `"Boarding-v0"` or `"CheckIn-v0"`.
        num_envs: How many episodes are played side by side.
        render_mode: `"ansi"` or `"rgb_array"`.
        **options: Those of `BoardingEnv` or `CheckInEnv`, which describe them. What is played is a
            `track`, a `generator`, a `problem`, or an `aircraft` with its `groups`. The agent sees
            `observation` and `dict_observation`, and is paid by `reward`, `profile` and `runs`.
            Both environments also take `on_masked` and `uniform_info`. `Boarding-v0` adds
            `objective`, `sizes`, `min_size`, `max_size`, `weights` and `pins`, and `CheckIn-v0`
            adds `manifest`, `passenger_weight` and `prior`.

    Returns:
        A vector with the `action_masks` method that MaskablePPO calls.

    Raises:
        InputError: If the id or an option is unknown, or the options contradict each other.

    Example:
        >>> envs = make_vec_env("Boarding-v0", 8, track="standard", reward="centred")
        >>> envs.reset().shape
        (8, 101)
    """
    return CoreVecEnv(make_adapter(env_id, num_envs, render_mode=render_mode, **options))


class _StepInfos:
    """The `info` of a step, by a code: the bits of its mask and, above them, `invalid_action`.

    Copying these is quicker than making an array for each environment. So masks are read-only.
    """

    def __init__(self, actions: int, uniform: bool) -> None:
        self._bits = 1 << np.arange(actions + 1)
        self._other_entries = {"objective": 0.0} if uniform else {}
        self._by_code: list[Any] = [None] * 2 ** (actions + 1)

    def of(self, codes: list[int]) -> list[dict[str, Any]]:
        """A new `info` for each code."""
        try:
            return list(map(dict.copy, map(self._by_code.__getitem__, codes)))
        except TypeError:  # a code has come up for the first time, and is still None
            for code in set(codes):
                self._by_code[code] = self._by_code[code] or self._make(code)
            return self.of(codes)

    def _make(self, code: int) -> dict[str, Any]:
        bits = (code & self._bits) > 0
        bits.flags.writeable = False
        return {"invalid_action": bool(bits[-1]), "action_mask": bits[:-1], **self._other_entries}


@kernel
def _record_step(
    masks: np.ndarray,
    redirected: np.ndarray,
    rewards: np.ndarray,
    returns: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Add the rewards to the returns, and find each environment's code in `_StepInfos`."""
    for env in range(len(masks)):
        code = int(redirected[env])
        for action in range(masks.shape[1] - 1, -1, -1):
            code = 2 * code + masks[env, action]
        codes[env] = code
        returns[env] += rewards[env]


class CoreVecEnv(WithOptions, VecEnv):
    """Restarts a finished episode in the same step, and reports it as SB3's `Monitor` does."""

    def __init__(self, adapter: Adapter) -> None:
        core = adapter.core
        self.core = core
        self.render_mode = adapter.render_mode
        self._adapter = adapter
        self._attributes: list[dict[str, Any]] = [{} for _ in range(core.num_envs)]  # a user's own
        super().__init__(core.num_envs, adapter.observation_space, core.action_space)
        self.metadata = METADATA.copy()
        self._infos = _StepInfos(core.masks.shape[1], adapter.uniform_info)
        self._at_reset = UNIFORM_AT_RESET if adapter.uniform_info else {}
        self._codes = np.zeros(core.num_envs, int)
        self._returns = np.zeros(core.num_envs)
        self._steps = 0
        self._first_steps = [0] * core.num_envs  # the value of `_steps` when each episode began
        self._made_at = time.time()

    @property
    def problem(self) -> tuple[Problem, ...]:
        """The problem that is being played in each environment."""
        return tuple(map(self._adapter.playing, range(self.num_envs)))

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """On a track no two runs share a seed, as those seeded 0 and 1 do under SB3's seed + i."""
        first = super().seed(seed)[0]
        if self._adapter.track and first is not None:
            self._seeds = [first + env * SEED_STRIDE for env in range(self.num_envs)]
        return self._seeds

    def reset(self, *, options: dict[str, Any] | None = None) -> Any:
        """Restart every episode. `options` does at once what `set_options` does for the next."""
        seeds = self._seeds
        stored_options = self._options
        self._reset_seeds()
        self._reset_options()
        self.core.seed(seeds)
        observations = self._adapter.reset(options or stored_options)
        self._returns[:] = 0
        self._first_steps = [self._steps] * self.num_envs
        self.reset_infos = [{"action_mask": mask, **self._at_reset} for mask in self.action_masks()]
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        """Keep the actions for `step_wait`."""
        if not self.core.started:
            raise ResetNeeded("No episodes are running. Call reset() first.")
        self._actions = self.core.as_actions(actions)

    def step_wait(self) -> VecEnvStepReturn:
        """Take the actions, and restart the episodes that end."""
        core = self.core
        observations = core.step(self._actions)
        _record_step(core.masks, core.redirected, core.rewards, self._returns, self._codes)
        infos = self._infos.of(self._codes.tolist())
        self._steps += 1
        rewards = core.rewards.astype(np.float32)
        if len(core.finished):
            self._report_endings(core.finished, observations, infos)
            self._restart(core.finished, observations, infos)
        return self._adapter.shown(observations), rewards, core.ended.copy(), infos

    def _report_endings(
        self, envs: np.ndarray, observations: Observations, infos: list[dict[str, Any]]
    ) -> None:
        seconds = round(time.time() - self._made_at, 6)
        for env in envs.tolist():
            info = infos[env]
            if not self._adapter.uniform_info:
                info["pattern"] = self.core.pattern(env)
            info["objective"] = self.core.objectives.item(env)
            info["terminal_observation"] = self._adapter.shown_in(env, observations)
            info["TimeLimit.truncated"] = False
            length = self._steps - self._first_steps[env]
            info["episode"] = {"r": self._returns.item(env), "l": length, "t": seconds}

    def _restart(
        self, envs: np.ndarray, observations: Observations, infos: list[dict[str, Any]]
    ) -> None:
        self.core.restart(envs, observations)
        self._returns[envs] = 0
        for env, mask in zip(envs.tolist(), self.core.masks.take(envs, axis=0), strict=True):
            self._first_steps[env] = self._steps
            self.reset_infos[env] = {"action_mask": mask, **self._at_reset}
            infos[env]["action_mask"] = mask  # it goes with the observation, the new episode's

    def action_masks(self) -> np.ndarray:
        """`[env, action]`: which groups are open to the next decisions."""
        return self.core.masks.copy()

    def render(self, mode: str | None = None) -> Any:
        """As SB3's, except that text is one seat map below another."""
        if self.render_mode == "ansi" and mode in (None, "ansi"):
            return "\n".join(self.env_method("render"))
        return super().render(mode)

    def get_images(self) -> list[np.ndarray | None]:
        """A picture of each episode."""
        return [self._adapter.frame(env, "rgb_array") for env in range(self.num_envs)]

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> Any:
        """Call a method that answers for all environments at once, as `action_masks` does."""
        envs = self._get_indices(indices)
        if method_name == "render":
            return [self._adapter.frame(env, self.render_mode) for env in envs]
        answers = getattr(self, method_name)(*args, **kwargs)
        return answers if indices is None else [answers[env] for env in envs]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Each environment's own value of an attribute, or else that of this vector."""
        envs = self._get_indices(indices)
        if attr_name == "problem":
            return [self._adapter.playing(env) for env in envs]
        if attr_name == "generator":
            return [self.core.generator_of(env) for env in envs]
        own = [self._attributes[env] for env in envs]
        return [each[attr_name] if attr_name in each else getattr(self, attr_name) for each in own]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set `generator` or `problem` for the episodes that begin from now on.

        Any other option raises `InputError`. A name that is no option is only stored.
        """
        envs = [range(self.num_envs)[env] for env in self._get_indices(indices)]
        if attr_name in OPTION_NAMES:
            self._adapter.change(attr_name, dict.fromkeys(envs, value))
            return
        for env in envs:
            self._attributes[env][attr_name] = value
        if len(envs) == self.num_envs:  # then it is the vector's, as `render_mode` must be
            setattr(self, attr_name, value)
            for attributes in self._attributes:
                del attributes[attr_name]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """It does the work of `Monitor`, which `evaluate_policy` asks after."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def close(self) -> None:
        """Nothing is held open."""
