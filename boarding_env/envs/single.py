"""Gymnasium's interface for one episode at a time, over a core."""

from typing import Any, Self

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from boarding_env.envs.adapter import METADATA, OPTION_NAMES, UNIFORM_AT_RESET, Adapter, WithOptions
from boarding_env.envs.observer import with_own_arrays
from boarding_env.errors import InputError
from boarding_env.problem import Problem


class SingleEnv(WithOptions, gymnasium.Env[Any, Any]):
    """What `BoardingEnv` and `CheckInEnv` share. Its adapter has one episode."""

    metadata = METADATA.copy()

    def __init__(self, adapter: Adapter) -> None:
        self.core = adapter.core
        self.render_mode = adapter.render_mode
        self.observation_space = adapter.observation_space
        self.action_space = adapter.core.action_space
        self._adapter = adapter
        self._is_flat = isinstance(adapter.observation_space, gymnasium.spaces.Box)
        self._action = np.zeros(1, np.int64)
        self._running = False

    @property
    def problem(self) -> Problem:
        """The problem that is being played. Setting it gives the later episodes another."""
        return self._adapter.playing(0)

    @property
    def pattern(self) -> dict[str, int]:
        """The seats that have a group so far, each with its group."""
        return self.core.pattern(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin an episode.

        Args:
            seed: Fixes the problems and flights of this episode and of those that follow.
            options: `{"problem": problem}` plays that `Problem` or `Scenario` for one episode.

        Returns:
            The first observation, and an `info` with its `action_mask`.

        Raises:
            InputError: If the problem has more free groups than there are actions, or is too
                large for the observation.
        """
        super().reset(seed=seed)
        self.core.rngs[0] = self.np_random
        self._adapter.assign(options)
        observations = self.core.reset()
        self._running = True
        info: dict[str, Any] = {"action_mask": self.action_masks()}
        if self._adapter.uniform_info:
            info |= UNIFORM_AT_RESET
        return self._adapter.shown_in(0, observations), info

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Give the next seat, or the next party, a group.

        Args:
            action: The free group, counted from 0.

        Returns:
            The observation, the reward, whether the episode has ended, False (it is never
            truncated), and an `info`. That has `action_mask` and `invalid_action`, and at the end
            also `pattern` and `objective`.

        Raises:
            InputError: If the action is no group, or is masked under `on_masked="raise"`.
            ResetNeeded: If no episode is running.
        """
        if not self._running:
            raise ResetNeeded("No episode is running. Call reset() first.")
        try:
            self._action[0] = action
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"action {action!r} is not in {self.action_space}.") from None
        if type(action) is not int and self._action.item() != action:
            raise InputError(f"action {action} is not a whole number.")

        core = self.core
        observations = core.step(self._action)
        observation = observations[0] if self._is_flat else self._adapter.shown_in(0, observations)
        ended = core.ended.item()
        if ended:
            self._running = False
        info = {"invalid_action": core.redirected.item(), "action_mask": core.masks[0].copy()}
        if self._adapter.uniform_info:
            info["objective"] = core.objectives.item() if ended else 0.0
        elif ended:
            info["pattern"] = core.pattern(0)
            info["objective"] = core.objectives.item()
        return observation, core.rewards.item(), ended, False, info

    def action_masks(self) -> np.ndarray:
        """Say which groups are open to the next decision. MaskablePPO calls this.

        Returns:
            A boolean for each action, of which at least one is true.
        """
        return self.core.masks[0].copy()

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Set an attribute. An option is changed or refused here, and never left on a wrapper.

        Args:
            name: The attribute's name. Of the options, `generator` and `problem` can be set.
            value: Its new value.
            force: Whether to add an attribute that the environment lacks.

        Returns:
            Whether it was set.

        Raises:
            InputError: If it is another option, or the value does not fit the spaces.
        """
        return super().set_wrapper_attr(name, value, force=force or name in OPTION_NAMES)

    def clone(self, seed: int | None = None) -> Self:
        """Copy the episode so far for a planner, and draw again all that is still hidden.

        The parties yet to check in, the boardings that will be paid and the problems of later
        episodes are all new, so that planning on a clone gives no knowledge of the future. A
        `copy.deepcopy` does give that knowledge. The original is left as it was.

        Args:
            seed: Fixes the new draws. They are unrelated to those of `reset(seed=seed)`. With
                None, every clone differs.

        Returns:
            An environment without wrappers, ready for its next `step`.

        Raises:
            InputError: If the seed is not a whole number from 0.
            ResetNeeded: If there has been no episode yet.

        Example:
            >>> env = gymnasium.make("boarding_env:CheckIn-v0", aircraft="e175")
            >>> _ = env.reset(seed=0)
            >>> _ = env.step(2)
            >>> env.unwrapped.clone(seed=1).pattern == env.unwrapped.pattern
            True
        """
        if not self.core.started:
            raise ResetNeeded("There is no episode to clone. Call reset() first.")
        clone = with_own_arrays(self)
        clone._adapter = with_own_arrays(self._adapter)
        clone.core = clone._adapter.core = self.core.clone(seed)
        clone.np_random = clone.core.rngs[0]
        return clone

    def render(self) -> Any:
        """Draw the groups so far.

        Returns:
            A seat map as text under `render_mode="ansi"`, as an RGB array under `"rgb_array"`, and
            otherwise None.
        """
        return self._adapter.frame(0, self.render_mode)
