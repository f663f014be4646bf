"""Our networks as Stable-Baselines3 policies that choose only open groups."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import nn

from training.algorithms.soap import Soap

# A short memory of gradient sizes, because they shrink a hundredfold as the policy sharpens.
ADAM: dict[str, Any] = {"betas": (0.9, 0.99), "eps": 1e-5}


class Network(nn.Module):
    """The agent's scorer, and the critic that only training needs, if the algorithm has one."""

    def __init__(self, scorer: nn.Module, critic: Any) -> None:
        super().__init__()
        self.scorer = scorer
        self.critic = critic

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """A score for each group, and the state's value."""
        return self.scorer(observations), self.critic(observations)


class _ActorCritic:
    """The network gives logits and value itself, so SB3's own heads do nothing."""

    def __init__(self, *args: Any, make_network: Callable[[], Network], **kwargs: Any) -> None:
        self.make_network = make_network
        super().__init__(*args, **kwargs)

    def _build(self: Any, lr_schedule: Schedule) -> None:
        self.mlp_extractor = self.make_network()
        self.action_net: Any = nn.Identity()
        self.value_net: Any = nn.Identity()
        self.optimizer: Any
        if self.network.critic is None:
            self.optimizer = Soap(self.network.scorer, lr_schedule(1))
        else:
            self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), **ADAM)

    @property
    def network(self: Any) -> Network:
        """The scorer and the critic."""
        return self.mlp_extractor

    def predict_values(self, obs: Any) -> torch.Tensor:
        """The critic's value of each observation."""
        return self.network.critic(obs)


class PPOPolicy(_ActorCritic, MaskableActorCriticPolicy):
    """For MaskablePPO and its subclasses."""


class A2CPolicy(_ActorCritic, ActorCriticPolicy):
    """For A2C, which knows no masks. The scorer masks closed groups itself."""


class _DuellingQ(QNetwork):
    """Q is the critic's value, less the amount by which a group's score is below the best."""

    network: Network

    def forward(self, obs: Any) -> torch.Tensor:
        """A Q-value for each group."""
        scores, values = self.network(obs)
        return values + scores - scores.amax(1, keepdim=True)


class QPolicy(DQNPolicy):
    """For DQN, with the scorer and the critic as the two heads of a duelling network."""

    def __init__(self, *args: Any, make_network: Callable[[], Network], **kwargs: Any) -> None:
        self.make_network = make_network
        super().__init__(*args, **kwargs | {"net_arch": [], "optimizer_kwargs": ADAM})

    def make_q_net(self) -> QNetwork:
        """The online network, or the target."""
        q_net = _DuellingQ(**self._update_features_extractor(self.net_args))
        q_net.q_net = nn.Sequential()  # SB3's own layers, which would only add unused weights
        q_net.network = self.make_network()
        return q_net.to(self.device)

    @property
    def network(self) -> Network:
        """The online network's scorer and critic."""
        return self.q_net.get_submodule("network")  # type: ignore[return-value]
