"""A set's episodes behind the wrappers that a policy was trained with.

Three libraries' wrappers are taken: Gymnasium's for one environment, Gymnasium's for a vector, and
Stable-Baselines3's. The first kind goes around real environments, one for each episode. The other
two go around a stand-in that steps the whole batch. Every layer is again a `Steppable`, so the
usual rollout plays it.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array

from boarding_env.envs.adapter import make_adapter
from boarding_env.envs.rollout import Steppable
from boarding_env.errors import InputError, InputWarning
from boarding_env.tracks.judging import Answer, Judge

Wrapper = Callable[[Any], Any]


class SetEpisodes(Steppable, Protocol):
    """Every episode of a set, ready to be played together."""

    observation_space: spaces.Space  # of one episode
    normalises: bool  # whether an SB3 `VecNormalize` is among the wrappers

    def start(self) -> Any:
        """Begin the episodes, and return their observations."""

    def answers(self) -> list[Answer]:
        """What has been chosen in each."""


def open_episodes(
    judge: Judge, options: dict[str, Any], wrappers: Sequence[Wrapper]
) -> SetEpisodes:
    """The judge's episodes, with these options of the environment. The first wrapper is inmost."""
    remaining = list(wrappers)
    for_one_env = []
    sample = make_single(judge, options) if remaining else None
    while remaining and isinstance(wrapped := _tried(remaining[0], sample), gymnasium.Env):
        for_one_env.append(remaining.pop(0))
        sample = wrapped
        _warn_if_learning(wrapped)

    episodes: SetEpisodes
    if for_one_env:
        episodes = SeparateEpisodes(judge, options, for_one_env)
    else:
        episodes = BatchedEpisodes(judge, options)
    for position, wrapper in enumerate(remaining, len(for_one_env)):
        episodes = _behind_vector_wrapper(episodes, wrapper, position, sample)
    return episodes


def make_single(judge: Judge, options: dict[str, Any]) -> Any:
    """One bare environment of the judge's track."""
    env_id = f"boarding_env:{judge.track.environment}"
    return gymnasium.make(env_id, disable_env_checker=True, **options).unwrapped


def answer_in(core: Any, env: int, judge: Judge) -> Answer:
    """What has been chosen in one episode of a core."""
    passengers = core.passengers(env) if judge.track.checks_in else None
    return Answer(core.groups[env].copy(), passengers)


class _Layer:
    """Takes the state of its episodes from the layer below."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    @property
    def masks(self) -> np.ndarray:
        """`[episode, action]`: which actions are open now."""
        return self._inner.masks

    @property
    def rewards(self) -> np.ndarray:
        """What the latest step paid each episode."""
        return self._inner.rewards

    @property
    def ended(self) -> np.ndarray:
        """Whether the latest step was each episode's last."""
        return self._inner.ended

    @property
    def redirected(self) -> np.ndarray:
        """Whether each episode's latest action was masked."""
        return self._inner.redirected


class BatchedEpisodes(_Layer):
    """All the episodes in one core, which is the quick way."""

    normalises = False

    def __init__(self, judge: Judge, options: dict[str, Any]) -> None:
        super().__init__(make_adapter(judge.track.environment, len(judge.cases), **options))
        self._judge = judge
        self.observation_space = self._inner.observation_space

    def start(self) -> Any:
        """Begin the episodes, and return their observations."""
        self._inner.core.seed(self._judge.seeds)
        return self._inner.reset({"problem": self._judge.cases})

    def step(self, actions: np.ndarray) -> Any:
        """Take an action in every episode, and return new observations."""
        return self._inner.step(actions)

    def answers(self) -> list[Answer]:
        """What has been chosen in each episode."""
        core = self._inner.core
        return [answer_in(core, env, self._judge) for env in range(core.num_envs)]


class SeparateEpisodes:
    """An environment for each episode, behind Gymnasium's wrappers for one environment."""

    normalises = False

    def __init__(self, judge: Judge, options: dict[str, Any], wrappers: list[Wrapper]) -> None:
        self._judge = judge
        self._envs = [make_single(judge, options) for _ in judge.cases]
        for wrapper in wrappers:
            self._envs = [wrapper(env) for env in self._envs]
        count = len(self._envs)
        self.observation_space = self._envs[0].observation_space
        self.masks = np.ones((count, self._envs[0].unwrapped.action_space.n), bool)
        self.rewards = np.zeros(count)
        self.ended = np.zeros(count, bool)
        self.redirected = np.zeros(count, bool)
        self._running = list(range(count))
        self._observations: list[Any] = [None] * count

    def start(self) -> Any:
        """Begin the episodes, and return their observations."""
        for index, env in enumerate(self._envs):
            options = {"problem": self._judge.cases[index]}
            self._observations[index], _ = env.reset(seed=self._judge.seeds[index], options=options)
            self.masks[index] = env.unwrapped.action_masks()
        return self._stacked()

    def step(self, actions: np.ndarray) -> Any:
        """Take an action in every episode that is running, and return new observations."""
        self.ended[:] = False
        for index in self._running:
            env = self._envs[index]
            observation, reward, terminated, truncated, _ = env.step(int(actions[index]))
            core = env.unwrapped.core
            if (terminated or truncated) and not core.ended[0]:
                raise InputError(
                    "a wrapper ended an episode before every seat had its group. Leave that "
                    "wrapper out."
                )
            self._observations[index] = observation
            self.masks[index] = core.masks[0]
            self.rewards[index] = reward
            self.ended[index] = core.ended[0]
            self.redirected[index] = core.redirected[0]
        self._running = [index for index in self._running if not self.ended[index]]
        return self._stacked()

    def answers(self) -> list[Answer]:
        """What has been chosen in each episode."""
        return [answer_in(env.unwrapped.core, 0, self._judge) for env in self._envs]

    def _stacked(self) -> Any:
        space = self.observation_space
        batch: Any = create_empty_array(space, len(self._envs))
        return concatenate(space, self._observations, batch)


class _WrappedEpisodes(_Layer):
    """Episodes that are stepped through a wrapper for vectors, of either library."""

    def __init__(self, inner: SetEpisodes, vector: Any) -> None:
        super().__init__(inner)
        _warn_if_learning(vector)
        self._vector = vector
        self._is_gymnasium = isinstance(vector, VectorEnv)
        space_name = "single_observation_space" if self._is_gymnasium else "observation_space"
        self.observation_space = getattr(vector, space_name)
        self.normalises = inner.normalises or hasattr(vector, "normalize_obs")

    def start(self) -> Any:
        """Begin the episodes, and return their observations."""
        return self._vector.reset()[0] if self._is_gymnasium else self._vector.reset()

    def step(self, actions: np.ndarray) -> Any:
        """Take an action in every episode, and return new observations."""
        return self._vector.step(actions)[0]

    def answers(self) -> list[Answer]:
        """What has been chosen in each episode."""
        return self._inner.answers()


class _GymnasiumStandIn(VectorEnv):
    """Episodes as a Gymnasium vector. None is said to end, because none is ever restarted."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(self, episodes: SetEpisodes) -> None:
        self._episodes = episodes
        self.num_envs, actions = episodes.masks.shape
        self.single_observation_space = episodes.observation_space
        self.single_action_space = spaces.Discrete(actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def action_masks(self) -> np.ndarray:
        """`[episode, action]`: which actions are open now."""
        return self._episodes.masks.copy()

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        """Begin the judge's episodes, whatever the arguments say."""
        return self._episodes.start(), {"action_mask": self.action_masks()}

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Take an action in every episode."""
        observations = self._episodes.step(np.asarray(actions, np.int64))
        rewards = self._episodes.rewards.copy()
        nobody = np.zeros(self.num_envs, bool)
        return observations, rewards, nobody, nobody, {"action_mask": self.action_masks()}


class _Sb3StandIn:
    """As much of an SB3 `VecEnv` as its wrappers use. A real one would load torch."""

    render_mode = None

    def __init__(self, episodes: SetEpisodes) -> None:
        self._episodes = episodes
        self.num_envs, actions = episodes.masks.shape
        self.observation_space = episodes.observation_space
        self.action_space = spaces.Discrete(actions)
        self._actions = np.zeros(self.num_envs, np.int64)

    def get_attr(self, name: str, indices: Any = None) -> list[Any]:
        """An attribute, once for each episode."""
        return [getattr(self, name)] * self.num_envs

    def reset(self) -> Any:
        """Begin the judge's episodes."""
        return self._episodes.start()

    def step_async(self, actions: np.ndarray) -> None:
        """Keep the actions for `step_wait`."""
        self._actions = np.asarray(actions, np.int64)

    def step_wait(self) -> tuple[Any, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Take those actions. No episode is said to end, because none is ever restarted."""
        observations = self._episodes.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        return observations, self._episodes.rewards.copy(), np.zeros(self.num_envs, bool), infos


def _behind_vector_wrapper(
    episodes: SetEpisodes, wrapper: Wrapper, position: int, single: Any
) -> SetEpisodes:
    for_sb3 = _tried(wrapper, _Sb3StandIn(episodes))
    if hasattr(for_sb3, "step_wait"):
        return _WrappedEpisodes(episodes, for_sb3)
    for_gymnasium = _tried(wrapper, _GymnasiumStandIn(episodes))
    if isinstance(for_gymnasium, VectorEnv):
        return _WrappedEpisodes(episodes, for_gymnasium)
    raise InputError(
        f"wrappers[{position}] cannot be used. Each wrapper is a function from an environment to "
        "a wrapped one, such as `lambda env: FrameStackObservation(env, 4)`, and those for one "
        "environment come before those for a vector.\n"
        f"  On one environment it gave {_tried(wrapper, single)!r}\n"
        f"  On a Gymnasium vector it gave {for_gymnasium!r}\n"
        f"  On an SB3 vector it gave {for_sb3!r}"
    )


def _warn_if_learning(wrapped: Any) -> None:
    """A normaliser that still updates shows the policy other numbers than it was trained on."""
    own = vars(wrapped)
    in_sb3 = own.get("training") and own.get("norm_obs")
    in_gymnasium = "obs_rms" in own and getattr(wrapped, "update_running_mean", False)
    if in_sb3 or in_gymnasium:
        freeze = "training" if in_sb3 else "update_running_mean"
        warnings.warn(
            f"{type(wrapped).__name__} will learn its statistics from the instances that it is "
            f"scored on. Give it the obs_rms of training, and set its {freeze} to False.",
            InputWarning,
            stacklevel=2,
        )


def _tried(wrapper: Wrapper, env: Any) -> Any:
    """The wrapped environment, or the error. Only trying shows what a lambda is meant for."""
    try:
        return wrapper(env)
    except Exception as error:
        return error
