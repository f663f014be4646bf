"""From a policy's scores to a pattern, using only them and the environment's rewards."""

import re
from collections.abc import Callable

import numpy as np

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.errors import InputError, check_whole

DEFAULT_WIDTH, MAX_WIDTH = 256, 10_000
Scores = Callable[[np.ndarray], np.ndarray]  # from observations, a logit for each group


def parse_decoding(decoding: str) -> tuple[str, int]:
    match = re.fullmatch(r"greedy|(best-of|beam)(?:-(\d{1,9}))?", decoding)
    if not match:
        raise InputError(f"unknown decoding {decoding!r}. Use greedy, best-of-N or beam-N.")
    width = int(match[2] or DEFAULT_WIDTH) if match[1] else 1
    return match[1] or "greedy", check_whole("the N of a decoding", width, 1, MAX_WIDTH)


def sample(scores_of: Scores, core: BoardingCore, rng: np.random.Generator) -> None:
    """The first episode is the greedy one, and the others are drawn from the policy."""
    observations = core.reset()
    while not core.ended.any():
        scores = scores_of(observations)
        scores[1:] += rng.gumbel(size=scores[1:].shape)
        observations = core.step(scores.argmax(1))


def beam(scores_of: Scores, core: BoardingCore) -> None:
    """Keep the likeliest partial patterns. Of those with one future, the cheapest stays."""
    width, observations = core.num_envs, core.reset()
    likelihood = np.where(np.arange(width), -np.inf, 0)
    while not core.ended.any():
        options = likelihood[:, None] + _log_softmax(scores_of(observations))
        options[~core.masks] = -np.inf
        best = np.argsort(-options, axis=None, kind="stable")[:width]
        parents, actions = np.divmod(best, options.shape[1])
        core.branch(parents)
        observations, likelihood = core.step(actions), options.ravel()[best]
        alive = np.flatnonzero(likelihood > -np.inf)
        alive = alive[np.argsort(core.episodes["potential"][alive], kind="stable")]
        _, kept, same = np.unique(core.futures()[alive], return_index=True, return_inverse=True)
        merged = np.full(len(kept), -np.inf)
        np.logaddexp.at(merged, same, likelihood[alive])
        likelihood.fill(-np.inf)
        likelihood[alive[kept]] = merged


def _log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(1, keepdims=True))
