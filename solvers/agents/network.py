"""The agents' networks: from an observation to a score for each group."""

import torch
from torch import nn
from torch.nn.functional import pad

MASKED = -1e8  # the score of a closed group
GROUPS_IN_VIEW = 4  # a group, its two neighbours, and the sum of all later groups


def perceptron(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    """Two hidden layers. The outputs start near zero, so that the first policy is near uniform."""
    head = nn.Linear(hidden, outputs)
    nn.init.normal_(head.weight, std=0.01)
    nn.init.zeros_(head.bias)
    return nn.Sequential(
        nn.Linear(inputs, hidden),
        nn.ReLU(inplace=True),
        nn.Linear(hidden, hidden),
        nn.ReLU(inplace=True),
        head,
    )


class Scorer(nn.Module):
    """The policy of an agent that reads a featured observation.

    Args:
        per_group: How many features the observation has for each group. The first is `open`.
        shared: How many features follow those of the groups.
        hidden: The width of the perceptron's layers.
        groups: With a number of groups, one perceptron reads the whole observation. Without, one
            perceptron scores each group in turn, so any number of groups will do. It sees the
            group beside its neighbours, the only ones that it can meet in the aisle, and beside
            the sum of all later groups.
    """

    def __init__(self, per_group: int, shared: int, hidden: int, groups: int | None = None) -> None:
        super().__init__()
        self.per_group = per_group
        self.shared = shared
        self.groups = groups
        if groups:
            self.layers = perceptron(groups * per_group + shared, hidden, groups)
        else:
            self.layers = perceptron(GROUPS_IN_VIEW * per_group + shared, hidden, 1)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        """A logit for each group. A closed one scores `MASKED`, so no algorithm can choose it."""
        own = observations[:, : -self.shared].unflatten(1, (-1, self.per_group))
        closed = own[..., 0] == 0
        if self.groups:
            return self.layers(observations).masked_fill(closed, MASKED)

        padded = pad(own, (0, 0, 1, 1))
        previous = padded[:, :-2]
        following = padded[:, 2:]
        so_far = own.cumsum(1)
        later = (so_far[:, -1:] - so_far) / 2
        shared = observations[:, None, -self.shared :].expand(-1, own.shape[1], -1)
        views = torch.cat([previous, own, following, later, shared], dim=2)
        scores = self.layers(views.flatten(0, 1))
        return scores.view(closed.shape).masked_fill(closed, MASKED)
