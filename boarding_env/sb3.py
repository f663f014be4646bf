"""Stable-Baselines3's vector interface over a core. Importing this module loads torch."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from boarding_env.envs.core import Core
from boarding_env.envs.gym import CORES, METADATA, render
from boarding_env.errors import check_choice

__all__ = ["make_vec_env"]


def make_vec_env(
    env_id: str, num_envs: int, render_mode: str | None = None, **options: Any
) -> "CoreVecEnv":
    """A native `VecEnv`, with the options of `gymnasium.make`."""
    name = env_id.removeprefix("boarding_env:")
    check_choice("environment", name, CORES)
    return CoreVecEnv(CORES[name](num_envs, **options), render_mode)


class CoreVecEnv(VecEnv):
    """Restarts a finished episode in the same step, as SB3 expects."""

    def __init__(self, core: Core, render_mode: str | None = None) -> None:
        self.core, self.render_mode = core, render_mode
        super().__init__(core.num_envs, core.observation_space, core.action_space)
        self.metadata = METADATA.copy()

    def reset(self) -> np.ndarray:
        self.core.seed(self._seeds)
        self._reset_seeds()
        return self.core.reset()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = self.core.as_actions(actions)

    def step_wait(self) -> VecEnvStepReturn:
        core = self.core
        observations = core.step(self._actions)
        infos = [{"invalid_action": flag} for flag in core.redirected.tolist()]
        finished = core.ended.nonzero()[0]
        for env in finished.tolist():
            infos[env] |= core.final_info(env)
            infos[env]["terminal_observation"] = observations[env].copy()
            infos[env]["TimeLimit.truncated"] = False
        if len(finished):
            core.restart(finished, observations)
        return observations, core.rewards.astype(np.float32), core.ended.copy(), infos

    def action_masks(self) -> np.ndarray:
        return self.core.masks.copy()

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> Any:
        """Calls a method that answers for all environments at once, as `action_masks` does."""
        answers = getattr(self, method_name)(*args, **kwargs)
        return answers if indices is None else [answers[i] for i in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[np.ndarray | None]:
        return [render(self.core, env, "rgb_array") for env in range(self.num_envs)]

    def close(self) -> None:
        """Nothing is held open."""
