"""The gradient of `ppo_loss` in the scores, and its backpropagation through our perceptrons.

It is `training/algorithms/loss.py` written out, so change both alike. The forward passes are in
`solvers/agents/compiled.py`.
"""

import numpy as np

from boarding_env._runtime.jit import kernel
from solvers.agents.compiled import Activations, CompiledPerceptron, CompiledScorer, Matrices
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


def perceptron_gradients(
    perceptron: CompiledPerceptron, output_gradients: np.ndarray, negligible: float = 0.0
) -> Matrices:
    """The gradient of a loss in each parameter.

    Args:
        perceptron: The network, straight after the call that the loss is of.
        output_gradients: The loss's gradient in each output of that call.
        negligible: A row whose output gradients are all smaller than this is left out. Most are,
            once a policy is sharp.
    """
    return _backward(perceptron.parameters, perceptron.activations, output_gradients, negligible)


def scorer_gradients(
    scorer: CompiledScorer, score_gradients: np.ndarray, negligible: float = 0.0
) -> Matrices:
    """As `perceptron_gradients`, for a scorer. A closed group's gradient must be 0."""
    if not scorer.flat:
        score_gradients = score_gradients[scorer.is_open].reshape(-1, 1)
    return perceptron_gradients(scorer.perceptron, score_gradients, negligible)


@kernel
def _backward(
    parameters: Matrices, activations: Activations, output_gradients: np.ndarray, negligible: float
) -> Matrices:
    _, _, second_weight, _, head_weight, _ = parameters
    rows = _rows_that_matter(output_gradients, negligible)
    inputs = _take(activations.inputs, rows)
    first = _take(activations.first, rows)
    second = _take(activations.second, rows)

    at_head = _take(output_gradients, rows)
    at_second = _back_through(at_head, head_weight, second)
    at_first = _back_through(at_second, second_weight, first)
    return (
        _weight_and_bias(at_first, inputs)
        + _weight_and_bias(at_second, first)
        + _weight_and_bias(at_head, second)
    )


@kernel
def _rows_that_matter(gradients: np.ndarray, negligible: float) -> np.ndarray:
    rows = np.empty(len(gradients), np.int64)
    count = 0
    for row in range(len(gradients)):
        matters = False
        for unit in range(gradients.shape[1]):
            matters |= abs(gradients[row, unit]) >= negligible
        rows[count] = row  # the next row overwrites it unless it matters, which spares a branch
        count += matters
    return rows[:count]


@kernel
def _take(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`matrix[rows]` for rising rows, which numba's own indexing does slowly."""
    if len(rows) == len(matrix):
        return matrix
    taken = np.empty((len(rows), matrix.shape[1]), np.float32)
    for i in range(len(rows)):
        row = np.uint64(rows[i])  # unsigned, so that it is not checked for counting from the end
        for column in range(taken.shape[1]):
            taken[i, column] = matrix[row, column]
    return taken


@kernel
def _back_through(gradients: np.ndarray, weight: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """From the gradients in a layer's outputs, those before the ReLU that gave its inputs."""
    earlier = np.dot(gradients, weight)
    for row in range(len(earlier)):
        for unit in range(earlier.shape[1]):
            earlier[row, unit] *= np.float32(inputs[row, unit] > 0)
    return earlier


@kernel
def _weight_and_bias(gradients: np.ndarray, inputs: np.ndarray) -> Matrices:
    """From the gradients in a layer's outputs, those in its parameters."""
    bias = np.zeros((1, gradients.shape[1]), np.float32)
    for row in range(len(gradients)):
        for unit in range(gradients.shape[1]):
            bias[0, unit] += gradients[row, unit]
    return np.dot(gradients.T, inputs), bias
