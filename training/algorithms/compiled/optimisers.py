"""Gradient descent on the CPU without autograd: what the three algorithms share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401 - the kernels' BLAS, which must be loaded to be limited
import torch
from stable_baselines3.common.callbacks import BaseCallback
from threadpoolctl import threadpool_limits

from boarding_env.jit import kernel
from solvers.agents.compiled import CompiledPerceptron, CompiledScorer, Matrices


class Compiled:
    """Gives an SB3 algorithm its policy's scorer and critic as kernels."""

    def _setup_model(self: Any) -> None:
        super()._setup_model()  # type: ignore[misc]
        network = self.policy.network
        self.scorer, self.critic = (
            CompiledScorer(network.scorer),
            CompiledPerceptron(network.critic),
        )

    def _start_rollout(self: Any, callback: BaseCallback) -> None:
        callback.on_rollout_start()
        # Seeding by the step lets a resumed run draw what an unbroken one would.
        self.rng = np.random.default_rng([self.seed, self.num_timesteps])

    def learn(self, *args: Any, **kwargs: Any) -> Any:
        with threadpool_limits(1, "blas"):  # more would only spin
            return super().learn(*args, **kwargs)  # type: ignore[misc]


@contextmanager
def descending(adam: torch.optim.Optimizer, most: float) -> Iterator[Callable[[Matrices], None]]:
    """Gives `adam.step` as a function of the gradients, which it cuts to a norm of `most`."""
    (group,) = adam.param_groups
    for each in group["params"]:
        if not adam.state[each]:
            moments = {name: torch.zeros_like(each) for name in ("exp_avg", "exp_avg_sq")}
            adam.state[each] = {"step": torch.tensor(0.0), **moments}
    states = [adam.state[each] for each in group["params"]]
    weights = tuple(each.detach().numpy().ravel() for each in group["params"])
    means = tuple(state["exp_avg"].numpy().ravel() for state in states)
    squares = tuple(state["exp_avg_sq"].numpy().ravel() for state in states)
    steps, rules = int(states[0]["step"]), (group["lr"], *group["betas"], group["eps"], most)

    def step(gradients: Matrices) -> None:
        nonlocal steps
        steps += 1
        _step(weights, gradients, means, squares, float(steps), rules)

    yield step
    for state in states:
        state["step"].numpy()[()] = steps


@kernel
def _step(
    weights: tuple[np.ndarray, ...],
    gradients: Matrices,
    means: tuple[np.ndarray, ...],
    squares: tuple[np.ndarray, ...],
    steps: float,
    rules: tuple[float, ...],
) -> None:
    rate, beta1, beta2, epsilon, most = rules
    total, single = 0.0, np.float32  # single precision fits twice as many in a vector
    for gradient in gradients:
        total += np.dot(gradient.ravel(), gradient.ravel())
    scale = single(min(most / (np.sqrt(total) + 1e-6), 1.0))
    stride, unbias = single(rate / (1 - beta1**steps)), single(1 / (1 - beta2**steps))
    for i in range(len(weights)):
        weight, gradient, mean, square = weights[i], gradients[i].ravel(), means[i], squares[i]
        for j in range(len(weight)):
            slope = gradient[j] * scale
            mean[j] += single(1 - beta1) * (slope - mean[j])
            square[j] += single(1 - beta2) * (slope * slope - square[j])
            weight[j] -= stride * mean[j] / (np.sqrt(square[j] * unbias) + single(epsilon))
