"""The one loop that plays a policy: every episode of a batch, from where it stands to its end.

Scoring, decoding and training all go through `transitions`, or through `play` where only the
outcome matters.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

BatchPolicy = Callable[[Any, np.ndarray], np.ndarray]  # from observations and masks, the actions


class Steppable(Protocol):
    """Episodes that step together, and stand still once they end: a `Core` or an `Adapter`."""

    @property
    def masks(self) -> np.ndarray:
        """`[episode, action]`: which actions are open now."""

    @property
    def rewards(self) -> np.ndarray:
        """What the latest step paid each episode."""

    @property
    def ended(self) -> np.ndarray:
        """Whether the latest step was each episode's last."""

    @property
    def redirected(self) -> np.ndarray:
        """Whether each episode's latest action was masked, and went to the nearest open group."""

    def step(self, actions: np.ndarray) -> Any:
        """Take an int64 action in every episode, and return new observations."""


class Transition(NamedTuple):
    """One step of a batch. Each field has a row for every episode, and is safe to keep.

    Attributes:
        observations: What the policy was shown.
        actions: What it chose, or 0 where the episode had already ended.
        rewards: What the step paid, or 0 where the episode had already ended.
        running: Which episodes took the step.
    """

    observations: Any
    actions: np.ndarray
    rewards: np.ndarray
    running: np.ndarray


def transitions(
    batch: Steppable, policy: BatchPolicy, observations: Any, running: np.ndarray | None = None
) -> Iterator[Transition]:
    """Step until every episode has ended, and yield each step as soon as it is taken.

    Args:
        batch: The episodes. They are not restarted, so their results can be read afterwards.
        policy: Called with all the observations and masks. Row i is always the same episode, and
            its action is ignored once that has ended. It must not change the masks.
        observations: The latest ones, as from `batch.reset()`.
        running: Which episodes have a step left, if not all of them do.
    """
    if running is None:
        running = np.ones(len(batch.masks), bool)
    while running.any():
        actions = np.multiply(policy(observations, batch.masks), running, dtype=np.int64)
        following = batch.step(actions)
        still_running = running & ~batch.ended
        yield Transition(observations, actions, batch.rewards * running, running)
        observations = following
        running = still_running


def play(
    batch: Steppable, policy: BatchPolicy, observations: Any, running: np.ndarray | None = None
) -> int:
    """Play every episode to its end. The arguments are those of `transitions`.

    Returns:
        How many of the policy's actions were masked. A core has the rest of the outcome, in its
        `groups` and `objectives`.
    """
    masked_actions = 0
    for transition in transitions(batch, policy, observations, running):
        masked_actions += int(np.count_nonzero(batch.redirected & transition.running))
    return masked_actions
