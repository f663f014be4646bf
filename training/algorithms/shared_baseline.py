"""PPO with a shared baseline, as in POMO (Kwon et al., 2020), for `Boarding-v0`.

Several episodes play each problem, and each is judged against their mean. That mean is exact about
the problem, and their spread gives each problem its own scale.
"""

from collections import deque
from functools import partial
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from boarding_env.envs.rollout import transitions
from boarding_env.instances.arrays import ProblemArrays, draw
from solvers import strategy
from training.algorithms.critic_free import CriticFreePPO, Explorer

TIE = 1e-9  # returns that are closer than this differ only by rounding
LEAST_SPREAD = 0.1  # of the median problem's, added to each so that none is magnified without end
REMEMBERED = 500  # the latest hard problems
ENOUGH = 100  # while there are fewer, each is revisited no more often than it would be among these


class SharedBaselinePPO(CriticFreePPO):
    """A rollout is one whole episode in each environment.

    Args:
        *args: Those of `CriticFreePPO`.
        episodes_per_problem: How many neighbouring environments play the same problem.
        revisits: The share of problems that are `HardProblems`, and not new draws.
        ranked: Whether an advantage is an episode's rank, and not its lead over the mean.
        **kwargs: Those of `CriticFreePPO`.
    """

    def __init__(
        self, *args: Any, episodes_per_problem: int, revisits: float, ranked: bool, **kwargs: Any
    ) -> None:
        self.hard_problems = HardProblems(revisits)
        self.episodes_per_problem = episodes_per_problem
        self.ranked = ranked
        super().__init__(*args, **kwargs)

    def play(self: Any, explorer: Explorer, callback: BaseCallback) -> np.ndarray | None:
        """Play new problems to their ends. See `CriticFreePPO.play`."""
        core = self.env.core
        self._deal_problems(core)
        rewards = []
        running = np.ones(core.num_envs, bool)
        act = partial(explorer.act, running=running)
        for transition in transitions(core, act, core.reset()):
            explorer.keep(transition.observations, transition.running)
            running &= ~core.ended
            rewards.append(transition.rewards)
            self.num_timesteps += int(np.count_nonzero(transition.running))
            if not callback.on_step():
                return None
        for first in range(0, core.num_envs, self.episodes_per_problem):
            objectives = core.objectives[first : first + self.episodes_per_problem]
            self.hard_problems.review(core.arrays(first), objectives)
        if self.ranked:
            return ranked_advantages(np.array(rewards), self.episodes_per_problem)
        lengths = core.episodes["steps"]
        return shared_advantages(np.array(rewards), lengths, self.episodes_per_problem)

    def _deal_problems(self, core: Any) -> None:
        """A problem's episodes also share a seed, and so the flights that time their patterns.

        Flights move the time far more than a policy's choices do.
        """
        problems = core.num_envs // self.episodes_per_problem
        seeds = self.rng.integers(2**63, size=problems)
        core.seed(seeds.repeat(self.episodes_per_problem).tolist())
        if core.generator:
            for envs in np.arange(core.num_envs).reshape(problems, -1).tolist():
                problem = self.hard_problems.revisit(self.rng) or draw(core.generator, self.rng)
                for env in envs:
                    core.assign(env, problem)


def shared_advantages(
    rewards: np.ndarray, lengths: np.ndarray, episodes_per_problem: int
) -> np.ndarray:
    """How much more an episode earned from each step on than the mean of its problem's episodes.

    Args:
        rewards: `[step, env]`, with 0 after an episode's end.
        lengths: The steps of each episode.
        episodes_per_problem: How many neighbouring environments played the same problem.

    Returns:
        `[step, env]`, scaled for each problem by its own spread, and then to a mean square of 1.
    """
    returns = rewards[::-1].cumsum(axis=0)[::-1]
    returns = returns.reshape(len(rewards), -1, episodes_per_problem)  # [step, problem, episode]
    advantages = returns - returns.mean(axis=2, keepdims=True)
    variances = np.square(advantages).mean(axis=2).sum(axis=0) / lengths[::episodes_per_problem]
    spreads = np.sqrt(variances)
    advantages /= (spreads + LEAST_SPREAD * np.median(spreads) + 1e-6)[:, None]
    advantages /= np.sqrt(np.square(advantages).sum() / lengths.sum()) + 1e-6
    return advantages.reshape(rewards.shape)


def ranked_advantages(rewards: np.ndarray, episodes_per_problem: int) -> np.ndarray:
    """How many more of its problem's episodes an episode beat from each step on than it lost to.

    Near the optimum, one careless seat costs a hundred times what good patterns differ by. It would
    drown those differences in a mean, but it moves a rank only to the end of the list.

    Args:
        rewards: `[step, env]`, with 0 after an episode's end.
        episodes_per_problem: How many neighbouring environments played the same problem.

    Returns:
        `[step, env]`, scaled to a mean square of 1.
    """
    returns = rewards[::-1].cumsum(axis=0)[::-1]
    returns = returns.reshape(len(rewards), -1, episodes_per_problem)  # [step, problem, episode]
    advantages = np.zeros_like(returns)
    for rival in range(episodes_per_problem):
        leads = returns - returns[:, :, rival, None]
        advantages += np.sign(leads) * (np.abs(leads) > TIE)
    advantages /= np.sqrt(np.square(advantages).mean()) + 1e-6
    return advantages.reshape(rewards.shape)


class HardProblems:
    """The latest problems on which most episodes lost to the reverse pyramid, for more practice.

    The pyramid's score only chooses which problems are played again. The agent never sees its
    pattern, and the rewards are unchanged. A resumed run finds its own problems again.

    Args:
        share: The share of all problems played that are revisits.
    """

    def __init__(self, share: float) -> None:
        self._share = share
        self._problems: deque[ProblemArrays] = deque(maxlen=REMEMBERED)

    def revisit(self, rng: np.random.Generator) -> ProblemArrays | None:
        """One of them, or None if the next problem should be a new one."""
        known = len(self._problems)
        if rng.random() < self._share * min(known / ENOUGH, 1):
            return self._problems[rng.integers(known)]
        return None

    def review(self, arrays: ProblemArrays, objectives: np.ndarray) -> None:
        """Remember a new problem, if these interferences of its episodes show that it is hard."""
        if not self._share or arrays in self._problems:
            return
        problem = arrays.problem
        pyramid = problem.score(strategy(problem, "reverse-pyramid"))
        if np.median(objectives) > pyramid + problem.tolerance:
            self._problems.append(arrays)
