"""`Boarding-v0` and `CheckIn-v0`, each as one Gymnasium environment and as a vector.

Stored Minari datasets name these classes by this module, so they stay here.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Never, Unpack

import gymnasium
from gymnasium.vector import AutoresetMode, VectorEnv

from boarding_env.aircraft import Aircraft
from boarding_env.envs.adapter import Adapter
from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.options import (
    BoardingOptions,
    CheckInOptions,
    ObjectiveName,
    OnMasked,
    Prior,
    RenderMode,
    RewardName,
)
from boarding_env.envs.single import SingleEnv
from boarding_env.envs.vector import NativeVectorEnv
from boarding_env.instances.arrays import Generator
from boarding_env.objective import WeightsLike
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile


# Gymnasium's class is named again in each, because skrl looks only at the direct bases.
class BoardingEnv(SingleEnv, gymnasium.Env):
    """Give each seat of an aircraft its boarding group, so that boarding is quick.

    Seats come row by row from the front, and each half-row from its window. First class boards
    alone in group 1, and takes no step. The other seats and groups are called free.

    **Observation.** A float32 vector with the features of each free group in turn, and then the
    shared ones, all within ±10. `boarding_env.envs.features.FEATURES` has their names. With
    `observation="grid"` it is a dictionary of arrays in the shape of the cabin.

    **Action.** `Discrete(free groups)`: the group of the next seat, where 0 boards earliest.
    `action_masks()` and `info["action_mask"]` give the groups that keep the sizes and pins
    feasible, so that there is no dead end.

    **Reward.** An episode's rewards add up to minus its objective: the expected number of
    interferences between passengers, or the mean seconds of simulated boardings.

    **Ending.** The episode terminates when every seat has a group, and is never truncated. Its
    last `info` has the `pattern`, from seat to group, and the `objective`.

    Say what is played in one way only: with `track`, with `generator`, with `problem`, or with
    `aircraft` and the options that follow it, up to `pins`.

    Args:
        render_mode: `"ansi"` for a seat map as text, or `"rgb_array"` for a picture.
        track: Draw each episode from the training problems of this benchmark track, such as
            `"standard"`. It also chooses the objective, and the default observation.
        generator: Draw each episode from this, such as a `ProblemGenerator`. Actions and features
            are padded to its most groups.
        problem: Play this `Problem` or `Scenario` in every episode.
        aircraft: A preset's name, a TOML file or an `Aircraft`. The default is `"737"`.
        groups: The number of groups, first class included. The default is 6.
        sizes: The seats of each free group. By default they are as equal as they can be.
        min_size: Let the sizes vary, with at least this many seats in each free group.
        max_size: Let the sizes vary, with at most this many.
        weights: What each kind of interference costs, as `Problem` takes them.
        pins: Seats or rows that must be in given groups, as in `{"12A": 2, "30": 6}`.
        objective: `"interferences"`, the default, or `"time"`, which is all paid at the end.
        observation: `"full"`, the default, suits equal groups and unit weights. `"rules"` shows
            weights, pins and sizes, and `"time"` doors and traffic. `"raw"` and `"grid"` show the
            cabin itself with nothing derived, as a flat vector and as named arrays.
        reward: `"dense"`, the default, pays interferences as they arise, and `"sparse"` at the
            end. `"centred"` is dense less a constant of the problem, and is easier to learn from.
        profile: The passengers and the gate, as a name, a TOML file or a loaded profile. The
            default is `"field"`, and a `Scenario` brings its own.
        runs: How many fresh flights the objective `"time"` is a mean of. The default is 32.
        on_masked: `"nearest"` sends a masked action to the nearest open group and sets
            `info["invalid_action"]`. `"raise"` raises `InputError`.
        dict_observation: True gives `{"observation": ..., "action_mask": ...}` in place of the
            observation. Or give the two keys, such as `("obs", "mask")`.
        uniform_info: Give every `info` the same three keys: `action_mask`, `invalid_action`, and
            `objective`, which is 0 until the end. Datasets and replay buffers want that.
        **unknown: Any other keyword is refused, with the nearest known ones in the message.

    Raises:
        InputError: If an option is unknown or has a bad value, or two contradict each other.

    Example:
        >>> env = gymnasium.make("boarding_env:Boarding-v0", aircraft="e175", groups=4)
        >>> observation, info = env.reset(seed=0)
        >>> ended = False
        >>> while not ended:
        ...     first_open_group = info["action_mask"].argmax()
        ...     observation, reward, ended, _, info = env.step(first_open_group)
        >>> env.unwrapped.problem.admits(info["pattern"])
        True
    """

    def __init__(
        self,
        render_mode: RenderMode | None = None,
        *,
        track: str | None = None,
        generator: Generator | None = None,
        problem: Problem | Scenario | None = None,
        aircraft: str | Path | Aircraft | None = None,
        groups: int | None = None,
        sizes: Sequence[int] | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        weights: WeightsLike = None,
        pins: Mapping[str, int] | None = None,
        objective: ObjectiveName | None = None,
        observation: str | None = None,
        reward: RewardName | None = None,
        profile: str | Path | Profile | None = None,
        runs: int | None = None,
        on_masked: OnMasked = "nearest",
        dict_observation: bool | Sequence[str] = False,
        uniform_info: bool = False,
        **unknown: Never,
    ) -> None:
        super().__init__(Adapter(BoardingCore, 1, **_options_in(locals())))


class BoardingVectorEnv(NativeVectorEnv, VectorEnv):
    """Many episodes of `BoardingEnv`, stepped in one compiled call. `gymnasium.make_vec` gives it.

    **Observation.** A row for each environment: the features of each free group, and then the
    shared ones. With `observation="grid"` it is a dictionary of such batches.

    **Action.** For each environment, the free group of its next seat, from 0. `action_masks()` and
    `info["action_mask"]` give the open ones.

    **Reward.** An episode's rewards add up to minus its interferences, or minus its seconds.

    **Ending.** An episode terminates when every seat has a group, and is never truncated. Then
    `info["objective"][i]` is its cost, and `info["pattern"]["12A"][i]` the group of a seat.

    Args:
        num_envs: How many episodes are played side by side.
        render_mode: `"ansi"` or `"rgb_array"`.
        autoreset_mode: When a finished episode restarts: `"NextStep"`, `"SameStep"`, or with
            `"Disabled"` only on `reset(options={"reset_mask": terminated})`.
        **options: Those of `BoardingEnv`, which describes them. What is played is a `track`, a
            `generator`, a `problem`, or an `aircraft` with its `groups`, `sizes`, `min_size`,
            `max_size`, `weights` and `pins`. The agent sees `observation` and `dict_observation`,
            and is paid by `objective`, `reward`, `profile` and `runs`. The others are `on_masked`
            and `uniform_info`.

    Raises:
        InputError: If an option is unknown or has a bad value, or two contradict each other.

    Example:
        >>> envs = gymnasium.make_vec("boarding_env:Boarding-v0", 64, track="standard")
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, ended, _, info = envs.step(info["action_mask"].argmax(1))
        >>> observations.shape
        (64, 101)
    """

    def __init__(
        self,
        num_envs: int = 1,
        render_mode: RenderMode | None = None,
        *,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        **options: Unpack[BoardingOptions],
    ) -> None:
        adapter = Adapter(BoardingCore, num_envs, render_mode=render_mode, **options)
        super().__init__(adapter, autoreset_mode)


class CheckInEnv(SingleEnv, gymnasium.Env):
    """Give each party its boarding group as it checks in, without knowing who is still to come.

    Each episode is a random flight, whose parties check in in a random order. A party with a seat
    in first class goes in group 1, and takes no step. The other groups are called free. A party on
    a priority or a basic fare takes a step, but boards with its tier whatever its group.

    **Observation.** A float32 vector with the features of each free group in turn, and then the
    shared ones, all within ±10. `boarding_env.envs.features.FEATURES` has their names. With
    `observation="grid"` it is a dictionary of arrays in the shape of the cabin. None of them holds
    anything about later check-ins.

    **Action.** `Discrete(free groups)`: the group of the party at the desk, where 0 boards
    earliest. Groups may be any size, so `action_masks()` closes only those that are padding.

    **Reward.** An episode's rewards add up to minus its objective: the flight's boarding time in
    seconds, as a mean over `runs` simulated boardings. By default that is all paid at the end.

    **Ending.** The episode terminates when the last party has checked in, and is never truncated.
    Its last `info` has the `pattern`, from each occupied seat to its group, and the `objective`.

    Say what is played in one way only: with `track`, with `generator`, with `problem`, or with
    `aircraft` and `groups`.

    Args:
        render_mode: `"ansi"` for a seat map as text, or `"rgb_array"` for a picture.
        track: Draw each episode from the training scenarios of this benchmark track, such as
            `"check-in-v2"`. It also chooses the default observation.
        generator: Draw each episode's `Problem` or `Scenario` from this. Actions and features are
            padded to its most groups.
        problem: Play this `Problem` or `Scenario` in every episode. Pins are refused, and sizes
            are ignored.
        aircraft: A preset's name, a TOML file or an `Aircraft`. The default is `"737"`.
        groups: The number of groups, first class included. The default is 6.
        profile: The passengers and the gate, as a name, a TOML file or a loaded profile. The
            default is `"mixed"`, and a `Scenario` brings its own.
        manifest: Play this one flight in every episode, in the order that it lists the parties.
        passenger_weight: Add this many times the mean seconds per passenger to the objective. The
            default is 0.
        runs: How many boardings of the flight the objective is a mean of. The default is 8.
        observation: `"full"`, the default, suits one cabin, and `"party"` is that without the
            earlier check-ins. `"traffic"` suits any cabin and profile. `"raw"` and `"grid"` show
            the cabin itself with nothing derived, as a flat vector and as named arrays.
        reward: `"sparse"`, the default, pays at the end. `"dense"` pays each step's change in the
            objective, with later parties boarding as `prior` says. `"centred"` is dense less the
            prior's own cost.
        prior: A pattern, or a function from a `Scenario` to one. Only `"dense"` and `"centred"`
            take it, and both need it.
        on_masked: `"nearest"` sends a masked action to the last group and sets
            `info["invalid_action"]`. `"raise"` raises `InputError`.
        dict_observation: True gives `{"observation": ..., "action_mask": ...}` in place of the
            observation. Or give the two keys, such as `("obs", "mask")`.
        uniform_info: Give every `info` the same three keys: `action_mask`, `invalid_action`, and
            `objective`, which is 0 until the end. Datasets and replay buffers want that.
        **unknown: Any other keyword is refused, with the nearest known ones in the message.

    Raises:
        InputError: If an option is unknown or has a bad value, or two contradict each other.

    Example:
        >>> env = gymnasium.make("boarding_env:CheckIn-v0", aircraft="e175", groups=4)
        >>> observation, info = env.reset(seed=0)
        >>> ended = False
        >>> while not ended:
        ...     observation, reward, ended, _, info = env.step(env.action_space.sample())
        >>> reward == -info["objective"]
        True
    """

    def __init__(
        self,
        render_mode: RenderMode | None = None,
        *,
        track: str | None = None,
        generator: Generator | None = None,
        problem: Problem | Scenario | None = None,
        aircraft: str | Path | Aircraft | None = None,
        groups: int | None = None,
        profile: str | Path | Profile | None = None,
        manifest: str | Path | Manifest | None = None,
        passenger_weight: float | None = None,
        runs: int | None = None,
        observation: str | None = None,
        reward: RewardName | None = None,
        prior: Prior | None = None,
        on_masked: OnMasked = "nearest",
        dict_observation: bool | Sequence[str] = False,
        uniform_info: bool = False,
        **unknown: Never,
    ) -> None:
        super().__init__(Adapter(CheckInCore, 1, **_options_in(locals())))


class CheckInVectorEnv(NativeVectorEnv, VectorEnv):
    """Many episodes of `CheckInEnv`, stepped together. `gymnasium.make_vec` gives it.

    **Observation.** A row for each environment: the features of each free group, and then the
    shared ones. With `observation="grid"` it is a dictionary of such batches.

    **Action.** For each environment, the free group of the party at its desk, from 0.
    `action_masks()` and `info["action_mask"]` close the groups that are padding.

    **Reward.** An episode's rewards add up to minus the seconds that its flight takes to board.

    **Ending.** An episode terminates when its last party has checked in, and is never truncated.
    Then `info["objective"][i]` is its cost, and `info["pattern"]["12A"][i]` the group of a seat.

    Args:
        num_envs: How many episodes are played side by side.
        render_mode: `"ansi"` or `"rgb_array"`.
        autoreset_mode: When a finished episode restarts: `"NextStep"`, `"SameStep"`, or with
            `"Disabled"` only on `reset(options={"reset_mask": terminated})`.
        **options: Those of `CheckInEnv`, which describes them. What is played is a `track`, a
            `generator`, a `problem`, or an `aircraft` with its `groups`, under a `profile` or with
            a `manifest`. The agent sees `observation` and `dict_observation`, and is paid by
            `reward`, `prior`, `passenger_weight` and `runs`. The others are `on_masked` and
            `uniform_info`.

    Raises:
        InputError: If an option is unknown or has a bad value, or two contradict each other.

    Example:
        >>> envs = gymnasium.make_vec("boarding_env:CheckIn-v0", 64, track="check-in-v2")
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, ended, _, info = envs.step(info["action_mask"].argmax(1))
        >>> rewards.shape
        (64,)
    """

    def __init__(
        self,
        num_envs: int = 1,
        render_mode: RenderMode | None = None,
        *,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        **options: Unpack[CheckInOptions],
    ) -> None:
        adapter = Adapter(CheckInCore, num_envs, render_mode=render_mode, **options)
        super().__init__(adapter, autoreset_mode)


def _options_in(arguments: dict[str, Any]) -> dict[str, Any]:
    """The keywords of a constructor, from the `locals()` at its start."""
    others = ("self", "unknown", "__class__")
    named = {name: value for name, value in arguments.items() if name not in others}
    return named | arguments["unknown"]
