"""The forward passes of `network.py` as kernels on the CPU.

At these sizes torch's calls cost more than their arithmetic. The kernels read the modules' own
weights, so they see every change to them. `training/algorithms/compiled/` has the backward passes.
"""

from typing import Any, NamedTuple

import numpy as np
from torch import nn

from boarding_env._runtime.jit import inline, kernel
from solvers.agents.network import GROUPS_IN_VIEW, MASKED, Scorer

Matrices = tuple[np.ndarray, ...]  # in the order of `parameters()`; a bias is a matrix of one row


class Activations(NamedTuple):
    """What each layer of a perceptron was given, which its backward pass needs."""

    inputs: np.ndarray
    first: np.ndarray
    second: np.ndarray


class CompiledPerceptron:
    """A `perceptron` on arrays. It keeps the `activations` of its latest call."""

    def __init__(self, layers: nn.Sequential) -> None:
        first, _, second, _, head = layers
        self.parameters: Matrices = (*_arrays(first), *_arrays(second), *_arrays(head))

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs for each row of float32 inputs."""
        first, second, outputs = _forward(self.parameters, inputs)
        self.activations = Activations(inputs, first, second)
        return outputs


def _arrays(linear: Any) -> Matrices:
    return linear.weight.detach().numpy(), linear.bias.detach().numpy()[None]


class CompiledScorer:
    """A `Scorer` on arrays. Where it scores each group in turn, closed groups cost nothing.

    Attributes:
        perceptron: The scorer's layers.
        flat: Whether they read the whole observation, and not one open group at a time.
        is_open: `[observation, group]`, for the latest call.
    """

    def __init__(self, scorer: Scorer) -> None:
        self.perceptron = CompiledPerceptron(scorer.layers)
        self.flat = bool(scorer.groups)
        self._per_group = scorer.per_group
        self._shared = scorer.shared

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        """A logit for each group of each observation."""
        observations = np.ascontiguousarray(observations, np.float32)
        self.is_open = observations[:, : -self._shared : self._per_group] != 0
        if self.flat:
            return np.where(self.is_open, self.perceptron(observations), MASKED)
        views = _group_views(observations, self.is_open, self._per_group)
        scores = np.full(self.is_open.shape, MASKED, np.float32)
        scores[self.is_open] = self.perceptron(views)[:, 0]
        return scores


@kernel
def _layer(inputs: np.ndarray, weight: np.ndarray, bias: np.ndarray, floor: float) -> np.ndarray:
    """A linear layer. A `floor` of 0 adds a ReLU."""
    outputs = np.dot(inputs, weight.T)
    least = np.float32(floor)
    for row in range(len(outputs)):
        for unit in range(outputs.shape[1]):
            outputs[row, unit] = max(outputs[row, unit] + bias[0, unit], least)
    return outputs


@kernel
def _forward(parameters: Matrices, inputs: np.ndarray) -> Matrices:
    first_weight, first_bias, second_weight, second_bias, head_weight, head_bias = parameters
    first = _layer(inputs, first_weight, first_bias, 0.0)
    second = _layer(first, second_weight, second_bias, 0.0)
    return first, second, _layer(second, head_weight, head_bias, -np.inf)


@inline
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def _group_views(observations: np.ndarray, is_open: np.ndarray, per_group: int) -> np.ndarray:
    """The `views` of `Scorer.forward`, for the open groups only.

    It goes from the last group to the first, so that the sum of the later groups is a running one.
    """
    shared_start = is_open.shape[1] * per_group
    shared = observations.shape[1] - shared_start
    row = 0
    for flag in is_open.ravel():
        row += flag
    views = np.empty((row, GROUPS_IN_VIEW * per_group + shared), np.float32)
    padded = np.zeros(shared_start + 2 * per_group, np.float32)  # an empty group at either end
    later = np.empty(per_group, np.float32)
    for env in range(len(observations) - 1, -1, -1):
        _copy(observations[env], padded[per_group:], shared_start)
        later[:] = 0
        for group in range(is_open.shape[1] - 1, -1, -1):
            if is_open[env, group]:
                row -= 1
                _copy(padded[group * per_group :], views[row], 3 * per_group)
                _copy(later, views[row, 3 * per_group :], per_group)
                _copy(observations[env, shared_start:], views[row, 4 * per_group :], shared)
            own = padded[(group + 1) * per_group :]
            for feature in range(per_group):
                later[feature] += own[feature] * np.float32(0.5)
    return views
