"""Training the grid network: SB3's own MaskablePPO, with a policy that wraps the network."""

from typing import Any

from gymnasium import spaces
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import Tensor, nn

from solvers.agents.grid_network import GridObservations, GridScorer
from training.algorithms.policies import PPOPolicy


class GridNetwork(nn.Module):
    """The scorer, and a critic that reads the sum of the scorer's vectors for the groups."""

    def __init__(self, scorer: GridScorer, critic_width: int) -> None:
        super().__init__()
        self.scorer = scorer
        self.value_head = nn.Sequential(
            nn.Linear(scorer.head.in_features, critic_width), nn.ReLU(), nn.Linear(critic_width, 1)
        )

    def forward(self, observations: GridObservations) -> tuple[Tensor, Tensor]:
        """A logit for each group, and the state's value."""
        encoded = self.scorer.encode(observations)
        return self.scorer.logits(encoded, observations), self.value_head(encoded.sum(1) / 3)

    def critic(self, observations: GridObservations) -> Tensor:
        """The state's value alone."""
        return self(observations)[1]


class GridPolicy(PPOPolicy):
    """Hands the network the observation's arrays as they are, where SB3 would flatten them."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, features_extractor_class=_NoFeatures, **kwargs)

    def extract_features(self, obs: Any, features_extractor: Any = None) -> Any:
        """The observation itself."""
        return obs


class _NoFeatures(BaseFeaturesExtractor):
    """SB3 wants an extractor, though this one is never called."""

    def __init__(self, observation_space: spaces.Space) -> None:
        super().__init__(observation_space, features_dim=1)
