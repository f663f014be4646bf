"""The agents' networks: from an observation to a score for each group."""

import torch
from torch import nn
from torch.nn.functional import pad

MASKED = -1e8


def perceptron(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    """Its outputs start near zero, so that the first policy is near uniform."""
    head = nn.Linear(hidden, outputs)
    nn.init.normal_(head.weight, std=0.01)
    nn.init.zeros_(head.bias)
    first, second = nn.Linear(inputs, hidden), nn.Linear(hidden, hidden)
    return nn.Sequential(first, nn.ReLU(inplace=True), second, nn.ReLU(inplace=True), head)


class Scorer(nn.Module):
    """Reads an observation as `per_group` features for each group, then `shared` features.

    With `groups` it is one perceptron over the whole observation. Without, one perceptron scores
    each group in turn, so any number of groups will do. It sees the group beside its neighbours,
    the only ones it can meet in the aisle, and beside the sum of all later groups.
    """

    def __init__(self, per_group: int, shared: int, hidden: int, groups: int | None = None) -> None:
        super().__init__()
        self.per_group, self.shared, self.groups = per_group, shared, groups
        self.layers = perceptron((groups or 4) * per_group + shared, hidden, groups or 1)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        """A closed group scores `MASKED`, so that no algorithm can choose it."""
        each = observations[:, : -self.shared].unflatten(1, (-1, self.per_group))
        closed = each[..., 0] == 0
        if self.groups:
            return self.layers(observations).masked_fill(closed, MASKED)
        padded, earlier = pad(each, (0, 0, 1, 1)), each.cumsum(1)
        shared = observations[:, None, -self.shared :].expand(-1, each.shape[1], -1)
        views = [padded[:, :-2], each, padded[:, 2:], (earlier[:, -1:] - earlier) / 2, shared]
        scores = self.layers(torch.cat(views, dim=2).flatten(0, 1))
        return scores.view(closed.shape).masked_fill(closed, MASKED)
