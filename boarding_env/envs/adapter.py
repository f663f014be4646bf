"""What the single, vector and Stable-Baselines3 forms of an environment share."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.core import Core
from boarding_env.envs.observer import Observations, row_of
from boarding_env.envs.seat_grid import mask_space
from boarding_env.errors import InputError, InputWarning, check_choice, check_keys
from boarding_env.instances.arrays import Case, Generator, check_generator
from boarding_env.instances.sets import find_track
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario

METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 20}
DICT_KEYS = ("observation", "action_mask")
UNIFORM_AT_RESET = {"invalid_action": False, "objective": 0.0}
GENERATED_FRAME = (1216, 352)  # pixels: 43 rows of ten seats, in multiples of 16 for video codecs

CORES: dict[str, type[Core]] = {core.env_id: core for core in (BoardingCore, CheckInCore)}
OBSERVATIONS = {env_id: core.observers for env_id, core in CORES.items()}
OPTION_NAMES = BoardingCore.option_names | CheckInCore.option_names
CHANGEABLE = ("generator", "problem")  # once an environment is made


class Adapter:
    """A core, and the options that change only how it is shown. `rollout.play` can play it.

    Args:
        core_class: The environment.
        num_envs: The number of episodes.
        **options: Those of `BoardingEnv` or `CheckInEnv`. None stands for an option's default.
    """

    def __init__(self, core_class: type[Core], num_envs: int, **options: Any) -> None:
        check_keys("option", options, sorted({*core_class.option_names, "render_mode"}))
        options = {name: value for name, value in options.items() if value is not None}
        self.render_mode: str | None = options.pop("render_mode", None)
        self.track: str | None = options.pop("track", None)
        self.uniform_info: bool = options.pop("uniform_info", False)
        self.keys = _checked_keys(options.pop("dict_observation", False))
        if self.render_mode is not None:
            check_choice("render_mode", self.render_mode, METADATA["render_modes"])
        if self.track is not None:
            options = find_track(self.track).environment_options(core_class.env_id, options)
        elif "generator" in options:
            check_generator(options["generator"])

        self.core: Core = core_class(num_envs, **options)
        self.observation_space = self.core.observation_space  # of one episode
        if self.keys:
            parts = (self.core.observation_space, mask_space(self.core.masks.shape[1]))
            self.observation_space = spaces.Dict(dict(zip(self.keys, parts, strict=True)))
        self._own_aircraft = None if self.core.generator else self.core.aircraft(0)
        self._frame_size = GENERATED_FRAME if self.core.generator else None

    @property
    def masks(self) -> np.ndarray:
        return self.core.masks

    @property
    def rewards(self) -> np.ndarray:
        return self.core.rewards

    @property
    def ended(self) -> np.ndarray:
        return self.core.ended

    @property
    def redirected(self) -> np.ndarray:
        return self.core.redirected

    def reset(self, options: Any = None) -> Observations:
        """Restart every episode, with the `options` of `assign`."""
        self.assign(options)
        return self.shown(self.core.reset())

    def step(self, actions: np.ndarray) -> Observations:
        """Step every running episode."""
        return self.shown(self.core.step(actions))

    def assign(self, options: Any, envs: Sequence[int] | None = None) -> None:
        """Take the options of a reset of `envs`, or of all: one mapping, or a list of them."""
        if not options:
            return
        cases = _cases_to_play(options, self.core.num_envs)
        try:
            for env in range(len(cases)) if envs is None else envs:
                if cases[env] is not None:
                    self.core.assign(env, cases[env])
        except InputError:
            self.core.assigned.clear()  # or a later reset would play the ones that did fit
            raise

    def change(self, name: str, values: Mapping[int, Any]) -> None:
        """Give an option a new value in some episodes, from their next restart on."""
        if name not in CHANGEABLE:
            raise InputError(
                f"{name} cannot be changed once an environment is made. Make a new one with that "
                "option. Only generator and problem can be set."
            )
        for value in values.values():
            if name == "generator":
                check_generator(value)
            elif not isinstance(value, Problem | Scenario):
                raise InputError(
                    f"problem is a Problem or a Scenario, not a {type(value).__name__}."
                )
        self.core.switch(values)

    def shown(self, observations: Observations) -> Observations:
        """The core's observations as the agent gets them."""
        if not self.keys:
            return observations
        return {self.keys[0]: observations, self.keys[1]: self.core.masks.copy()}

    def shown_in(self, env: int, observations: Observations) -> Any:
        """One episode's observation as the agent gets it, in arrays of its own."""
        observation = row_of(observations, env)
        if not self.keys:
            return observation
        return {self.keys[0]: observation, self.keys[1]: self.core.masks[env].copy()}

    def playing(self, env: int) -> Problem:
        """The problem of an episode."""
        if self.core.generator and not self.core.started:
            raise AttributeError("no problem is being played yet. Call reset() first.")
        return self.core.arrays(env).problem

    def frame(self, env: int, mode: str | None) -> Any:
        """An episode as text or as a picture.

        Pictures all have one size, as video needs, so a larger cabin is scaled down to it.
        """
        from PIL import Image

        from boarding_env import drawing

        if mode is None:
            return None
        aircraft = self.core.aircraft(env)
        pattern = self.core.pattern(env)
        if mode == "ansi":
            return drawing.seat_map_text(aircraft, pattern).plain
        if self._frame_size is None:
            self._frame_size = drawing.seat_map_image(self._own_aircraft or aircraft, {}).size
        has_first_class = any(cabin.boards_first for cabin in aircraft.cabins)
        image = drawing.seat_map_image(aircraft, pattern, self.masks.shape[1] + has_first_class)
        image.thumbnail(self._frame_size)
        canvas = Image.new("RGB", self._frame_size, "white")
        canvas.paste(image)
        return np.array(canvas)


class WithOptions:
    """Makes setting an option's attribute change the environment, or fail. It is never ignored."""

    _adapter: Adapter

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in OPTION_NAMES:
            object.__setattr__(self, name, value)
            return
        is_users_subclass = not type(self).__module__.startswith("boarding_env.")
        if is_users_subclass and not (name in CHANGEABLE and "_adapter" in vars(self)):
            vars(self)[name] = value  # an attribute of its own
        else:
            self._adapter.change(name, dict.fromkeys(range(self._adapter.core.num_envs), value))

    @property
    def generator(self) -> Generator | None:
        """What later episodes are drawn from, or None. In a vector, it is the first environment's.

        Set it for a curriculum. Episodes that have begun are played to their end.
        """
        return self._adapter.core.generator_of(0)

    @property
    def extra_boardings(self) -> int:
        """The boardings simulated so far beyond `runs` an episode. Only a `prior` needs any."""
        return self._adapter.core.extra_boardings


def make_adapter(env_id: str, num_envs: int, **options: Any) -> Adapter:
    """A batch of episodes with no library's interface around it, and the options of `make`."""
    name = env_id.removeprefix("boarding_env:")
    check_choice("environment", name, CORES)
    return Adapter(CORES[name], num_envs, **options)


def _checked_keys(keys: bool | Sequence[str]) -> tuple[str, ...]:
    if isinstance(keys, bool):
        return DICT_KEYS if keys else ()
    names = tuple(keys) if isinstance(keys, list | tuple) else ()
    are_names = all(isinstance(name, str) for name in names)
    if len(names) != 2 or not are_names or names[0] == names[1]:
        raise InputError(f"dict_observation is True, False or two keys, as in {DICT_KEYS}.")
    return names


def _cases_to_play(options: Any, num_envs: int) -> Sequence[Case | None]:
    """What `reset` was asked to play in each environment."""
    if isinstance(options, list):  # SB3 keeps a mapping for each environment
        _check_reset_options(options)
        cases = [each.get("problem") for each in options]
    else:
        _check_reset_options([options])
        cases = options.get("problem")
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


def _check_reset_options(mappings: list[Any]) -> None:
    if not all(isinstance(each, Mapping) for each in mappings):
        raise InputError('the options of reset are a dictionary, as in {"problem": problem}.')
    for name in set().union(*mappings) - {"problem"}:
        message = f"reset ignores the unknown option {name!r}. It takes 'problem'."
        warnings.warn(message, InputWarning, stacklevel=5)
