"""Masked PPO in one file, in the style of CleanRL: `python examples/cleanrl_ppo.py`."""

from typing import NamedTuple

import gymnasium
import numpy as np
import torch
from torch import Tensor, nn
from torch.distributions import Categorical

import boarding_env

TRACK = "standard"
SEED = 0
NUM_ENVS = 64
ROLLOUT_STEPS = 64
UPDATES = 50
EPOCHS = 4
MINIBATCH = 512
LEARNING_RATE = 3e-3
CLIP_RANGE = 0.2
GAMMA = 0.99
GAE_LAMBDA = 0.8


class RolloutSamples(NamedTuple):
    """What one update learns from, with a row for each step taken."""

    observations: Tensor
    masks: Tensor
    actions: Tensor
    log_probabilities: Tensor
    advantages: Tensor
    returns: Tensor


def perceptron(inputs: int, outputs: int) -> nn.Module:
    """A network with two hidden layers."""
    return nn.Sequential(
        nn.Linear(inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), nn.Linear(64, outputs)
    )


class ActorCritic(nn.Module):
    """A policy over the open groups, and an estimate of the return."""

    def __init__(self, features: int, groups: int) -> None:
        super().__init__()
        self.actor = perceptron(features, groups)
        self.critic = perceptron(features, 1)

    def choice(self, observations: np.ndarray | Tensor, masks: np.ndarray | Tensor) -> Categorical:
        """The distribution of the next action, which gives a masked one no chance."""
        logits = self.actor(torch.as_tensor(observations))
        return Categorical(logits=logits.masked_fill(~torch.as_tensor(masks), -1e8))

    def value(self, observations: np.ndarray | Tensor) -> Tensor:
        """The return that is expected from here."""
        return self.critic(torch.as_tensor(observations)).squeeze(-1)


@torch.no_grad()
def collect(
    envs: gymnasium.vector.VectorEnv, agent: ActorCritic, observation: np.ndarray, mask: np.ndarray
) -> tuple[RolloutSamples, np.ndarray, np.ndarray]:
    """Play on for a rollout. Returns its samples, and the next observation and mask."""
    observations = torch.zeros(ROLLOUT_STEPS, *observation.shape)
    masks = torch.zeros(ROLLOUT_STEPS, *mask.shape, dtype=torch.bool)
    actions = torch.zeros(ROLLOUT_STEPS, NUM_ENVS, dtype=torch.long)
    rewards = torch.zeros(ROLLOUT_STEPS, NUM_ENVS)
    continues = torch.zeros(ROLLOUT_STEPS, NUM_ENVS)
    for step in range(ROLLOUT_STEPS):
        observations[step] = torch.as_tensor(observation)
        masks[step] = torch.as_tensor(mask)
        actions[step] = agent.choice(observation, mask).sample()
        observation, reward, ended, _, info = envs.step(actions[step].numpy())
        mask = info["action_mask"]
        rewards[step] = torch.as_tensor(reward)
        continues[step] = torch.as_tensor(~ended)

    values = agent.value(observations)
    advantages = torch.zeros_like(values)
    next_value = agent.value(observation)
    next_advantage = torch.zeros(NUM_ENVS)
    for step in reversed(range(ROLLOUT_STEPS)):
        ahead = GAMMA * continues[step] * (next_value + GAE_LAMBDA * next_advantage)
        advantages[step] = rewards[step] + ahead - values[step]
        next_value = values[step]
        next_advantage = advantages[step]

    samples = RolloutSamples(
        observations=observations.flatten(0, 1),
        masks=masks.flatten(0, 1),
        actions=actions.flatten(),
        log_probabilities=agent.choice(observations, masks).log_prob(actions).flatten(),
        advantages=advantages.flatten(),
        returns=(advantages + values).flatten(),
    )
    return samples, observation, mask


def ppo_loss(agent: ActorCritic, batch: RolloutSamples) -> Tensor:
    """The clipped policy loss, and half the critic's squared error."""
    log_probabilities = agent.choice(batch.observations, batch.masks).log_prob(batch.actions)
    ratios = (log_probabilities - batch.log_probabilities).exp()
    clipped_ratios = ratios.clamp(1 - CLIP_RANGE, 1 + CLIP_RANGE)
    advantages = (batch.advantages - batch.advantages.mean()) / (batch.advantages.std() + 1e-8)
    policy_loss = -torch.min(ratios * advantages, clipped_ratios * advantages).mean()
    value_loss = (agent.value(batch.observations) - batch.returns).square().mean()
    return policy_loss + 0.5 * value_loss


def main() -> None:
    """Train on the track's own problems, and score on its validation set."""
    torch.manual_seed(SEED)
    envs = gymnasium.make_vec(
        "boarding_env:Boarding-v0",
        NUM_ENVS,
        track=TRACK,
        reward="centred",
        autoreset_mode="SameStep",  # so that every step is one to learn from
    )
    agent = ActorCritic(envs.single_observation_space.shape[0], int(envs.single_action_space.n))
    optimiser = torch.optim.Adam(agent.parameters(), LEARNING_RATE)

    # Environment i gets seed + i, so runs must be NUM_ENVS apart to be independent.
    observation, info = envs.reset(seed=SEED * NUM_ENVS)
    mask = info["action_mask"]
    for update in range(UPDATES):
        samples, observation, mask = collect(envs, agent, observation, mask)
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / UPDATES)
        for _ in range(EPOCHS):
            for rows in torch.randperm(len(samples.actions)).split(MINIBATCH):
                optimiser.zero_grad()
                ppo_loss(agent, RolloutSamples(*(field[rows] for field in samples))).backward()
                nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
                optimiser.step()

    @torch.no_grad()
    def policy(observations: np.ndarray, masks: np.ndarray) -> Tensor:
        return agent.choice(observations, masks).mode

    print(boarding_env.score(policy, TRACK, "validation"))


if __name__ == "__main__":
    main()
