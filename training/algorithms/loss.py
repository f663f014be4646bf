"""PPO's loss, in plain torch. Change it here, and train with `--set backend=autograd`.

Every form of our PPO minimises it: with a critic, a shared baseline or a counterfactual baseline.
The default backend has its gradient written out in `compiled/gradients.py`, and a test holds the
two equal.
"""

from typing import Any, NamedTuple

import torch


class Samples(NamedTuple):
    """Steps to learn from. Each field has a row for each step, in arrays or tensors.

    Attributes:
        observations: What the policy was shown.
        actions: What it drew.
        log_probs: The log-probability that each action had when it was drawn.
        advantages: How much better each action did than its baseline, at a scale of about 1.
        shares: Each step's weight in the loss. Those of a minibatch add up to about 1. Where all
            weigh the same, this may be one number.
        masks: Which actions were open, for a network that may not mask by itself.
    """

    observations: Any
    actions: Any
    log_probs: Any
    advantages: Any
    shares: Any
    masks: Any = None


def ppo_loss(scores: torch.Tensor, batch: Samples, clip: float, entropy: float) -> torch.Tensor:
    """The clipped surrogate loss of Schulman et al. (2017), less a bonus for entropy.

    Args:
        scores: `[step, group]`: the logits that the policy now gives the batch's observations.
        batch: A minibatch, as tensors.
        clip: How far an action's probability may move, as a share of itself, and still gain.
        entropy: The weight of the bonus.

    Returns:
        One number. A critic's loss is not part of it.
    """
    policy = torch.distributions.Categorical(logits=scores)
    ratios = torch.exp(policy.log_prob(batch.actions) - batch.log_probs)
    clipped = ratios.clamp(1 - clip, 1 + clip)
    gains = torch.minimum(batch.advantages * ratios, batch.advantages * clipped)
    return -(batch.shares * (gains + entropy * policy.entropy())).sum()
