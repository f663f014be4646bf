import numpy as np
import torch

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
