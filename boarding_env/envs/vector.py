"""Gymnasium's interface for many episodes at once, over a core."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from boarding_env.envs.adapter import METADATA, Adapter, WithOptions
from boarding_env.envs.core import NOBODY, Core
from boarding_env.envs.observer import Observations
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import Seating, seat_label
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario

Info = dict[str, Any]

UNREAD = "unread"  # the only key of a `PatternTable` until it fills itself


class NativeVectorEnv(WithOptions, VectorEnv):
    """What `BoardingVectorEnv` and `CheckInVectorEnv` share.

    It gives what Gymnasium's `SyncVectorEnv` would, in each autoreset mode. So an `info` has an
    array for each key, and under `_key` the environments for which that holds.
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, adapter: Adapter, autoreset_mode: str | AutoresetMode) -> None:
        if not isinstance(autoreset_mode, AutoresetMode):
            check_choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = METADATA | {"autoreset_mode": self.autoreset_mode}
        self.core = adapter.core
        self.num_envs = adapter.core.num_envs
        self.render_mode = adapter.render_mode
        self.single_observation_space = adapter.observation_space
        self.single_action_space = adapter.core.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._adapter = adapter
        self._all = np.ones(self.num_envs, bool)  # copying is quicker than filling
        self._waiting = NOBODY  # the environments whose episode has ended, and not yet restarted

    @property
    def problem(self) -> tuple[Problem, ...]:
        """The problem that is being played in each environment."""
        return tuple(map(self._adapter.playing, range(self.num_envs)))

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Any = None
    ) -> tuple[Any, Info]:
        """Begin new episodes.

        Args:
            seed: A number, which gives environment i the seed `seed + i`, or one for each.
            options: Under `"problem"`, a `Problem` or `Scenario` to play for one episode, or a
                list with one for each environment. Under `"reset_mask"`, a boolean for each
                environment: only those are seeded and reset, and the others carry on.

        Returns:
            The observations of all environments, and an `info` with their `action_mask`.

        Raises:
            InputError: If a seed is not a whole number from 0, a list or a mask has the wrong
                length, or a problem does not fit.
            ResetNeeded: If a mask leaves out an environment that has never been reset.
        """
        chosen = self._all
        if isinstance(options, Mapping) and "reset_mask" in options:
            options = dict(options)  # wrappers read the mask after us
            chosen = self._checked_mask(options.pop("reset_mask"))
        envs = chosen.nonzero()[0]
        self._seed(seed, chosen)
        self._adapter.assign(options, envs.tolist())
        if chosen.all():
            observations = self.core.reset()
        else:
            observations = self.core.observer.allocate(self.num_envs)
            self.core.observe(np.flatnonzero(~chosen), observations)
            self.core.restart(envs, observations)
        self._waiting = self._waiting[~chosen[self._waiting]]
        return self._adapter.shown(observations), self._reset_info(chosen)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, Info]:
        """Take an action in every environment.

        Args:
            actions: A whole number for each. Under `"NextStep"`, an environment whose episode
                ended in the step before ignores its action, and restarts.

        Returns:
            The observations, the rewards, which episodes ended, which were truncated (none ever
            is), and an `info`. Under `"SameStep"` the observation of an episode that ended is the
            first of the next, and its last ones are in `info["final_obs"]` and `["final_info"]`.

        Raises:
            InputError: If an action is no group, or is masked under `on_masked="raise"`.
            ResetNeeded: Before the first reset, or if under `"Disabled"` an episode has ended.
        """
        core = self.core
        if not core.started:
            raise ResetNeeded("No episodes are running. Call reset() first.")
        actions = core.as_actions(actions)
        stepped = self._all.copy()
        if not len(self._waiting):
            observations = core.step(actions)
        elif self.autoreset_mode is AutoresetMode.NEXT_STEP:
            stepped[self._waiting] = False
            observations = core.step(actions * stepped)
            core.restart(self._waiting, observations)
        else:
            raise ResetNeeded(
                f"The episode of environment {self._waiting[0]} has ended, and autoreset is "
                'disabled. Call reset(options={"reset_mask": terminated}) first.'
            )

        if self.autoreset_mode is AutoresetMode.SAME_STEP and len(core.finished):
            info = self._restart_at_once(observations)
            self._waiting = NOBODY
        else:
            info = self._step_info(stepped)
            self._waiting = core.finished
        truncated = np.zeros(self.num_envs, bool)
        shown = self._adapter.shown(observations)
        return shown, core.rewards.copy(), core.ended.copy(), truncated, info

    def action_masks(self) -> np.ndarray:
        """Say which groups are open to the next decisions.

        Returns:
            Booleans with a row for each environment, and a column for each action.
        """
        return self.core.masks.copy()

    def render(self) -> tuple[Any, ...]:
        """Draw the groups so far.

        Returns:
            For each environment, what the single form's `render` gives.
        """
        return tuple(self._adapter.frame(env, self.render_mode) for env in range(self.num_envs))

    def call(self, name: str) -> tuple[Any, ...]:
        """Ask every environment for something, as Gymnasium's own vectors allow.

        Args:
            name: `"action_masks"`, `"generator"`, `"problem"` or `"render"`.

        Returns:
            The answer of each environment.

        Raises:
            InputError: If the name is another.
        """
        check_choice("name", name, ["action_masks", "generator", "problem", "render"])
        if name == "generator":
            return tuple(map(self.core.generator_of, range(self.num_envs)))
        found = getattr(self, name)
        return tuple(found() if callable(found) else found)

    get_attr = call

    def set_attr(self, name: str, values: Any) -> None:
        """Give the later episodes another generator or problem, as a curriculum does.

        Args:
            name: `"generator"` or `"problem"`.
            values: One for all the environments, or a list with one for each.

        Raises:
            InputError: If the name is another, or a value does not fit the spaces.
        """
        if isinstance(values, Scenario) or not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"{len(values)} values for {self.num_envs} environments.")
        self._adapter.change(name, dict(enumerate(values)))

    def _checked_mask(self, mask: Any) -> np.ndarray:
        mask = np.asarray(mask)
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(
                f"reset_mask needs {self.num_envs} booleans, one for each environment, not "
                f"{mask.dtype} values of shape {mask.shape}."
            )
        if not (self.core.started or mask.all()):
            raise ResetNeeded("No episodes are running. Call reset() without reset_mask first.")
        return mask

    def _seed(self, seed: int | Sequence[int | None] | None, chosen: np.ndarray) -> None:
        if seed is None:
            return
        if not isinstance(seed, Sequence) and np.ndim(seed) == 0:
            first = check_whole("seed", seed, 0)
            super().reset(seed=first)
            seed = range(first, first + self.num_envs)
        seeds = list(cast(Sequence[int | None], seed))
        if len(seeds) == self.num_envs:  # the core refuses any other number
            for env in np.flatnonzero(~chosen):
                seeds[env] = None
        self.core.seed(seeds)

    def _reset_info(self, restarted: np.ndarray) -> Info:
        """Every environment's mask is filled in, so that a partial reset still gives them all."""
        info = {"action_mask": self.action_masks(), "_action_mask": restarted.copy()}
        if self._adapter.uniform_info:
            _add(info, "invalid_action", np.zeros(self.num_envs, bool), restarted)
            _add(info, "objective", np.zeros(self.num_envs), restarted)
        return info

    def _step_info(self, stepped: np.ndarray) -> Info:
        core = self.core
        info: Info = {
            "invalid_action": core.redirected.copy(),
            "_invalid_action": stepped,
            "action_mask": core.masks.copy(),
            "_action_mask": self._all.copy(),
        }
        if self._adapter.uniform_info:
            info["_invalid_action"] = self._all.copy()
            _add(info, "objective", core.objectives * core.ended, self._all)
        elif len(core.finished):
            _add(info, "pattern", PatternTable.of(core, core.finished), core.ended)
            _add(info, "objective", core.objectives * core.ended, core.ended)
        return info

    def _restart_at_once(self, observations: Observations) -> Info:
        """Restart the episodes that have just ended, and move what they showed into the `info`."""
        core = self.core
        ended = core.ended
        final_observations = np.full(self.num_envs, None, object)
        for env in core.finished.tolist():
            final_observations[env] = self._adapter.shown_in(env, observations)
        final_info: Info = {}
        _add(final_info, "invalid_action", core.redirected & ended, ended)
        _add(final_info, "action_mask", core.masks & ended[:, None], ended)
        _add(final_info, "objective", core.objectives * ended, ended)
        if not self._adapter.uniform_info:
            _add(final_info, "pattern", PatternTable.of(core, core.finished), ended)

        core.restart(core.finished, observations)
        info = self._reset_info(self._all)
        stepped = self._all if self._adapter.uniform_info else ~ended
        _add(info, "invalid_action", core.redirected & ~ended, stepped)
        _add(info, "final_obs", final_observations, ended)
        _add(info, "final_info", final_info, ended)
        return info


def _add(info: Info, key: str, values: Any, holds: np.ndarray) -> None:
    info[key] = values
    info[f"_{key}"] = holds.copy()


class PatternTable(dict[str, np.ndarray]):
    """For each seat its group in every environment, and under `_seat` where it has one.

    That is Gymnasium's layout. Making its hundreds of arrays would halve the speed of a track's
    vector, and a training loop never reads them. So this keeps a copy of the finished episodes'
    groups, and fills itself at its first use. It is a `dict` because Gymnasium's wrappers ask
    for one.
    """

    _unread: tuple[int, np.ndarray, list[Seating], np.ndarray] | None = None

    @classmethod
    def of(cls, core: Core, envs: np.ndarray) -> "PatternTable":
        """The patterns that these episodes have now."""
        # Compiled code, such as json's, takes a dict with no entry for empty without asking it.
        table = cls({UNREAD: NotImplemented})
        seatings = [core.arrays(env).seating for env in envs.tolist()]
        table._unread = (core.num_envs, envs, seatings, core.groups.take(envs, axis=0))
        return table

    def _fill(self) -> None:
        if self._unread is not None:
            dict.clear(self)
            dict.update(self, _columns(*self._unread))
            self._unread = None

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)


def _after_filling(method: Callable[..., Any]) -> Callable[..., Any]:
    """A method of `dict`, called once the tables involved have their entries."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, PatternTable):
                argument._fill()
        return method(*arguments, **keywords)

    return call


_SPECIAL = "contains delitem eq getitem ior iter len ne or repr reversed ror setitem"
_ORDINARY = "clear copy get items keys pop popitem setdefault update values"
for _name in [f"__{each}__" for each in _SPECIAL.split()] + _ORDINARY.split():
    setattr(PatternTable, _name, _after_filling(getattr(dict, _name)))


def _columns(
    num_envs: int, envs: np.ndarray, seatings: Sequence[Seating], groups: np.ndarray
) -> dict[str, np.ndarray]:
    """The entries, as the columns of one table with every seat of these cabins."""
    codes = np.concatenate([seating.seats["code"] for seating in seatings])
    seat_counts = np.array([len(seating.seats) for seating in seatings])
    is_a_seat = np.arange(groups.shape[1]) < seat_counts[:, None]
    code_is_used = np.bincount(codes) > 0
    column_of_code = code_is_used.cumsum() - 1

    table = np.zeros((num_envs, code_is_used.sum()), int)
    table[envs.repeat(seat_counts), column_of_code[codes]] = groups[is_a_seat]
    names = [seat_label(code) for code in code_is_used.nonzero()[0].tolist()]
    entries = dict(zip(names, table.T, strict=True))
    entries.update(zip([f"_{name}" for name in names], (table > 0).T, strict=True))
    return entries
