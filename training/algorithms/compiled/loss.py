"""The gradient of `ppo_loss` in `training/algorithms/loss.py`, written out. Change both alike."""

import numpy as np

from boarding_env._runtime.jit import kernel
from training.algorithms.loss import Samples
from training.algorithms.sampling import softmax

# A score's gradient is dropped where it is under this share of what an advantage of 1 can give.
NEGLIGIBLE = 2e-3
# What SB3 logs, under its names.
STATISTICS = np.dtype(
    [
        ("policy_gradient_loss", "f8"),
        ("entropy_loss", "f8"),
        ("approx_kl", "f8"),
        ("clip_fraction", "f8"),
    ]
)


@kernel
def ppo_loss_gradients(
    scores: np.ndarray, batch: Samples, clip: float, entropy_weight: float, totals: np.ndarray
) -> np.ndarray:
    """The loss's gradient in each score. It adds to `totals`, an array of one `STATISTICS`.

    With probabilities p, the gradient of log p[action] in score k is (k == action) - p[k], and
    that of the entropy H is -p[k] * (log p[k] + H). A gain that is clipped has no gradient.
    """
    gradients = np.empty_like(scores)
    probabilities = np.empty(scores.shape[1])
    total = totals[0]
    for row in range(len(scores)):
        action = int(batch.actions[row])
        advantage = batch.advantages[row]
        share = batch.shares[row]
        log_total = softmax(scores, row, probabilities)
        entropy = 0.0
        for group in range(len(probabilities)):
            entropy -= probabilities[group] * (scores[row, group] - log_total)

        log_ratio = scores[row, action] - log_total - batch.log_probs[row]
        ratio = np.exp(log_ratio)
        gain = advantage * ratio
        clipped_gain = advantage * min(max(ratio, 1 - clip), 1 + clip)
        unclipped_gain = gain if gain <= clipped_gain else 0.0
        for group in range(len(probabilities)):
            probability = probabilities[group]
            of_gain = unclipped_gain * (probability - (group == action))
            of_entropy = entropy_weight * probability * (scores[row, group] - log_total + entropy)
            gradients[row, group] = share * (of_gain + of_entropy)

        total["policy_gradient_loss"] -= share * min(gain, clipped_gain)
        total["entropy_loss"] -= share * entropy
        total["approx_kl"] += share * (ratio - 1 - log_ratio)
        total["clip_fraction"] += share * (abs(ratio - 1) > clip)
    return gradients
