"""What follows from a task and its settings: the algorithm's form, and the sizes that it works in.

Nothing here loads torch, so a run's input is checked before that wait.
"""

import math
import os
from dataclasses import dataclass
from typing import Any

from boarding_env.errors import InputError, check_choice
from boarding_env.instances.sets import TRACKS
from training.recipes.catalogue import RECIPES
from training.settings import Settings
from training.task import Task

RANGE_ROLLOUT = 128  # steps, where there is no one episode's length to take
REPLAY_STEPS = 200_000  # that DQN remembers
FLOAT_BYTES = 4
GIGABYTE = 1e9


@dataclass(frozen=True)
class TrainingPlan:
    """A task with its settings."""

    task: Task
    settings: Settings

    @property
    def baseline(self) -> str | None:
        """What judges an action: `critic`, `shared` or `counterfactual`. DQN has None."""
        if self.settings.algo == "dqn":
            return None
        if self.settings.algo == "a2c" or self.observation == "grid":
            return "critic"
        if self.task.check_in and not self.task.problem:
            return "counterfactual"
        return "shared" if self.settings.rivals > 1 else "critic"

    @property
    def critic_free(self) -> bool:
        """Whether this is PPO with a shared or a counterfactual baseline."""
        return self.baseline in ("shared", "counterfactual")

    @property
    def can_revisit(self) -> bool:
        """Whether the run can tell which problems of a range were hard, and play them again."""
        task = self.task
        return self.baseline == "shared" and not task.problem and task.kind == "interferences"

    @property
    def observation(self) -> str:
        """The observation that the agent reads."""
        if self.task.recipe:
            return RECIPES[self.task.recipe].observation
        return "full" if self.ignores_party else self.settings.observation

    @property
    def ignores_party(self) -> bool:
        """Whether check-in's observation `party` was given for a seat map, as releases allowed."""
        return self.settings.observation == "party" and not (self.task.check_in or self.task.track)

    @property
    def generator(self) -> Any:
        """The range of a recipe or a track, with nothing left out."""
        if self.task.track:
            return TRACKS[self.task.track].training
        return RECIPES[str(self.task.recipe)].generator

    @property
    def rollout(self) -> int:
        """The most steps that each environment takes between updates."""
        problem = self.task.problem
        if self.baseline == "shared":
            return len(problem.free_seats) if problem else self.generator.max_seats
        return self.settings.rollout or (len(problem.free_seats) if problem else RANGE_ROLLOUT)

    @property
    def minibatch(self) -> int | None:
        """The steps behind each gradient: `batch_size`, rounded to split a rollout evenly.

        That leaves none over that is too small to normalise. It is None where rollouts differ in
        length, so that each is split in its own way.
        """
        settings = self.settings
        steps = self.rollout * settings.num_envs
        if settings.algo == "dqn":
            return settings.batch_size
        if settings.algo == "a2c":
            return steps
        if self.baseline == "shared" and not self.task.problem:
            return None
        count = max(round(steps / settings.batch_size), 1)
        if self.critic_free:
            return round(steps / count)
        return settings.num_envs * math.ceil(self.rollout / count)

    @property
    def total_steps(self) -> int | None:
        """`timesteps`, rounded up to whole rollouts. It is None where those differ in length."""
        if self.task.track or (self.baseline == "shared" and not self.task.problem):
            return None
        steps = self.rollout * self.settings.num_envs
        return steps * math.ceil(self.settings.timesteps / steps)

    def check(self) -> None:
        """Refuse settings that do not go with the task, or with each other."""
        task = self.task
        settings = self.settings
        if settings.observation == "grid":
            if not task.track or settings.algo != "ppo":
                raise InputError("observation=grid is learned by ppo on a track. Give both.")
            if task.check_in:
                raise InputError(
                    "the grid network gives groups to seats, and cannot learn check-in. "
                    "Choose another track or observation."
                )
            return
        if not self.ignores_party:
            known = _featured_observations(task.environment)
            check_choice("observation", settings.observation, known)
        if not task.problem and settings.policy == "flat":
            raise InputError(
                "a range of cabins needs policy=groups, which takes any number of groups."
            )
        has_rivals = settings.algo == "ppo" and settings.rivals > 1
        if has_rivals and (task.check_in or settings.num_envs % settings.rivals):
            raise InputError("rivals must divide num_envs, and check-in takes none. Set rivals=1.")
        if self.critic_free and settings.backend == "sb3":
            raise InputError(
                f"backend=sb3 learns with a critic, and this run has a {self.baseline} baseline. "
                "Use backend=autograd."
            )

    def check_memory(self) -> None:
        """Refuse settings that certainly need more memory than this machine has."""
        available = physical_memory()
        if available is None or self.observation == "grid":
            return
        needs = self._least_bytes()
        if sum(needs.values()) > available:
            cure = max(needs, key=needs.__getitem__)
            raise InputError(
                f"these settings need at least {sum(needs.values()) / GIGABYTE:,.0f} GB of memory, "
                f"and this machine has {available / GIGABYTE:,.0f} GB. Lower {cure}."
            )

    def _least_bytes(self) -> dict[str, int]:
        """The two largest needs, by the settings that make them."""
        settings = self.settings
        problem = self.task.problem
        groups = problem.free_groups if problem else self.generator.groups[1]
        own, shared = _featured_observations(self.task.environment)[self.observation]
        width = groups * len(own) + len(shared)
        stored = self.rollout * settings.num_envs
        if settings.algo == "dqn":
            stored = 2 * REPLAY_STEPS  # each with its next observation
        # Two layers' outputs, and their gradients.
        units = 4 * settings.hidden * (1 if settings.policy == "flat" else groups)
        if not self.critic_free:
            units += 4 * settings.critic
        minibatch = self.minibatch or min(settings.batch_size, stored)
        batch_keys = "num_envs, rollout" if settings.algo == "a2c" else "batch_size"
        return {
            "num_envs or rollout": FLOAT_BYTES * stored * width,
            f"{batch_keys} or hidden": FLOAT_BYTES * minibatch * (width + units),
        }


def _featured_observations(environment: str) -> dict[str, Any]:
    """The features of each observation that a `Scorer` can read."""
    from boarding_env.envs.features import FEATURES  # it loads numba

    return {
        observation: features
        for (owner, observation), features in FEATURES.items()
        if owner == environment and observation != "raw"
    }


def physical_memory() -> int | None:
    """This machine's memory in bytes, or None where the system does not say, as on Windows."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return None
