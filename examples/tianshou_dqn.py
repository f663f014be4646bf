"""Masked DQN in Tianshou 2: `pip install tianshou`, then `python examples/tianshou_dqn.py`."""

import gymnasium
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import boarding_env

TRACK = "standard"
NUM_ENVS = 16
STEPS = 40_000
KEYS = ("obs", "mask")  # where Tianshou looks for the observation and the mask


def make_env() -> gymnasium.Env:
    """Without `uniform_info`, the replay buffer would hold an array for every seat's name."""
    return gymnasium.make(
        "boarding_env:Boarding-v0",
        track=TRACK,
        reward="centred",
        dict_observation=KEYS,
        uniform_info=True,
    )


np.random.seed(0)
torch.manual_seed(0)
env = make_env()
envs = DummyVectorEnv([make_env] * NUM_ENVS)
network = Net(
    state_shape=env.observation_space["obs"].shape,
    action_shape=int(env.action_space.n),
    hidden_sizes=[64, 64],
)
q_policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.1)
dqn = DQN(
    policy=q_policy,
    optim=AdamOptimizerFactory(lr=1e-3),
    gamma=0.9,
    n_step_return_horizon=3,
    target_update_freq=100,
)
envs.seed(0)
collector = Collector(dqn, envs, VectorReplayBuffer(STEPS, NUM_ENVS), exploration_noise=True)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=STEPS,
        collection_step_num_env_steps=8 * NUM_ENVS,
        update_step_num_gradient_steps_per_sample=1 / 16,
        batch_size=128,
        show_progress=False,
    )
)


@torch.no_grad()
def policy(observations: dict[str, np.ndarray], masks: np.ndarray) -> np.ndarray:
    """The best open group for each observation, as `score` asks for it."""
    return q_policy(Batch(obs=Batch(observations), info={})).act


print(boarding_env.score(policy, TRACK, "validation", dict_observation=KEYS))
