"""SOAP (Vyas et al., 2024): Adam in the eigenbases of each layer's gradients.

Features that are nearly alike leave Adam a long narrow valley, which the rotation makes round.
"""

import numpy as np
import torch
from torch import nn

from solvers.agents.compiled import Matrices

MOMENTUM, MEMORY, SIZE_MEMORY = 0.9, 0.99, 0.98  # of the gradient, its squares, and its norm
REFRESH, EARLY_REFRESHES = 25, (1, 3, 6, 12)  # the steps that compute the bases again
SPIKE = 2  # a gradient is cut to this many times the usual norm


class Soap(torch.optim.Optimizer):
    """For the linear layers of a network on the CPU. A bias is a further column of its weights."""

    def __init__(self, network: nn.Module, rate: float) -> None:
        self.layers = [layer for layer in network.modules() if isinstance(layer, nn.Linear)]
        super().__init__([layer.weight for layer in self.layers], {"lr": rate})
        for layer in self.layers:
            rows, columns = layer.out_features, layer.in_features + 1
            shapes = {"step": (), "norm": (), "mean": (rows, columns), "square": (rows, columns)}
            shapes |= {"left": (rows, rows), "right": (columns, columns)}
            self.state[layer.weight] = {name: torch.zeros(shape) for name, shape in shapes.items()}
            bases = {"left_basis": torch.eye(rows), "right_basis": torch.eye(columns)}
            self.state[layer.weight] |= bases

    def descend(self, gradients: Matrices, rate: float) -> None:
        """One step, given the gradients in the order of the network's parameters."""
        norm = sum(float(np.vdot(each, each)) for each in gradients) ** 0.5
        for layer, weight, bias in zip(self.layers, gradients[::2], gradients[1::2], strict=True):
            state = {name: each.numpy() for name, each in self.state[layer.weight].items()}
            usual = float(state["norm"]) or norm
            state["norm"][()] = usual + (1 - SIZE_MEMORY) * (min(norm, SPIKE * usual) - usual)
            gradient = np.hstack([weight, bias.T]) * min(SPIKE * usual / (norm + 1e-30), 1)
            change = rate * _direction(state, gradient)
            layer.weight.detach().numpy()[:] -= change[:, :-1]
            layer.bias.detach().numpy()[:] -= change[:, -1]


def _direction(state: dict[str, np.ndarray], gradient: np.ndarray) -> np.ndarray:
    state["step"] += 1
    step, mean, square = int(state["step"]), state["mean"], state["square"]
    mean += (1 - MOMENTUM) * (gradient - mean)
    state["left"] += (1 - MEMORY) * (gradient @ gradient.T - state["left"])
    state["right"] += (1 - MEMORY) * (gradient.T @ gradient - state["right"])
    left, right = state["left_basis"], state["right_basis"]
    if step % REFRESH == 0 or step in EARLY_REFRESHES:
        new_left, new_right = (np.linalg.eigh(state[side])[1] for side in ("left", "right"))
        square[:] = (new_left.T @ left) ** 2 @ square @ (right.T @ new_right) ** 2
        left[:], right[:] = new_left, new_right
    square += (1 - MEMORY) * ((left.T @ gradient @ right) ** 2 - square)
    size = np.sqrt(square / (1 - MEMORY**step))
    rotated = left.T @ mean @ right / (size + 1e-3 * size.mean() + 1e-12)
    return left @ rotated @ right.T / (1 - MOMENTUM**step)
