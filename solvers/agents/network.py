"""Networks, from observations to a logit for each group: our perceptrons, and anyone's own."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn.functional import pad

from boarding_env.errors import InputError

NetworkSource = (
    nn.Module | Callable[[], nn.Module]
)  # a module, or a class or function that makes it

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


def as_tensors(arrays: Any) -> Any:
    """An array as a tensor, or a dictionary of arrays as one of tensors. They share memory."""
    if isinstance(arrays, Mapping):
        return {name: torch.from_numpy(array) for name, array in arrays.items()}
    return torch.from_numpy(arrays)


def logits_of(network: nn.Module, observations: Any, actions: int | None = None) -> np.ndarray:
    """Run any network, and check the shape of its answer.

    Args:
        network: A module in evaluation mode, on the CPU.
        observations: A batch, as an array or a dictionary of arrays. The network may change it.
        actions: How many logits each observation needs, if that is known.

    Raises:
        InputError: If the network fails, or its answer is not a row of logits for each.
    """
    tensors = as_tensors(observations)
    try:
        with torch.no_grad():
            logits = network(tensors)
    except Exception as error:  # the cause keeps the traceback into the user's code
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise InputError(f"the network fails on {_described(tensors)} ({cause}).") from error
    rows = len(tensors["action_mask"] if isinstance(tensors, dict) else tensors)
    is_matrix = isinstance(logits, torch.Tensor) and logits.is_floating_point() and logits.ndim == 2
    if not is_matrix or logits.shape != (rows, actions or logits.shape[1]):
        raise InputError(
            "the network must return a logit for each action, as a float tensor of shape "
            f"({rows}, {actions or 'actions'}). It returned {_described(logits)}."
        )
    return logits.detach().float().numpy().copy()


def _described(value: Any) -> str:
    if isinstance(value, torch.Tensor):
        return f"{str(value.dtype).removeprefix('torch.')} of shape {tuple(value.shape)}"
    if isinstance(value, dict):
        entries = ", ".join(f"{name}: {_described(each)}" for name, each in value.items())
        return f"a dictionary of {entries}"
    return f"a {type(value).__name__}"


def own_copy(network: NetworkSource) -> nn.Module:
    """A user's network as a module of our own, on the CPU, in single precision and evaluation mode.

    Raises:
        InputError: If it is no module and makes none, or has state that a run folder cannot hold.
    """
    if not callable(network):
        raise InputError(
            "a network is a torch.nn.Module, or a class or function that makes one. "
            f"This is {_described(network)}. MODULE:NAME is for the command line only."
        )
    try:
        module = deepcopy(network if isinstance(network, nn.Module) else network())
    except Exception as error:
        action = "copied" if isinstance(network, nn.Module) else "made without arguments"
        raise InputError(f"the network cannot be {action} ({error}).") from error
    if not isinstance(module, nn.Module):
        raise InputError(f"a network is a torch.nn.Module. This makes {_described(module)}.")
    module = module.cpu().float().eval()
    for name, value in module.state_dict().items():
        if not isinstance(value, torch.Tensor) or value.is_sparse or value.is_complex():
            raise InputError(f"the network's state {name} is no plain tensor, so cannot be saved.")
    return module


def network_name(network: NetworkSource) -> str:
    """What a run's record calls a user's network: the name of its class or function."""
    return str(getattr(network, "__name__", type(network).__name__))


def diverged(cause: str) -> InputError:
    """The error for numbers that are no longer finite."""
    return InputError(
        f"training has diverged: {cause}. The run's folder keeps its last good checkpoint, if it "
        "had one. Start a new run with a lower learning_rate, or mend the network."
    )
