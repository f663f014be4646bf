"""Scores a policy, a planner, or a method that gives whole patterns, on a track's frozen set."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from boarding_env.envs.rollout import transitions
from boarding_env.errors import InputError, blaming
from boarding_env.instances.sets import TRACKS, Instance, Track
from boarding_env.pattern import Pattern, to_array
from boarding_env.policy import (
    accepts,
    as_policy,
    check_decoding,
    check_normaliser_is_outermost,
    reset_policy,
    shapes,
    stated_options,
    warn_if_rescaled,
)
from boarding_env.tracks.judging import Answer, Judge, Progress
from boarding_env.tracks.results import Score

if TYPE_CHECKING:
    from boarding_env.tracks.wrapping import SetEpisodes

PLAYING_SHARE = 0.7  # of the progress that is shown; the rest is for judging


def score(
    policy: Any,
    track: str,
    split: str = "test",
    *,
    decoding: str = "greedy",
    seed: int = 0,
    wrappers: Sequence[Callable[[Any], Any]] = (),
    flights: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Score:
    """Play every instance of a set, and score the patterns that come of it.

    Args:
        policy: A function `policy(observations, masks) -> actions` on batches of numpy arrays, or
            a model with a `predict` like SB3's. A function may give a logit for each action in
            place of the actions. Row i is the same episode in every call, and is ignored once
            that has ended. If the policy has a `reset()`, that is called first.
        track: The track's name.
        split: `validation` or `test`.
        decoding: `greedy` plays all instances at once. `beam-N` and `best-of-N` take one instance
            at a time, play N episodes of it, and keep the best. They need logits, which SB3's
            on-policy models and our agents have. A beam moves episodes between rows.
        seed: Picks the flights of a timed track. Leave it at 0 for a result that you report.
        wrappers: Those that the policy was trained behind, inmost first. Each is a function from
            an environment to a wrapped one: a Gymnasium environment, a Gymnasium vector or an
            SB3 `VecEnv`.
        flights: How many flights time each instance, in place of the track's own number. A few
            give a quick, rough score, which cannot be saved.
        progress: A function that is told the share of the work that is done.
        **options: Options of the environment. `observation` and `dict_observation` default to the
            policy's attribute `observation`, and to what its `observation_space` shows.

    Returns:
        Each instance's gap, the figures that sum them up, and the time that the answers took.

    Raises:
        InputError: If the policy cannot be called, reads other observations or gives no valid
            actions, if the track sets one of the options itself, or if a decoding other than
            `greedy` meets wrappers or check-in, where it would see who checks in later.

    Example:
        >>> from boarding_env import score
        >>> def first_open_group(observations, masks):
        ...     return masks.argmax(axis=1)
        >>> score(first_open_group, "standard", "validation").gaps.shape
        (48,)
    """
    from boarding_env.tracks.wrapping import open_episodes  # it loads numba

    as_policy(policy)  # refuses what is none, before any work
    judge = Judge(track, split, seed, flights)
    _check_environment(policy, judge.track)
    kind, width = check_decoding(decoding, policy, checks_in=judge.track.checks_in)
    options = _environment_options(judge.track, stated_options(policy) | options)
    options["runs"] = 1  # the rewards are not used, so they may be rough
    wrappers = [wrappers] if callable(wrappers) else list(wrappers or ())
    if wrappers and kind != "greedy":
        raise InputError(
            f"{decoding} plays episodes of its own, which no wrapper stands around. Use greedy, "
            "or do the wrappers' work inside the policy."
        )
    episodes = open_episodes(judge, options, wrappers)
    _check_space(getattr(policy, "observation_space", None), episodes.observation_space)
    if not wrappers:
        warn_if_rescaled(policy)
    elif not episodes.normalises:
        check_normaliser_is_outermost(policy, episodes.observation_space)

    if kind == "greedy":
        answers, masked_actions = _play_together(policy, episodes, judge, progress)
    else:
        answers, masked_actions = _decode_each(policy, decoding, options, judge, progress)
    return judge.score(
        answers,
        _after_playing(progress),
        kind="policy",
        observation=options["observation"],
        decoding=None if kind == "greedy" else f"{kind}-{width}",
        masked_actions=masked_actions,
        extra_boardings=_recorded_boardings(policy),
    )


def score_patterns(
    method: Callable[[Instance], Pattern],
    track: str,
    split: str = "test",
    *,
    seed: int = 0,
    flights: int | None = None,
    progress: Progress | None = None,
) -> Score:
    """Score a strategy or a solver, which gives each instance its whole pattern at once.

    An instance holds its reference, so the result is never ranked among the learned policies that
    answer in one pass. It is ranked with the methods that search.

    Args:
        method: A function from an `Instance` to a pattern. It should read only the instance's
            `problem` and `profile`, because the rest is the answer.
        track: The track's name.
        split: `validation` or `test`.
        seed: Picks the flights of a timed track. They are those that `score` uses.
        flights: How many flights time each instance, as for `score`.
        progress: A function that is told the share of the work that is done.

    Returns:
        Each instance's gap. A pattern that breaks its problem's rules is scored all the same,
        and is marked in `breaks_rules`.

    Raises:
        InputError: If a pattern does not give a group to every seat of its aircraft.
    """
    judge = Judge(track, split, seed, flights)
    passengers = _checked_in_flights(judge) if judge.track.checks_in else None
    answers: list[Answer] = []
    for index, instance in enumerate(judge.instances):
        with judge.stopwatch.running():
            pattern = method(instance)
        with blaming(f"instance {index}"):
            groups = to_array(instance.problem.aircraft, pattern)
        for _ in range(judge.episodes_each):
            answers.append(Answer(groups, passengers[len(answers)] if passengers else None))
        if progress:
            progress(PLAYING_SHARE * (index + 1) / len(judge.instances))
    return judge.score(answers, _after_playing(progress), kind="patterns")


def score_planner(
    planner: Callable[[Any, Any], int],
    track: str,
    split: str = "test",
    *,
    seed: int = 0,
    flights: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Score:
    """Score a method that looks ahead by stepping copies of the environment.

    The planner never holds the real episode. At each step it gets a new clone, in which all that
    is still hidden has been drawn again, so it cannot see who checks in later or which flights
    will time it. Its result is of the kind `planner`, and is ranked with the methods that search.

    Args:
        planner: A function `planner(env, observation) -> action`, for one episode at a time.
            It may step `env`, ask for `env.action_masks()`, and make more copies with
            `env.clone(seed=...)`. If it has a `reset()`, that is called before each episode.
        track: The track's name.
        split: `validation` or `test`.
        seed: Picks the flights of a timed track, which are those that `score` uses, and the clones.
        flights: How many flights time each instance, as for `score`.
        progress: A function that is told the share of the work that is done.
        **options: Options of the environment, such as `observation` and `reward`.

    Returns:
        Each instance's gap, and the figures that sum them up.

    Raises:
        InputError: If the planner is no function or gives no valid action, or if the track sets
            one of the options itself.
    """
    from boarding_env.tracks.wrapping import answer_in, make_single  # it loads numba

    if not (callable(planner) and accepts(planner, None, None)):
        raise InputError("a planner is a function: planner(env, observation) gives an action.")
    judge = Judge(track, split, seed, flights)
    options = _environment_options(judge.track, stated_options(planner) | options)
    env = make_single(judge, options)
    clone_seeds = np.random.default_rng(np.random.SeedSequence(judge.seed, spawn_key=[1]))
    answers = []
    masked_actions = 0
    for case, episode_seed in zip(judge.cases, judge.seeds, strict=True):
        with judge.stopwatch.running():
            reset_policy(planner)
            observation, _ = env.reset(seed=episode_seed, options={"problem": case})
            ended = False
            while not ended:
                action = planner(env.clone(seed=int(clone_seeds.integers(2**32))), observation)
                observation, _, ended, _, info = env.step(action)
                masked_actions += bool(info["invalid_action"])
        answers.append(answer_in(env.core, 0, judge))
        if progress:
            progress(PLAYING_SHARE * len(answers) / len(judge.cases))
    return judge.score(
        answers,
        _after_playing(progress),
        kind="planner",
        observation=options["observation"],
        masked_actions=masked_actions,
    )


def _play_together(
    policy: Any, episodes: "SetEpisodes", judge: Judge, progress: Progress | None
) -> tuple[list[Answer], int]:
    """The answers of one greedy episode each, and the count of masked actions."""
    act = as_policy(policy, normalise=not episodes.normalises)
    masked_actions = 0
    with judge.stopwatch.running():
        reset_policy(policy)
        for transition in transitions(episodes, act, episodes.start()):
            masked_actions += int(np.count_nonzero(episodes.redirected & transition.running))
            if progress:
                progress(PLAYING_SHARE * (1 - transition.running.mean()))
    return episodes.answers(), masked_actions


def _decode_each(
    policy: Any, decoding: str, options: dict[str, Any], judge: Judge, progress: Progress | None
) -> tuple[list[Answer], int]:
    """The same for a decoding that chooses among episodes, on flights that score nothing."""
    from boarding_env.envs.playing import decode  # it loads numba

    answers = []
    masked_actions = 0
    for case, seed in zip(judge.cases, judge.seeds, strict=True):
        with judge.stopwatch.running():
            decoded = decode(policy, case, decoding, seed, **options)
        answers.append(Answer(decoded.groups, None))
        masked_actions += decoded.masked_actions
        if progress:
            progress(PLAYING_SHARE * len(answers) / len(judge.cases))
    return answers, masked_actions


def _environment_options(track: Track, options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    return track.environment_options(track.environment, given)


def _recorded_boardings(policy: Any) -> int:
    """The `extra_boardings` that one of our agents counted in its training."""
    record = getattr(policy, "record", None)
    return record.get("extra_boardings", 0) if isinstance(record, Mapping) else 0


def _checked_in_flights(judge: Judge) -> list[np.ndarray | None]:
    """The passengers that a policy would meet in each episode."""
    from boarding_env.tracks.wrapping import BatchedEpisodes  # it loads numba

    episodes = BatchedEpisodes(judge, _environment_options(judge.track, {}))
    episodes.start()
    return [answer.passengers for answer in episodes.answers()]


def _after_playing(progress: Progress | None) -> Progress | None:
    if progress is None:
        return None
    return lambda judged: progress(PLAYING_SHARE + (1 - PLAYING_SHARE) * judged)


def _check_environment(policy: Any, track: Track) -> None:
    own = getattr(policy, "environment", None)
    if own != track.environment and any(own == each.environment for each in TRACKS.values()):
        raise InputError(f"the policy plays {own}, and {track.name} is on {track.environment}.")


def _check_space(theirs: Any, ours: spaces.Space) -> None:
    if isinstance(theirs, spaces.Space) and shapes(theirs) != shapes(ours):
        raise InputError(
            f"the policy reads observations of shape {shapes(theirs)}, and these have "
            f"{shapes(ours)}. Give the track, the observation and the wrappers that it was "
            "trained with."
        )
