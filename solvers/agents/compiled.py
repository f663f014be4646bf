"""The networks as kernels on the CPU, with their gradients written out.

At these sizes torch's calls cost more than their arithmetic. The weights stay the modules' own, so
each sees every change to the other.
"""

import numpy as np
from torch import nn

from boarding_env.jit import inline, kernel
from solvers.agents.network import MASKED, Scorer

Matrices = tuple[np.ndarray, ...]  # in the order of `parameters()`; a bias is a matrix of one row


class CompiledPerceptron:
    def __init__(self, layers: nn.Sequential) -> None:
        self.weights = tuple(np.atleast_2d(each.detach().numpy()) for each in layers.parameters())

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        outputs, self._inputs = _forward(self.weights, rows)
        return outputs

    def gradients(self, slopes: np.ndarray, negligible: float = 0.0) -> Matrices:
        """Of a loss with these slopes in the outputs of the latest call.

        Rows whose slopes are all `negligible` are left out. Most are, once a policy is sharp.
        """
        return _backward(self.weights, self._inputs, slopes, negligible)


class CompiledScorer:
    """A `Scorer` on arrays. Where it scores each group in turn, closed groups cost nothing."""

    def __init__(self, scorer: Scorer) -> None:
        self._layers, self._flat = CompiledPerceptron(scorer.layers), bool(scorer.groups)
        self._per_group, self._shared = scorer.per_group, scorer.shared
        self.weights = self._layers.weights

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        observations = np.ascontiguousarray(observations, np.float32)
        self._open = observations[:, : -self._shared : self._per_group] != 0
        if self._flat:
            return np.where(self._open, self._layers(observations), MASKED)
        scores = np.full(self._open.shape, MASKED, np.float32)
        scores[self._open] = self._layers(_views(observations, self._open, self._per_group))[:, 0]
        return scores

    def gradients(self, slopes: np.ndarray, negligible: float = 0.0) -> Matrices:
        """As the perceptron's. A closed group's slope must be 0."""
        slopes = slopes if self._flat else slopes[self._open].reshape(-1, 1)
        return self._layers.gradients(slopes, negligible)


@kernel
def _layer(rows: np.ndarray, weight: np.ndarray, bias: np.ndarray, floor: float) -> np.ndarray:
    out, least = np.dot(rows, weight.T), np.float32(floor)
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] = max(out[i, j] + bias[0, j], least)
    return out


@kernel
def _forward(w: Matrices, rows: np.ndarray) -> tuple[np.ndarray, Matrices]:
    """The outputs, and each layer's inputs."""
    first = _layer(rows, w[0], w[1], 0.0)
    second = _layer(first, w[2], w[3], 0.0)
    return _layer(second, w[4], w[5], -np.inf), (rows, first, second)


@kernel
def _take(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if len(rows) == len(matrix):
        return matrix
    out = np.empty((len(rows), matrix.shape[1]), np.float32)
    for i in range(len(rows)):
        row = np.uint64(rows[i])
        for j in range(out.shape[1]):
            out[i, j] = matrix[row, j]
    return out


@kernel
def _layer_gradients(slopes: np.ndarray, inputs: np.ndarray) -> Matrices:
    bias = np.zeros((1, slopes.shape[1]), np.float32)
    for i in range(len(slopes)):
        for j in range(slopes.shape[1]):
            bias[0, j] += slopes[i, j]
    return np.dot(slopes.T, inputs), bias


@kernel
def _input_slopes(slopes: np.ndarray, weight: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    out = np.dot(slopes, weight)
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] *= np.float32(inputs[i, j] > 0)
    return out


@kernel
def _backward(w: Matrices, inputs: Matrices, slopes: np.ndarray, negligible: float) -> Matrices:
    rows, count = np.empty(len(slopes), np.int64), 0
    for i in range(len(slopes)):
        matters = False
        for j in range(slopes.shape[1]):
            matters |= abs(slopes[i, j]) >= negligible
        rows[count] = i
        count += matters
    rows = rows[:count]
    slopes, first, second = _take(slopes, rows), _take(inputs[1], rows), _take(inputs[2], rows)
    middle = _input_slopes(slopes, w[4], second)
    lowest = _layer_gradients(_input_slopes(middle, w[2], first), _take(inputs[0], rows))
    return lowest + _layer_gradients(middle, first) + _layer_gradients(slopes, second)


@inline
def _copy(source: np.ndarray, out: np.ndarray, count: int) -> None:
    for j in range(count):
        out[j] = source[j]


@kernel
def _views(observations: np.ndarray, is_open: np.ndarray, per_group: int) -> np.ndarray:
    """What `Scorer.forward` shows its perceptron, for the open groups."""
    end, row = is_open.shape[1] * per_group, 0
    for flag in is_open.ravel():
        row += flag
    shared = observations.shape[1] - end
    views = np.empty((row, 4 * per_group + shared), np.float32)
    padded, later = np.zeros(end + 2 * per_group, np.float32), np.empty(per_group, np.float32)
    for e in range(len(observations) - 1, -1, -1):
        _copy(observations[e], padded[per_group:], end)
        later[:] = 0
        for k in range(is_open.shape[1] - 1, -1, -1):
            if is_open[e, k]:
                row -= 1
                _copy(padded[k * per_group :], views[row], 3 * per_group)
                _copy(later, views[row, 3 * per_group :], per_group)
                _copy(observations[e, end:], views[row, 4 * per_group :], shared)
            own = padded[(k + 1) * per_group :]
            for j in range(per_group):
                later[j] += own[j] * np.float32(0.5)
    return views
