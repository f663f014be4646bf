"""Masked PPO in TorchRL: `pip install torchrl`, then `python examples/torchrl_ppo.py`."""

import gymnasium
import numpy as np
import torch
from tensordict import TensorDict
from tensordict.nn import TensorDictModule
from torchrl.envs import ExplorationType, GymWrapper, set_exploration_type
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import boarding_env

TRACK = "standard"
UPDATES = 20
ROLLOUT_STEPS = 1024
EPOCHS = 4
MINIBATCH = 256

torch.manual_seed(0)
gym_env = gymnasium.make(
    "boarding_env:Boarding-v0", track=TRACK, reward="centred", dict_observation=True
)
env = GymWrapper(gym_env, categorical_action_encoding=True)
env.set_seed(0)
features = gym_env.observation_space["observation"].shape[0]
groups = int(gym_env.action_space.n)

actor = ProbabilisticActor(
    TensorDictModule(MLP(features, groups, num_cells=[64, 64]), ["observation"], ["logits"]),
    in_keys={"logits": "logits", "mask": "action_mask"},
    distribution_class=MaskedCategorical,
    return_log_prob=True,
)
critic = ValueOperator(MLP(features, 1, num_cells=[64, 64]), ["observation"])
advantage = GAE(gamma=0.99, lmbda=0.8, value_network=critic)
ppo = ClipPPOLoss(actor, critic, normalize_advantage=True, entropy_bonus=False)
optimiser = torch.optim.Adam(ppo.parameters(), 3e-3)

for _ in range(UPDATES):
    with torch.no_grad():
        steps = advantage(env.rollout(ROLLOUT_STEPS, actor, break_when_any_done=False))
    for _ in range(EPOCHS):
        for rows in torch.randperm(ROLLOUT_STEPS).split(MINIBATCH):
            losses = ppo(steps[rows])
            optimiser.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"]).backward()
            optimiser.step()


def policy(observations: dict[str, np.ndarray], masks: np.ndarray) -> torch.Tensor:
    """The likeliest open group for each observation, as `score` asks for it."""
    with torch.no_grad(), set_exploration_type(ExplorationType.MODE):
        return actor(TensorDict(observations, [len(masks)]))["action"]


print(boarding_env.score(policy, TRACK, "validation", dict_observation=True))
