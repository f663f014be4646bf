"""`clip_grad_norm_` and a step of `torch.optim.Adam`, in one kernel."""

from typing import NamedTuple

import numpy as np
import torch

from boarding_env._runtime.jit import kernel
from solvers.agents.compiled import Matrices


class _State(NamedTuple):
    """Flat views of torch's own tensors. Each field has one for every parameter."""

    parameters: Matrices
    steps: Matrices
    means: Matrices
    squares: Matrices


class _Rule(NamedTuple):
    learning_rate: float
    mean_memory: float
    square_memory: float
    epsilon: float
    max_norm: float


class CompiledAdam:
    """Steps a torch optimiser's parameters and state in place, so checkpoints are the same.

    Make one for each update: it reads the learning rate only once.
    """

    def __init__(self, adam: torch.optim.Optimizer, max_norm: float) -> None:
        (group,) = adam.param_groups
        parameters = group["params"]
        for parameter in parameters:
            if not adam.state[parameter]:
                adam.state[parameter] = {
                    "step": torch.tensor(0.0),
                    "exp_avg": torch.zeros_like(parameter),
                    "exp_avg_sq": torch.zeros_like(parameter),
                }
        states = [adam.state[parameter] for parameter in parameters]
        self._state = _State(
            parameters=tuple(parameter.detach().numpy().ravel() for parameter in parameters),
            steps=tuple(state["step"].numpy().ravel() for state in states),
            means=tuple(state["exp_avg"].numpy().ravel() for state in states),
            squares=tuple(state["exp_avg_sq"].numpy().ravel() for state in states),
        )
        mean_memory, square_memory = group["betas"]
        self._rule = _Rule(float(group["lr"]), mean_memory, square_memory, group["eps"], max_norm)

    def step(self, gradients: Matrices) -> None:
        """Take one step, given the gradients in the order of the parameters."""
        _step(self._state, self._rule, gradients)


@kernel
def _step(state: _State, rule: _Rule, gradients: Matrices) -> None:
    """It works in single precision, which fits twice as many numbers in a vector."""
    squared_norm = 0.0
    for gradient in gradients:
        squared_norm += np.dot(gradient.ravel(), gradient.ravel())
    clipping = np.float32(min(rule.max_norm / (np.sqrt(squared_norm) + 1e-6), 1.0))

    for counter in state.steps:
        counter[0] += 1
    steps = np.float64(state.steps[0][0])
    step_size = np.float32(rule.learning_rate / (1 - rule.mean_memory**steps))
    unbias = np.float32(1 / (1 - rule.square_memory**steps))
    mean_rate = np.float32(1 - rule.mean_memory)
    square_rate = np.float32(1 - rule.square_memory)
    epsilon = np.float32(rule.epsilon)

    for index in range(len(gradients)):
        gradient = gradients[index].ravel()
        parameter = state.parameters[index]
        mean = state.means[index]
        square = state.squares[index]
        for i in range(len(parameter)):
            clipped = gradient[i] * clipping
            mean[i] += mean_rate * (clipped - mean[i])
            square[i] += square_rate * (clipped * clipped - square[i])
            parameter[i] -= step_size * mean[i] / (np.sqrt(square[i] * unbias) + epsilon)
