# MOVED to boarding_env.envs.playing.decode and boarding_env.policy.check_decoding
"""From a policy's scores to a pattern, using only them and the environment's rewards."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.rollout import play, transitions
from boarding_env.errors import InputError, check_whole

DEFAULT_WIDTH = 256
MAX_WIDTH = 10_000

Scores = Callable[[Any], np.ndarray]  # from a batch of observations, a logit for each group


class Decoding(NamedTuple):
    """A way to get a pattern from a policy.

    Attributes:
        kind: `greedy`, `best-of` or `beam`.
        width: The number of episodes that it plays side by side.
    """

    kind: str
    width: int


def parse_decoding(text: str) -> Decoding:
    """Read `greedy`, `best-of-N` or `beam-N`. The `-N` may be left out."""
    if text == "greedy":
        return Decoding("greedy", 1)
    match = re.fullmatch(r"(?P<kind>best-of|beam)(-(?P<width>\d{1,9}))?", text)
    if not match:
        raise InputError(f"unknown decoding {text!r}. Use greedy, best-of-N or beam-N.")
    width = int(match["width"] or DEFAULT_WIDTH)
    return Decoding(match["kind"], check_whole("the N of a decoding", width, 1, MAX_WIDTH))


def decode(
    scores: Scores, make_core: Callable[[int], BoardingCore], decoding: Decoding, seed: int
) -> np.ndarray:
    """The group of each seat in the best episode played. The greedy one is always among them.

    Args:
        scores: The policy.
        make_core: Makes that many episodes of the one problem.
        decoding: How to play them.
        seed: For the episodes that are sampled.
    """
    rng = np.random.default_rng(seed)
    core = make_core(decoding.width)
    if decoding.kind == "beam":
        _beam_search(scores, core)
        greedy = make_core(1)
        _sample(scores, greedy, rng)
        if greedy.objectives[0] < core.objectives.min():
            core = greedy
    else:
        _sample(scores, core, rng)
    return core.groups[core.objectives.argmin()]


def _sample(scores: Scores, core: BoardingCore, rng: np.random.Generator) -> None:
    """Play the first episode greedily, and draw the others from the policy."""

    def choose(observations: Any, masks: np.ndarray) -> np.ndarray:
        logits = scores(observations)
        # The largest of the logits plus Gumbel noise is a draw from their softmax.
        logits[1:] += rng.gumbel(size=logits[1:].shape)
        return logits.argmax(1)

    play(core, choose, core.reset())


def _beam_search(scores: Scores, core: BoardingCore) -> None:
    """At each step keep the likeliest partial patterns, one in each episode of the core."""
    log_likelihoods = np.full(core.num_envs, -np.inf)  # minus infinity marks a spare episode
    log_likelihoods[0] = 0

    def extend_likeliest(observations: Any, masks: np.ndarray) -> np.ndarray:
        candidates = log_likelihoods[:, None] + _log_softmax(scores(observations))
        candidates[~masks] = -np.inf
        likeliest = np.argsort(-candidates, axis=None, kind="stable")[: core.num_envs]
        parents, actions = np.unravel_index(likeliest, candidates.shape)
        log_likelihoods[:] = candidates[parents, actions]
        core.branch(parents)
        return actions

    for _ in transitions(core, extend_likeliest, core.reset()):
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
