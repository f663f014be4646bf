"""A network for `observation="grid"` of `Boarding-v0`, in plain torch, for any cabin and groups.

It is given no cost, nor anything else that is derived from the objective. It works in three steps.

1. Pool. Each seat is one-hot in what it holds, and these are summed over four regions around the
   current seat. That gives the same few counts whatever the size of the cabin.
2. Embed. A learned linear map mixes each group's counts and size. The result is divided by the
   number of undecided seats, so that what is learned on a short cabin holds on a long one.
3. Convolve. Each group is scored beside its neighbours in the boarding order, by weights that all
   groups share.
"""

from collections.abc import Mapping

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot, pad

from boarding_env.envs.seat_grid import FREE_SEAT
from solvers.agents.network import MASKED

GridObservations = Mapping[str, Tensor]  # a batch of each of the observation's arrays

GRID_ARRAYS = frozenset(
    ["seats", "current", "groups", "pins", "columns", "sizes", "weights", "traffic", "action_mask"]
)
REGIONS = 4  # see `count_seats`
MIXTURES = 8  # learned sums of a group's counts
CONDITIONS = 7 + 8  # the weights, and the traffic


def count_seats(observations: GridObservations) -> tuple[Tensor, Tensor, Tensor]:
    """Count the seats in each region, by what they hold.

    The regions are the current seat's half-row, its row on this aisle, the seats that are as far
    from an aisle as it is, and the whole cabin.

    Returns:
        The undecided seats as `[batch, region]`, and as `[batch, group, region]` those given to
        each group and those pinned to it that are still to come.
    """
    groups = observations["sizes"].shape[1]
    given = observations["groups"].long()
    pins = observations["pins"].long()
    # 0 is undecided, 1 to `groups` is given, and the rest is pinned.
    content = torch.where(given > 0, given, pins + groups * (pins > 0))
    is_free = (observations["seats"] == FREE_SEAT).float()
    kinds = 1 + 2 * groups

    batch, _, columns = content.shape
    episodes = torch.arange(batch, device=content.device)
    place = observations["current"].flatten(1).float().argmax(1)
    row = place // columns
    column = place % columns
    # Both are `[batch, kind, column]`. The second sums one-hot rows without making them.
    in_row = one_hot(content[episodes, row], kinds).mT * is_free[episodes, row, None]
    in_cabin = torch.zeros_like(in_row).scatter_add(1, content, is_free)

    layout = observations["columns"]
    same_aisle, same_side, same_depth = (layout == layout[episodes, column, None]).unbind(2)
    row_regions = torch.stack([same_aisle & same_side, same_aisle], dim=2)
    cabin_regions = torch.stack([same_depth, torch.ones_like(same_depth)], dim=2)
    counts = torch.cat([in_row @ row_regions.float(), in_cabin @ cabin_regions.float()], dim=2)
    return counts[:, 0], counts[:, 1 : 1 + groups], counts[:, 1 + groups :]


class GridScorer(nn.Module):
    """From a batch of grid observations to a logit for each group.

    Args:
        hidden: The width of its layers.
    """

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.mix = nn.Linear(2 * REGIONS + 2, MIXTURES, bias=False)
        own_inputs = 1 + REGIONS + (REGIONS - 1) * MIXTURES
        self.embed_group = nn.Linear(own_inputs, hidden)
        self.embed_cabin = nn.Linear(REGIONS + CONDITIONS, hidden, bias=False)
        self.norm = nn.LayerNorm(hidden)
        self.convolve = nn.Sequential(
            nn.Linear(4 * hidden, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU()
        )
        self.head = nn.Linear(hidden, 1)
        nn.init.normal_(self.head.weight, std=0.01)  # so that the first policy is near uniform

    def forward(self, observations: GridObservations) -> Tensor:
        """The logits. A closed group gets `MASKED`."""
        return self.logits(self.encode(observations), observations)

    def logits(self, encoded: Tensor, observations: GridObservations) -> Tensor:
        """The same, from what `encode` gave."""
        return self.head(encoded).squeeze(2).masked_fill(observations["action_mask"] == 0, MASKED)

    def encode(self, observations: GridObservations) -> Tensor:
        """A vector for each group, as `[batch, group, hidden]`. It is zero for padding."""
        exists = observations["sizes"][:, :, 1:] > 0
        own = self._embed(observations) * exists
        padded = pad(own, (0, 0, 1, 1))
        previous = padded[:, :-2]
        following = padded[:, 2:]
        all_later = own.sum(1, keepdim=True) - own.cumsum(1)
        return self.convolve(torch.cat([previous, own, following, all_later / 2], dim=2)) * exists

    def _embed(self, observations: GridObservations) -> Tensor:
        undecided, given, pinned = count_seats(observations)
        mixed = self.mix(torch.cat([given, pinned, observations["sizes"].float()], dim=2))
        # Each mixture against the undecided seats of each region beyond the half-row.
        shares = _squash(mixed[:, :, None, :], undecided[:, None, 1:, None]).flatten(2)
        is_open = observations["action_mask"].float()[:, :, None]
        group = torch.cat([is_open, _squash(given, 1), shares], dim=2)
        conditions = [observations["weights"], observations["traffic"]]
        cabin = torch.cat([3 / (1 + undecided), *conditions], dim=1)
        return self.norm(self.embed_group(group) + self.embed_cabin(cabin)[:, None]).relu()


def _squash(count: Tensor, unit: Tensor | float) -> Tensor:
    """A count in that unit, bent smoothly into the range from -3 to 3."""
    return 3 * count / (count.abs() + unit + 0.01)
