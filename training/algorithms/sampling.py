"""Drawing actions from a policy's scores, without the overhead of torch's distributions."""

import numpy as np

from boarding_env._runtime.jit import inline, kernel

NEVER = -20  # a score this far below the best gives a probability of exactly 0


def rollout_rng(seed: int, steps_done: int) -> np.random.Generator:
    """Seeded by the step, so that a resumed run draws what an unbroken one would."""
    return np.random.default_rng([seed, steps_done])


@inline
def softmax(scores: np.ndarray, row: int, probabilities: np.ndarray) -> float:
    """Write one row's probabilities, and return the log-sum-exp of its scores."""
    best = scores[row, 0]
    for group in range(len(probabilities)):
        best = max(best, scores[row, group])
    total = 0.0
    for group in range(len(probabilities)):
        relative = scores[row, group] - best
        probabilities[group] = np.exp(relative) if relative > NEVER else 0.0
        total += probabilities[group]
    for group in range(len(probabilities)):
        probabilities[group] /= total
    return best + np.log(total)


@kernel
def sample_actions(scores: np.ndarray, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of scores and its uniform draw, an action and its log-probability.

    The action is the last possible one that the draw reaches, so rounding never gives a closed one.
    """
    actions = np.zeros(len(scores), np.int64)
    log_probs = np.empty(len(scores), np.float32)
    probabilities = np.empty(scores.shape[1])
    for row in range(len(scores)):
        log_total = softmax(scores, row, probabilities)
        remainder = uniforms[row]
        for group in range(len(probabilities)):
            if remainder >= 0 and probabilities[group] > 0:
                actions[row] = group
                remainder -= probabilities[group]
        log_probs[row] = scores[row, actions[row]] - log_total
    return actions, log_probs
