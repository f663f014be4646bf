"""SOAP (Vyas et al., 2024): Adam in the eigenbases of each layer's gradients.

Features that are nearly alike leave Adam a long narrow valley, which the rotation makes round.
This form treats a linear layer's bias as one more column of its weights, and cuts spikes in the
gradient. Any other parameter is a matrix of its own, with a row for each index of its first axis.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from solvers.agents.network import diverged

# The share of each running mean that a step replaces.
MEAN_RATE = 0.1
SQUARE_RATE = 0.01
NORM_RATE = 0.02
REFRESH = 25  # steps after which the bases are computed again
EARLY_REFRESHES = (1, 3, 6, 12)
SPIKE = 2  # a gradient is cut to this many times the usual norm
FLOOR = 1e-3  # of a layer's mean gradient size, added to each so that no step divides by zero
LONGEST_ROTATED = 1025  # a longer side keeps its axes, since its eigenvectors would take seconds


class _LayerState(NamedTuple):
    """What is stored for a layer whose gradient is G. A side that is not rotated has no entries."""

    step: np.ndarray
    norm: np.ndarray  # the usual norm of the whole network's gradient
    mean: np.ndarray  # of G
    square: np.ndarray  # the mean square of each entry of G, in the rotated axes
    left: np.ndarray  # the mean of G @ G.T
    right: np.ndarray  # the mean of G.T @ G
    left_basis: np.ndarray  # the eigenvectors of `left`
    right_basis: np.ndarray


class Soap:
    """For any network on the CPU. It leaves frozen weights alone, and steps tied ones once.

    It acts as a `torch.optim.Optimizer` does, but is none: making one takes a second of imports.
    """

    def __init__(self, network: nn.Module, learning_rate: float) -> None:
        self.param_groups = [{"lr": learning_rate}]
        self._layers = _layers(network)
        self._weights = [[each.detach().numpy() for each in layer] for layer in self._layers]
        self._states = [_first_state(_side_by_side(layer).shape) for layer in self._weights]

    def state_dict(self) -> dict[str, Any]:
        """The state of each layer by its index, as tensors that share its memory."""
        layers = [
            {name: torch.from_numpy(array) for name, array in state._asdict().items()}
            for state in self._states
        ]
        return {"state": dict(enumerate(layers))}

    def load_state_dict(self, stored: dict[str, Any]) -> None:
        """Take over a state of that form."""
        for index, tensors in stored["state"].items():
            self._states[index] = _LayerState(**{name: t.numpy() for name, t in tensors.items()})

    def step(self) -> None:
        """Take one step, with the gradients that autograd left."""
        self.descend([_gradient_of(parameter) for layer in self._layers for parameter in layer])

    def descend(self, gradients: Sequence[np.ndarray]) -> None:
        """Take one step, given the gradients in the order of the network's parameters.

        Raises:
            InputError: If a gradient is not finite. No weight has changed then.
        """
        rate = self.param_groups[0]["lr"]
        norm = sum(float(np.vdot(each, each)) for each in gradients) ** 0.5
        if not np.isfinite(norm):
            raise diverged("the network's gradient is NaN or infinite")
        remaining = iter(gradients)
        for layer, state in zip(self._weights, self._states, strict=True):
            gradient = _side_by_side([next(remaining).reshape(each.shape) for each in layer])
            gradient *= _spike_factor(state, norm)
            _accumulate(state, gradient)
            step = int(state.step)
            if step % REFRESH == 0 or step in EARLY_REFRESHES:
                _refresh_bases(state)
            change = rate * _direction(state, gradient)
            for weights in layer:
                columns = weights.size // len(change)
                weights[...] -= change[:, :columns].reshape(weights.shape)
                change = change[:, columns:]


def _layers(network: nn.Module) -> list[list[nn.Parameter]]:
    """The parameters that learn, each alone, except that a linear layer's bias joins its weight."""
    layers = []
    seen: set[nn.Parameter] = set()
    for module in network.modules():
        own = module.parameters(recurse=False)
        learning = [
            each for each in own if each.requires_grad and each.numel() and each not in seen
        ]
        seen.update(learning)
        if learning and type(module) is nn.Linear:
            layers.append(learning)
        else:
            layers += [[parameter] for parameter in learning]
    return layers


def _gradient_of(parameter: nn.Parameter) -> np.ndarray:
    """Autograd leaves None where a parameter was not used, and may leave a sparse tensor."""
    if parameter.grad is None:
        return np.zeros(parameter.shape, np.float32)
    return parameter.grad.to_dense().numpy()


def _side_by_side(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """A layer's arrays as one new matrix."""
    rows = len(arrays[0]) if arrays[0].ndim else 1
    return np.concatenate([array.reshape(rows, -1) for array in arrays], axis=1)


def _first_state(shape: tuple[int, ...]) -> _LayerState:
    rows, columns = (side if side <= LONGEST_ROTATED else 0 for side in shape)
    return _LayerState(
        step=np.zeros((), np.float32),
        norm=np.zeros((), np.float32),
        mean=np.zeros(shape, np.float32),
        square=np.zeros(shape, np.float32),
        left=np.zeros((rows, rows), np.float32),
        right=np.zeros((columns, columns), np.float32),
        left_basis=np.eye(rows, dtype=np.float32),
        right_basis=np.eye(columns, dtype=np.float32),
    )


def _spike_factor(state: _LayerState, norm: float) -> float:
    """What cuts a gradient of this norm down to size. It also updates the usual norm."""
    usual = float(state.norm) or norm
    state.norm[()] = usual + NORM_RATE * (min(norm, SPIKE * usual) - usual)
    return min(SPIKE * usual / (norm + 1e-30), 1)


def _move_towards(mean: np.ndarray, latest: np.ndarray, rate: float) -> None:
    mean += rate * (latest - mean)


def _accumulate(state: _LayerState, gradient: np.ndarray) -> None:
    state.step[()] += 1
    _move_towards(state.mean, gradient, MEAN_RATE)
    if state.left.size:
        _move_towards(state.left, gradient @ gradient.T, SQUARE_RATE)
    if state.right.size:
        _move_towards(state.right, gradient.T @ gradient, SQUARE_RATE)


def _refresh_bases(state: _LayerState) -> None:
    """The mean squares move to the new axes by the squares of the rotation between the two."""
    left_basis = np.linalg.eigh(state.left)[1]
    right_basis = np.linalg.eigh(state.right)[1]
    left_turn = np.square(left_basis.T @ state.left_basis)
    right_turn = np.square(state.right_basis.T @ right_basis)
    state.square[:] = _product(left_turn, state.square, right_turn)
    state.left_basis[:] = left_basis
    state.right_basis[:] = right_basis


def _direction(state: _LayerState, gradient: np.ndarray) -> np.ndarray:
    """Adam's direction in the rotated axes, turned back."""
    left = state.left_basis
    right = state.right_basis
    _move_towards(state.square, np.square(_product(left.T, gradient, right)), SQUARE_RATE)
    steps = int(state.step)
    sizes = np.sqrt(state.square / (1 - (1 - SQUARE_RATE) ** steps))
    sizes += FLOOR * float(sizes.sum()) / sizes.size + 1e-12
    mean = _product(left.T, state.mean, right) / (1 - (1 - MEAN_RATE) ** steps)
    return _product(left, mean / sizes, right.T)


def _product(left: np.ndarray, matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ matrix @ right`, without a side that is not rotated."""
    if left.size:
        matrix = left @ matrix
    if right.size:
        matrix = matrix @ right
    return matrix
