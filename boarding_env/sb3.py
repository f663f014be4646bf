"""Stable-Baselines3's vector interface over a core. Importing this module loads torch."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from boarding_env.envs.adapter import CORES, METADATA, UNIFORM_AT_RESET, Adapter
from boarding_env.errors import check_choice
from boarding_env.jit import kernel
from boarding_env.problem import Problem

__all__ = ["make_vec_env"]

SEED_STRIDE = 2**32  # beyond any seed that SB3 takes


def make_vec_env(
    env_id: str, num_envs: int, render_mode: str | None = None, **options: Any
) -> "CoreVecEnv":
    """A native `VecEnv`, with the options of `gymnasium.make`."""
    name = env_id.removeprefix("boarding_env:")
    check_choice("environment", name, CORES)
    return CoreVecEnv(Adapter(name, num_envs, render_mode, **options))


class _Infos:
    """The `info` of a step, by the bits of its mask and, above them, of `invalid_action`.

    Copying these is quicker than making an array for each environment. So masks are read-only.
    """

    def __init__(self, slots: int, uniform: bool) -> None:
        self.bits, self.rest = 1 << np.arange(slots + 1), {"objective": 0.0} if uniform else {}
        self.made: list[Any] = [None] * 2 ** (slots + 1)

    def of(self, codes: list[int]) -> list[dict[str, Any]]:
        try:
            return list(map(dict.copy, map(self.made.__getitem__, codes)))
        except TypeError:  # one is still None
            for code in codes:
                self.made[code] = self.made[code] or self._make(code)
            return self.of(codes)

    def _make(self, code: int) -> dict[str, Any]:
        flags = code & self.bits > 0
        flags.flags.writeable = False
        return {"invalid_action": bool(flags[-1]), "action_mask": flags[:-1], **self.rest}


@kernel
def _tally(
    masks: np.ndarray,
    redirected: np.ndarray,
    rewards: np.ndarray,
    returns: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Add the rewards to the returns, and find each environment's key in `_Infos`."""
    for env in range(len(masks)):
        code = int(redirected[env])
        for k in range(masks.shape[1] - 1, -1, -1):
            code = 2 * code + masks[env, k]
        codes[env] = code
        returns[env] += rewards[env]


class CoreVecEnv(VecEnv):
    """Restarts a finished episode in the same step, and reports it as SB3's `Monitor` does."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter, self.core, self.render_mode = adapter, adapter.core, adapter.render_mode
        core = self.core
        super().__init__(core.num_envs, adapter.one_observation_space(), core.action_space)
        self.metadata = METADATA.copy()
        self._infos = _Infos(core.masks.shape[1], adapter.uniform_info)
        self._at_reset = UNIFORM_AT_RESET if adapter.uniform_info else {}
        self._codes = np.zeros(core.num_envs, int)
        self._returns, self._begun = np.zeros(core.num_envs), [0] * core.num_envs
        self._steps, self._made = 0, time.time()

    @property
    def problem(self) -> tuple[Problem, ...]:
        """The one being played in each environment."""
        return tuple(self._adapter.playing())

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """On a track no two runs share a seed, as those seeded 0 and 1 do under SB3's seed + i."""
        first = super().seed(seed)[0]
        if self._adapter.track and first is not None:
            self._seeds = [first + env * SEED_STRIDE for env in range(self.num_envs)]
        return self._seeds

    def reset(self, *, options: dict[str, Any] | None = None) -> Any:
        """`options` does at once what `set_options` does for the next reset."""
        seeds, options = self._seeds, options or self._options  # type: ignore[assignment]
        self._reset_seeds()
        self._reset_options()
        self.core.seed(seeds)
        observations = self._adapter.begin(options)
        self._returns[:], self._begun = 0, [self._steps] * self.num_envs
        self.reset_infos = [{"action_mask": mask, **self._at_reset} for mask in self.action_masks()]
        return self._adapter.shown(observations)

    def step_async(self, actions: np.ndarray) -> None:
        if not self.core.started:
            raise ResetNeeded("No episodes are running. Call reset() first.")
        self._actions = self.core.as_actions(actions)

    def step_wait(self) -> VecEnvStepReturn:
        core = self.core
        observations = core.step(self._actions)
        _tally(core.masks, core.redirected, core.rewards, self._returns, self._codes)
        infos = self._infos.of(self._codes.tolist())
        self._steps += 1
        rewards, ended = core.rewards.astype(np.float32), core.ended.copy()
        if len(core.finished):
            self._restart(core.finished, observations, infos)
        return self._adapter.shown(observations), rewards, ended, infos

    def _restart(self, envs: np.ndarray, observations: np.ndarray, infos: list[dict]) -> None:
        core, adapter, seconds = self.core, self._adapter, round(time.time() - self._made, 6)
        for env, total in zip(envs.tolist(), self._returns[envs].tolist(), strict=True):
            info = infos[env]
            if not adapter.uniform_info:
                info["pattern"] = core.pattern(env)
            info["objective"] = core.objectives.item(env)
            info["terminal_observation"] = adapter.shown(observations[env].copy(), env)
            info["TimeLimit.truncated"] = False
            info["episode"] = {"r": total, "l": self._steps - self._begun[env], "t": seconds}
            self._begun[env] = self._steps
        self._returns[envs] = 0
        core.restart(envs, observations)
        for env, mask in zip(envs.tolist(), core.masks[envs], strict=True):
            self.reset_infos[env] = {"action_mask": mask, **self._at_reset}
            infos[env]["action_mask"] = mask  # it goes with the observation, the new episode's

    def action_masks(self) -> np.ndarray:
        return self.core.masks.copy()

    def render(self, mode: str | None = None) -> Any:
        """Text is one seat map below another."""
        if self.render_mode == "ansi" and mode in (None, "ansi"):
            return "\n".join(self.env_method("render"))
        return super().render(mode)

    def get_images(self) -> list[np.ndarray | None]:
        return [self._adapter.frame(env, "rgb_array") for env in range(self.num_envs)]

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> Any:
        """Calls a method that answers for all environments at once, as `action_masks` does."""
        if method_name == "render":
            return [self._adapter.frame(i, self.render_mode) for i in self._get_indices(indices)]
        answers = getattr(self, method_name)(*args, **kwargs)
        return answers if indices is None else [answers[i] for i in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name == "problem":
            return [self._adapter.playing()[i] for i in self._get_indices(indices)]
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """It does the work of `Monitor`, which `evaluate_policy` asks after."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def close(self) -> None:
        """Nothing is held open."""
