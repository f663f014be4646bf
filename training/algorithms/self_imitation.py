"""Learning from one's own beam, on one problem.

A policy's beam search finds a good pattern long before its greedy episode does, because a policy
that still explores is wrong at a few seats. So a copy of it is taught the beam's pattern, seat by
seat, until its greedy episode gives that pattern. The policy itself goes on exploring.
"""

from typing import Any

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.problem import Problem
from solvers.agents.network import MASKED, as_tensors
from training.algorithms.critic_free import joined
from training.algorithms.soap import Soap

LEARNING_RATE = 0.03  # at first. Most patterns then take about 50 updates.
MOST_UPDATES = 500  # a network may be too small ever to learn the pattern
SURE = 0.51  # an action that is this likely is the greedy one, whatever the rounding


def imitate(
    network: torch.nn.Module, problem: Problem, groups: np.ndarray, observation: str
) -> None:
    """Train a network until it is sure of each step of one pattern. That plays one episode.

    Args:
        network: The policy, which is changed in place.
        problem: The problem that the pattern solves.
        groups: The group of each seat.
        observation: What the network reads.
    """
    actions = groups[problem.free_seats].astype(np.int64) - problem.first_free_group
    observations, masks = _replay(problem, actions, observation)
    closed = torch.from_numpy(~masks)
    optimiser = Soap(network, LEARNING_RATE)
    for update in range(MOST_UPDATES):
        logits = network(as_tensors(observations)).masked_fill(closed, MASKED)
        losses = cross_entropy(logits, torch.from_numpy(actions), reduction="none")
        if losses.max() < -np.log(SURE):
            return
        network.zero_grad()
        losses.mean().backward()
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / MOST_UPDATES)
        optimiser.step()


def _replay(problem: Problem, actions: np.ndarray, observation: str) -> tuple[Any, np.ndarray]:
    """The observation and the mask before each of these actions."""
    core = BoardingCore(1, problem=problem, observation=observation)
    observations = []
    masks = []
    latest = core.reset()
    for action in actions:
        observations.append(latest)
        masks.append(core.masks.copy())
        latest = core.step(np.array([action]))
    return joined(observations), joined(masks)
