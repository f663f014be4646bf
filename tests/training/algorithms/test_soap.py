from copy import deepcopy

import numpy as np
import pytest
import torch
from torch import nn

from solvers.agents.network import perceptron
from training.algorithms.soap import Soap


def test_soap_fits_nearly_alike_features_better_than_adam():
    rng = np.random.default_rng(0)
    inputs = torch.tensor(rng.normal(size=(256, 1)) + 0.02 * rng.normal(size=(256, 6))).float()
    targets = 30 * (inputs[:, :1] - inputs[:, 1:2])

    def final_error(make_optimiser):
        torch.manual_seed(0)
        layers = perceptron(6, 16, 1)
        optimiser = make_optimiser(layers)
        for rate in np.linspace(0.03, 0, 200).tolist():
            optimiser.param_groups[0]["lr"] = rate
            layers.zero_grad()
            error = (layers(inputs) - targets).square().mean()
            error.backward()
            optimiser.step()
        return error.item()

    with_soap = final_error(lambda layers: Soap(layers, 0.01))
    assert with_soap < final_error(lambda layers: torch.optim.Adam(layers.parameters())) / 3


def plain_soap(gradients):
    """The sum of the directions for one matrix, in double precision and entry by entry.

    The rotation is one Kronecker product here, of the flattened gradient.
    """
    rows, columns = gradients[0].shape
    left, right, mean, square, total = 0, 0, 0, np.zeros(rows * columns), 0
    basis = np.eye(rows * columns)
    usual = np.linalg.norm(gradients[0])
    for step, gradient in enumerate(gradients, 1):
        norm = np.linalg.norm(gradient)
        gradient = gradient * min(2 * usual / norm, 1)
        usual = 0.98 * usual + 0.02 * np.linalg.norm(gradient)
        mean = 0.9 * mean + 0.1 * gradient.ravel()
        left = 0.99 * left + 0.01 * gradient @ gradient.T
        right = 0.99 * right + 0.01 * gradient.T @ gradient
        if step in (1, 3, 6, 12, 25, 50):
            former, basis = basis, np.kron(np.linalg.eigh(left)[1], np.linalg.eigh(right)[1])
            covariance = former @ np.diag(square) @ former.T
            square = np.diag(basis.T @ covariance @ basis)
        square = 0.99 * square + 0.01 * (basis.T @ gradient.ravel()) ** 2
        sizes = np.sqrt(square / (1 - 0.99**step))
        total += basis @ (basis.T @ mean / (1 - 0.9**step) / (sizes + sizes.mean() / 1000))
    return total.reshape(rows, columns)


@pytest.mark.parametrize("spike", [1, 1000])
def test_its_steps_are_those_of_a_plain_version(spike):
    gradients = np.random.default_rng(0).normal(size=(55, 3, 3)) * [1, 2, 0.5]
    gradients[20] *= spike
    layer = nn.Linear(2, 3)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    optimiser = Soap(layer, 0.5)
    for gradient in gradients.astype(np.float32):
        optimiser.descend([gradient[:, :2], gradient[:, 2]])
    found = torch.column_stack([layer.weight, layer.bias]).detach()
    np.testing.assert_allclose(found, -0.5 * plain_soap(gradients), atol=2e-3)


def test_a_matrix_too_long_to_rotate_takes_adams_steps(monkeypatch):
    monkeypatch.setattr("training.algorithms.soap.LONGEST_ROTATED", 2)
    torch.manual_seed(0)
    ours = nn.Conv1d(2, 3, 2, bias=False)
    theirs = deepcopy(ours)
    optimisers = Soap(ours, 0.01), torch.optim.Adam(theirs.parameters(), 0.01, (0.9, 0.99))
    for _ in range(30):
        ours.weight.grad = theirs.weight.grad = 1 + torch.rand(3, 2, 2)
        for optimiser in optimisers:
            optimiser.step()
    torch.testing.assert_close(ours.weight, theirs.weight, rtol=0, atol=1e-3)


def test_tied_weights_take_one_step_and_frozen_or_unused_ones_none():
    def moved(tied):
        torch.manual_seed(0)
        first, second, frozen, unused = (nn.Linear(2, 2, bias=False) for _ in range(4))
        second.weight = first.weight
        frozen.requires_grad_(False)
        network = nn.ModuleList([first, frozen, unused, *[second] * tied])
        before = deepcopy(network)
        frozen(first(torch.eye(2))).square().sum().backward()
        Soap(network, 0.1).step()
        return [
            (new.weight - old.weight).norm().item()
            for new, old in zip(network, before, strict=True)
        ]

    assert moved(tied=True)[:3] == moved(tied=False)
    assert moved(tied=False) == [pytest.approx(0.1 * 2**0.5, rel=0.01), 0, 0]
