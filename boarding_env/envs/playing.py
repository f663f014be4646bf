"""Anyone's policy on one problem: decoding it to a pattern, or playing it at a check-in desk."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boarding_env.envs.adapter import Adapter
from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.check_in.flights import Flight
from boarding_env.envs.rollout import play, transitions
from boarding_env.errors import InputError, check_whole
from boarding_env.instances.arrays import Case
from boarding_env.policy import Policy, as_logits, as_policy, check_decoding, reset_policy
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.simulation import Simulator

FLIGHTS_TO_CHOOSE_BY = 128  # on which a decoding times each of its candidates
CHOOSING_STREAM = 0xDEC0  # keeps those flights apart from all others of the same seed
FLIGHTS_AT_ONCE = 1024


class Decoded(NamedTuple):
    """The best pattern that a decoding found.

    Attributes:
        groups: The group of each seat, in the aircraft's order.
        objective: Its interferences. Under the objective `time`, its mean seconds on the flights
            that it was chosen by, which flatter it.
        masked_actions: How many actions of the greedy episode were masked, and went to the
            nearest open group.
    """

    groups: np.ndarray
    objective: float
    masked_actions: int


class CheckedIn(NamedTuple):
    """What a policy made of some flights.

    Attributes:
        groups: `[flight, seat]`: the group given, or 0 for an empty seat.
        masked_actions: How many actions were masked, and went to the nearest open group.
    """

    groups: np.ndarray
    masked_actions: int


def decode(
    policy: Any, case: Case, decoding: str = "greedy", seed: int = 0, **options: Any
) -> Decoded:
    """Make a pattern from a policy of `Boarding-v0`, by its choices and the rewards alone.

    The greedy episode is always among the candidates. Under the objective `time`, all of them are
    timed on the same flights, which are drawn for this choice and score nothing else.

    Args:
        policy: Anything that `as_logits` takes or, for `greedy`, that `as_policy` takes.
        case: The problem, or a scenario for a policy that reads the traffic.
        decoding: `greedy`, `best-of-N` or `beam-N`.
        seed: For the episodes that `best-of-N` draws, and the flights that time the candidates.
        **options: Those of the environment, such as `observation` and `objective`. With a `track`
            or a `generator`, observations and actions are padded as they are in its environment.

    Raises:
        InputError: If the decoding is unknown or does not suit the policy, or if the policy's
            answers are not what the decoding needs.
    """
    kind, width = check_decoding(decoding, policy)
    seed = check_whole("seed", seed, 0)
    runs = 1 if kind == "greedy" else FLIGHTS_TO_CHOOSE_BY
    options = _options_for(case, runs, options)
    flights = np.random.SeedSequence(seed, spawn_key=[CHOOSING_STREAM])

    def start(count: int) -> tuple[Adapter, Any]:
        reset_policy(policy)
        episodes = Adapter(BoardingCore, count, **options)
        episodes.core.seed([flights] * count)
        return episodes, episodes.reset({"problem": case})

    greedy, observations = start(1)
    masked_actions = play(greedy, as_policy(policy), observations)
    played = [greedy.core]
    if kind == "beam":
        beam, observations = start(width)
        _beam_search(as_logits(policy), beam, observations)
        played.insert(0, beam.core)
    elif width > 1:
        samples, observations = start(width - 1)
        play(samples, _sampling(as_logits(policy), seed), observations)
        played.append(samples.core)

    core = min(played, key=lambda each: each.objectives.min())
    best = int(core.objectives.argmin())
    seats = len(core.arrays(best).seats)
    return Decoded(core.groups[best, :seats], core.objectives.item(best), masked_actions)


def check_in_flights(
    policy: Any, problem: Problem, simulator: Simulator, runs: int, seed: int, **options: Any
) -> CheckedIn:
    """Let a policy of `CheckIn-v0` give the groups on the flights of `simulator.run`.

    Args:
        policy: Anything that `as_policy` takes.
        problem: The cabin and its number of groups.
        simulator: It draws the flights. With a manifest there is one, whatever `runs` is.
        runs: The number of flights.
        seed: The seed of the flights.
        **options: What the policy reads: `observation` and `dict_observation`. With a `track` or
            a `generator`, observations and actions are padded as they are in its environment.

    Raises:
        InputError: If the simulator is for another aircraft, or the problem does not fit.
    """
    if simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    scenario = Scenario(problem, simulator.profile)
    options = _options_for(scenario, 1, options)
    flights = runs if simulator.manifest is None else 1
    keys = simulator.flight_keys(seed, range(flights))

    batches = []
    for start in range(0, flights, FLIGHTS_AT_ONCE):
        some_keys = keys[start : start + FLIGHTS_AT_ONCE]
        adapter = Adapter(CheckInCore, len(some_keys), **options)
        batches.append(_check_in_batch(policy, adapter, scenario, simulator, some_keys))
    groups = np.concatenate([batch.groups for batch in batches])
    return CheckedIn(groups, sum(batch.masked_actions for batch in batches))


def _options_for(case: Case, runs: int, options: dict[str, Any]) -> dict[str, Any]:
    """An environment's options, with the case and the runs unless something else sets those."""
    if options.get("track"):
        return options
    if options.get("generator"):
        return options | {"runs": runs}
    return options | {"runs": runs, "problem": case}


def _sampling(logits_of: Policy, seed: int) -> Policy:
    rng = np.random.default_rng(seed)

    def sample(observations: Any, masks: np.ndarray) -> np.ndarray:
        logits = logits_of(observations, masks)
        # The largest of the logits plus Gumbel noise is a draw from their softmax.
        logits += rng.gumbel(size=logits.shape)
        return logits.argmax(1)

    return sample


def _beam_search(logits_of: Policy, beam: Adapter, observations: Any) -> None:
    """At each step keep the likeliest partial patterns, one in each episode."""
    core = beam.core
    assert isinstance(core, BoardingCore)
    log_likelihoods = np.full(core.num_envs, -np.inf)  # minus infinity marks a spare episode
    log_likelihoods[0] = 0

    def extend_likeliest(observations: Any, masks: np.ndarray) -> np.ndarray:
        candidates = log_likelihoods[:, None] + _log_softmax(logits_of(observations, masks))
        likeliest = np.argsort(-candidates, axis=None, kind="stable")[: core.num_envs]
        parents, actions = np.unravel_index(likeliest, candidates.shape)
        log_likelihoods[:] = candidates[parents, actions]
        core.branch(parents)
        return actions

    for _ in transitions(beam, extend_likeliest, observations):
        if not core.timed:  # a pattern's time depends on every one of its seats
            _merge_equal_futures(core, log_likelihoods)


def _merge_equal_futures(core: BoardingCore, log_likelihoods: np.ndarray) -> None:
    """Of partial patterns that would cost the same from here on, keep the cheapest so far.

    None of the others can end better than it. It inherits their probability, and their episodes
    become spare.
    """
    alive = np.flatnonzero(log_likelihoods > -np.inf)
    cheapest_first = alive[np.argsort(core.episodes["potential"][alive], kind="stable")]
    futures = core.futures()[cheapest_first]
    _, kept, future_of_each = np.unique(futures, return_index=True, return_inverse=True)
    merged = np.full(len(kept), -np.inf)
    np.logaddexp.at(merged, future_of_each, log_likelihoods[cheapest_first])
    log_likelihoods.fill(-np.inf)
    log_likelihoods[cheapest_first[kept]] = merged


def _log_softmax(logits: np.ndarray) -> np.ndarray:
    shifted = logits - logits.max(1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(1, keepdims=True))


def _check_in_batch(
    policy: Any, adapter: Adapter, scenario: Scenario, simulator: Simulator, keys: Sequence[int]
) -> CheckedIn:
    core = adapter.core
    assert isinstance(core, CheckInCore)
    setting = core.setting_for(scenario)
    running = np.zeros(len(keys), bool)
    for env, key in enumerate(keys):
        running[env] = core.open(env, Flight(setting, simulator.passengers(key)))
    observations = core.observer.allocate(len(keys))
    core.observe(np.arange(len(keys)), observations)
    masked_actions = play(adapter, as_policy(policy), adapter.shown(observations), running)
    return CheckedIn(core.groups[:, : len(setting.seats)], masked_actions)
