"""SOAP (Vyas et al., 2024): Adam in the eigenbases of each layer's gradients.

Features that are nearly alike leave Adam a long narrow valley, which the rotation makes round.
This form treats a layer's bias as one more column of its weights, and cuts spikes in the gradient.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import torch
from torch import nn

from boarding_env._runtime.jit import inline, kernel
from solvers.agents.compiled import Matrices

# The share of each running mean that a step replaces.
MEAN_RATE = 0.1
SQUARE_RATE = 0.01
NORM_RATE = 0.02
REFRESH = 25  # steps after which the bases are computed again
EARLY_REFRESHES = (1, 3, 6, 12)
SPIKE = 2  # a gradient is cut to this many times the usual norm


class _LayerState(NamedTuple):
    """Views of what the optimiser stores for a layer whose gradient is G."""

    step: np.ndarray
    norm: np.ndarray  # the usual norm of the whole network's gradient
    mean: np.ndarray  # of G
    square: np.ndarray  # the mean square of each entry of G, in the rotated axes
    left: np.ndarray  # the mean of G @ G.T
    right: np.ndarray  # the mean of G.T @ G
    left_basis: np.ndarray  # the eigenvectors of `left`
    right_basis: np.ndarray


class Soap(torch.optim.Optimizer):
    """For a network on the CPU whose parameters are all those of linear layers."""

    def __init__(self, network: nn.Module, learning_rate: float) -> None:
        self._layers = [layer for layer in network.modules() if isinstance(layer, nn.Linear)]
        super().__init__([layer.weight for layer in self._layers], {"lr": learning_rate})
        for layer in self._layers:
            rows = layer.out_features
            columns = layer.in_features + 1
            self.state[layer.weight] = {
                "step": torch.zeros(()),
                "norm": torch.zeros(()),
                "mean": torch.zeros(rows, columns),
                "square": torch.zeros(rows, columns),
                "left": torch.zeros(rows, rows),
                "right": torch.zeros(columns, columns),
                "left_basis": torch.eye(rows),
                "right_basis": torch.eye(columns),
            }

    def step(self, closure: Any = None) -> Any:
        """Take one step, with the gradients that autograd left."""
        parameters: Any = [each for layer in self._layers for each in (layer.weight, layer.bias)]
        self.descend(tuple(np.atleast_2d(each.grad.numpy()) for each in parameters))

    def descend(self, gradients: Matrices) -> None:
        """Take one step, given the gradients in the order of the network's parameters."""
        rate = self.param_groups[0]["lr"]
        norm = sum(float(np.vdot(each, each)) for each in gradients) ** 0.5
        for index, layer in enumerate(self._layers):
            stored = self.state[layer.weight]
            state = _LayerState(*(stored[name].numpy() for name in _LayerState._fields))
            gradient = np.hstack([gradients[2 * index], gradients[2 * index + 1].T])
            gradient *= _spike_factor(state, norm)
            _accumulate(state, gradient)
            step = int(state.step)
            if step % REFRESH == 0 or step in EARLY_REFRESHES:
                _refresh_bases(state)
            change = rate * _direction(state, gradient)
            layer.weight.detach().numpy()[:] -= change[:, :-1]
            layer.bias.detach().numpy()[:] -= change[:, -1]


def _spike_factor(state: _LayerState, norm: float) -> float:
    """What cuts a gradient of this norm down to size. It also updates the usual norm."""
    usual = float(state.norm) or norm
    state.norm[()] = usual + NORM_RATE * (min(norm, SPIKE * usual) - usual)
    return min(SPIKE * usual / (norm + 1e-30), 1)


def _refresh_bases(state: _LayerState) -> None:
    """The mean squares move to the new axes by the squares of the rotation between the two."""
    left_basis = scipy.linalg.eigh(state.left, driver="evd")[1]
    right_basis = scipy.linalg.eigh(state.right, driver="evd")[1]
    left_turn = np.square(left_basis.T @ state.left_basis)
    right_turn = np.square(state.right_basis.T @ right_basis)
    state.square[:] = left_turn @ state.square @ right_turn
    state.left_basis[:] = left_basis
    state.right_basis[:] = right_basis


@inline
def _move_towards(mean: np.ndarray, latest: np.ndarray, rate: float) -> None:
    for row in range(mean.shape[0]):
        for column in range(mean.shape[1]):
            mean[row, column] += np.float32(rate) * (latest[row, column] - mean[row, column])


@kernel
def _accumulate(state: _LayerState, gradient: np.ndarray) -> None:
    state.step[()] += 1
    _move_towards(state.mean, gradient, MEAN_RATE)
    _move_towards(state.left, gradient @ gradient.T, SQUARE_RATE)
    _move_towards(state.right, gradient.T @ gradient, SQUARE_RATE)


@kernel
def _direction(state: _LayerState, gradient: np.ndarray) -> np.ndarray:
    """Adam's direction in the rotated axes, turned back."""
    left = state.left_basis
    right = state.right_basis
    _move_towards(state.square, np.square(left.T @ gradient @ right), SQUARE_RATE)
    steps = state.step[()]
    sizes = np.sqrt(state.square / np.float32(1 - (1 - SQUARE_RATE) ** steps))
    floor = np.float32(1e-3 * sizes.mean() + 1e-12)
    unbias = np.float32(1 - (1 - MEAN_RATE) ** steps)
    rotated = (left.T @ state.mean @ right) / ((sizes + floor) * unbias)
    return left @ rotated @ right.T
