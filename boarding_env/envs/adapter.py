"""What the single, vector and Stable-Baselines3 forms of an environment share."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.core import Core
from boarding_env.errors import InputError, InputWarning, check_choice, check_keys
from boarding_env.instances.sets import find_track
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario

CORES: dict[str, Any] = {"Boarding-v0": BoardingCore, "CheckIn-v0": CheckInCore}
METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 20}
DICT_KEYS = ("observation", "action_mask")
UNIFORM_AT_RESET = {"invalid_action": False, "objective": 0.0}
GENERATED_FRAME = (1216, 352)  # pixels: 43 rows of ten seats, in multiples of 16 for video codecs


class Adapter:
    """A core, and the options that change only how it is shown.

    `track` draws that track's training problems. `dict_observation` puts the mask beside the
    observation, under `DICT_KEYS` or the two keys given. `uniform_info` gives every `info` the
    keys `action_mask`, `invalid_action` and `objective`, which is 0 until the end, and no pattern.
    """

    def __init__(
        self,
        env_id: str,
        num_envs: int,
        render_mode: str | None = None,
        *,
        track: str | None = None,
        dict_observation: bool | Sequence[str] = False,
        uniform_info: bool = False,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            check_choice("render_mode", render_mode, METADATA["render_modes"])
        check_keys("option", options, _option_names(env_id))
        if track is not None:
            options = find_track(track).environment_options(env_id, options)
        self.core: Core = CORES[env_id](num_envs, **options)
        self.render_mode, self.track, self.uniform_info = render_mode, track, uniform_info
        self.keys = _checked_keys(dict_observation)
        self._own_aircraft = None if self.core.generator else self.core.aircraft(0)

    masks = property(lambda self: self.core.masks)
    rewards = property(lambda self: self.core.rewards)
    ended = property(lambda self: self.core.ended)
    redirected = property(lambda self: self.core.redirected)

    def step(self, actions: np.ndarray) -> Any:
        return self.shown(self.core.step(actions))

    def reset(self, options: Any = None) -> Any:
        return self.shown(self.begin(options))

    @property
    def observation_space(self) -> spaces.Space:
        return self.one_observation_space()

    def one_observation_space(self) -> spaces.Space:
        core = self.core
        if not self.keys:
            return core.observation_space
        mask = spaces.Box(0, 1, core.masks.shape[1:], np.bool_)  # type: ignore[arg-type]
        return spaces.Dict({self.keys[0]: core.observation_space, self.keys[1]: mask})

    def shown(self, observations: np.ndarray, envs: int | slice = slice(None)) -> Any:
        """The observations of `envs`, as the agent gets them."""
        if not self.keys:
            return observations
        return {self.keys[0]: observations, self.keys[1]: self.core.masks[envs].copy()}

    def begin(self, options: Any) -> np.ndarray:
        """Start every episode. `options` are those of `reset`: one mapping, or one for each."""
        try:
            for env, case in enumerate(_problems(options, self.core.num_envs) if options else ()):
                if case is not None:
                    self.core.assign(env, case)
        except InputError:
            self.core.assigned.clear()  # or a later reset would play the ones that did fit
            raise
        return self.core.reset()

    def frame(self, env: int, mode: str | None) -> Any:
        """Pictures all have one size, as video needs: a larger cabin is scaled down to it."""
        from PIL import Image

        from boarding_env import drawing

        if mode is None:
            return None
        aircraft, pattern = self.core.aircraft(env), self.core.pattern(env)
        if mode == "ansi":
            return drawing.seat_map_text(aircraft, pattern).plain
        groups = self.core.masks.shape[1] + any(cabin.boards_first for cabin in aircraft.cabins)
        image = drawing.seat_map_image(aircraft, pattern, groups)
        image.thumbnail(self._frame_size)
        canvas = Image.new("RGB", self._frame_size, "white")
        canvas.paste(image)
        return np.array(canvas)

    @cached_property
    def _frame_size(self) -> tuple[int, int]:
        from boarding_env.drawing import seat_map_image

        own = self._own_aircraft
        return seat_map_image(own, {}).size if own else GENERATED_FRAME

    def playing(self) -> Sequence[Problem]:
        if self.core.generator and not self.core.started:
            raise AttributeError("no problem is being played yet. Call reset() first.")
        return self.core.problems


@cache
def _option_names(env_id: str) -> list[str]:
    takers = [Adapter, CORES[env_id], *([Problem] if env_id == "Boarding-v0" else [])]
    names = {name for taker in takers for name in inspect.signature(taker).parameters}
    return sorted(names - {"env_id", "num_envs", "options"})


def _checked_keys(keys: bool | Sequence[str]) -> tuple[str, ...]:
    if isinstance(keys, bool):
        return DICT_KEYS if keys else ()
    names = tuple(keys) if isinstance(keys, list | tuple) else ()
    if len(names) != 2 or names[0] == names[1] or not all(isinstance(n, str) for n in names):
        raise InputError(f"dict_observation is True, False or two keys, as in {DICT_KEYS}.")
    return names


def _problems(options: Any, num_envs: int) -> Sequence[Problem | Scenario | None]:
    """What `reset` was asked to play in each environment."""
    each_own = isinstance(options, list)  # as SB3 keeps them
    if not all(isinstance(each, Mapping) for each in (options if each_own else [options])):
        raise InputError('the options of reset are a dictionary, as in {"problem": problem}.')
    for name in {name for each in (options if each_own else [options]) for name in each}:
        if name != "problem":
            message = f"reset ignores the unknown option {name!r}. Its one option is 'problem'."
            warnings.warn(message, InputWarning, stacklevel=4)
    cases = [each.get("problem") for each in options] if each_own else options.get("problem")
    if isinstance(cases, Scenario) or not isinstance(cases, list | tuple):
        cases = [cases] * num_envs
    if len(cases) != num_envs:
        raise InputError(
            f"{len(cases)} problems for {num_envs} environments. Give one, or one for each."
        )
    for case in cases:
        if not isinstance(case, Problem | Scenario | None):
            raise InputError(
                f"the option problem is a Problem or a Scenario, not a {type(case).__name__}."
            )
    return cases
