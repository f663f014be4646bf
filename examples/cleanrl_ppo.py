"""Masked PPO in one file, in the style of CleanRL: `python examples/cleanrl_ppo.py`."""

import gymnasium
import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical

import boarding_env

TRACK, SEED = "standard", 0
NUM_ENVS, ROLLOUT, UPDATES = 64, 64, 50
EPOCHS, MINIBATCH, CLIP, GAMMA, LAMBDA, RATE = 4, 512, 0.2, 0.99, 0.8, 3e-3

torch.manual_seed(SEED)
envs = gymnasium.make_vec("boarding_env:Boarding-v0", NUM_ENVS, track=TRACK, reward="centred")
width, groups = envs.single_observation_space.shape[0], int(envs.single_action_space.n)
actor, critic = (
    nn.Sequential(nn.Linear(width, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), nn.Linear(64, out))
    for out in (groups, 1)
)
parameters = [*actor.parameters(), *critic.parameters()]
optimiser = torch.optim.Adam(parameters, RATE)


def logits(
    observations: np.ndarray | torch.Tensor, masks: np.ndarray | torch.Tensor
) -> torch.Tensor:
    return actor(torch.as_tensor(observations)).masked_fill(~torch.as_tensor(masks), -1e8)


# Environment i gets seed + i, so runs must be NUM_ENVS apart to be independent.
observation, info = envs.reset(seed=SEED * NUM_ENVS)
ended = np.zeros(NUM_ENVS, bool)
for update in range(UPDATES):
    steps = []
    for _ in range(ROLLOUT):
        # The step after an episode's end only restarts it, so there is nothing to learn from it.
        before, mask, real = observation, info["action_mask"], ~ended
        with torch.no_grad():
            action = Categorical(logits=logits(before, mask)).sample().numpy()
        observation, reward, ended, _, info = envs.step(action)
        steps.append((before, mask, real, action, reward.astype("f4"), ~ended, observation))
    seen, masks, real, actions, rewards, goes_on, after = (
        torch.as_tensor(np.array(column)) for column in zip(*steps, strict=True)
    )

    with torch.no_grad():
        old = Categorical(logits=logits(seen, masks)).log_prob(actions)
        values = critic(seen)[..., 0]
        advantages = rewards + GAMMA * goes_on * critic(after)[..., 0] - values
        for t in reversed(range(ROLLOUT - 1)):
            advantages[t] += GAMMA * LAMBDA * goes_on[t] * advantages[t + 1]
    batch = [each[real] for each in (seen, masks, actions, old, advantages, advantages + values)]

    optimiser.param_groups[0]["lr"] = RATE * (1 - update / UPDATES)
    for _ in range(EPOCHS):
        for rows in torch.randperm(len(batch[0])).chunk(NUM_ENVS * ROLLOUT // MINIBATCH):
            seen, masks, actions, old, gain, returns = (each[rows] for each in batch)
            ratio = (Categorical(logits=logits(seen, masks)).log_prob(actions) - old).exp()
            gain = (gain - gain.mean()) / (gain.std() + 1e-8)
            loss = -torch.min(ratio * gain, ratio.clamp(1 - CLIP, 1 + CLIP) * gain).mean()
            loss = loss + 0.5 * (critic(seen)[:, 0] - returns).square().mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(parameters, 0.5)
            optimiser.step()

with torch.no_grad():
    print(boarding_env.score(lambda *batch: logits(*batch).argmax(1), TRACK, "validation"))
