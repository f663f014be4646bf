"""Our networks as Stable-Baselines3 policies that choose only open groups."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import nn

from solvers.agents.network import Scorer, perceptron

# A short memory of gradient sizes, because they shrink a hundredfold as the policy sharpens.
ADAM: dict[str, Any] = {"betas": (0.9, 0.99), "eps": 1e-5}


class Network(nn.Module):
    """The agent's scorer, and the critic that only training needs."""

    def __init__(self, scorer: Scorer, inputs: int, hidden: int) -> None:
        super().__init__()
        self.scorer, self.critic = scorer, perceptron(inputs, hidden, 1)

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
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
        self.optimizer: Any = torch.optim.Adam(self.parameters(), lr_schedule(1), **ADAM)

    @property
    def network(self: Any) -> Network:
        return self.mlp_extractor

    def predict_values(self, obs: Any) -> torch.Tensor:
        return self.network.critic(obs)


class PPOPolicy(_ActorCritic, MaskableActorCriticPolicy):
    pass


class A2CPolicy(_ActorCritic, ActorCriticPolicy):
    pass


class _DuellingQ(QNetwork):
    network: Network

    def forward(self, obs: Any) -> torch.Tensor:
        scores, value = self.network(obs)
        return value + scores - scores.amax(1, keepdim=True)


class QPolicy(DQNPolicy):
    def __init__(self, *args: Any, make_network: Callable[[], Network], **kwargs: Any) -> None:
        self.make_network = make_network
        super().__init__(*args, **kwargs | {"net_arch": [], "optimizer_kwargs": ADAM})

    def make_q_net(self) -> QNetwork:
        q_net = _DuellingQ(**self._update_features_extractor(self.net_args))
        q_net.q_net, q_net.network = nn.Sequential(), self.make_network()
        return q_net.to(self.device)

    @property
    def network(self) -> Network:
        return self.q_net.get_submodule("network")  # type: ignore[return-value]
