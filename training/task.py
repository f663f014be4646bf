"""What an agent is to learn, and what follows from that together with its settings.

Nothing here loads torch, so a run's input is checked before that wait.
"""

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, InputWarning, check_choice
from boarding_env.instances.sets import TRACKS
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from training.recipes import RECIPES
from training.settings import Settings

ENVIRONMENTS = {"boarding": "Boarding-v0", "check-in": "CheckIn-v0"}
RANGE_ROLLOUT = 128  # steps, where there is no one episode's length to take
USUAL_RIVALS = 8
REPLAY_STEPS = 200_000  # that DQN remembers
STEPS_PER_BEAM_STEP = 3  # so that beams take at most a third of a run's steps
FEWEST_BEAMS = 5
FLOAT_BYTES = 4
GIGABYTE = 1e9
# What a shipped profile had in an earlier release, where that is not what it has today.
FORMER_PROFILES: list[tuple[str, dict[str, float]]] = [
    (
        "airline",
        {
            "interval": 3.5,
            "interval_spread": 0.37,
            "dead_time": 39.0,
            "aisle_space": 0.0,
            "stow_scale": 14.0,
            "stow_spread": 0.39,
        },
    ),
]


@dataclass(frozen=True)
class Task:
    """A task has a problem, a recipe or a track, and the other two are None.

    Attributes:
        problem: The one problem to learn.
        objective: `interferences` or `time`.
        profile: The traffic. Recipes and tracks draw their own, so there only a report uses this.
        check_in: Whether groups go to parties as they check in, and not to seats.
        recipe: The name of a recipe.
        track: The name of a track.
    """

    problem: Problem | None
    objective: str
    profile: Profile
    check_in: bool
    recipe: str | None
    track: str | None = None

    def __post_init__(self) -> None:
        check_choice("objective", self.objective, OBJECTIVES)
        if self.track is not None:
            check_choice("track", self.track, TRACKS)
        elif self.problem is None or self.recipe is not None:
            check_choice("recipe", self.recipe, RECIPES)
        if self.check_in and self.objective != "time":
            raise InputError("the objective of check-in is time. Leave --objective out.")
        problem = self.problem
        if self.check_in and problem and problem != Problem(problem.aircraft, problem.groups):
            raise InputError("check-in takes no sizes, weights or pins. Leave them out.")

    @classmethod
    def of(
        cls,
        subject: Problem | str | None = None,
        objective: str | None = None,
        env: str | None = None,
        profile: str | Path | Profile | None = None,
        track: str | None = None,
    ) -> "Task":
        """For a problem, a recipe by name, or a track. What is not given follows from the rest."""
        if env is not None:
            check_choice("env", env, ENVIRONMENTS)
        problem = None
        recipe = None
        if track is not None:
            check_choice("track", track, TRACKS)
            if subject is not None or profile is not None:
                raise InputError(
                    f"the track {track} draws its own problems and traffic. "
                    "Leave out the problem, the recipe and the profile."
                )
            check_in = TRACKS[track].checks_in
            own_objective = "time" if TRACKS[track].timed else "interferences"
        elif subject is None or isinstance(subject, Problem):
            problem = subject or Problem()
            check_in = env == "check-in"
            own_objective = objective or ("time" if check_in else "interferences")
        elif isinstance(subject, str) and subject in RECIPES:
            recipe = subject
            check_in = RECIPES[recipe].environment == ENVIRONMENTS["check-in"]
            own_objective = RECIPES[recipe].objective
        else:
            raise InputError(
                f"cannot learn {subject!r}. Give a Problem, or a recipe: {', '.join(RECIPES)}. "
                "A track is given as track=NAME."
            )

        traffic = load_profile(profile or ("mixed" if check_in else "field"))
        task = cls(problem, own_objective, traffic, check_in, recipe, track)
        if objective not in (None, task.objective) or env not in (None, task.env):
            owner = f"the track {track}" if track else f"the recipe {recipe}"
            raise InputError(
                f"{owner} learns {task.objective} on {task.environment}. "
                "Leave out --objective and --env, or name one aircraft."
            )
        return task

    @property
    def kind(self) -> str:
        """`interferences`, `time` or `check-in`."""
        return "check-in" if self.check_in else self.objective

    @property
    def env(self) -> str:
        """The environment, as `--env` names it."""
        return "check-in" if self.check_in else "boarding"

    @property
    def environment(self) -> str:
        """The environment's id."""
        return ENVIRONMENTS[self.env]

    def range_reference(self) -> float | None:
        """What the learning curve would show with no gap. One problem needs a solver for that."""
        if self.recipe:
            return RECIPES[self.recipe].reference()
        return 0.0 if self.track else None

    def accepts_profile(self, asked: Profile) -> bool:
        """Whether a command that gives this profile today could have begun this stored task.

        It could if a shipped profile has changed since. Then a warning says which values hold.
        """
        stored = self.profile.parameters()
        changed = {key: value for key, value in asked.parameters().items() if value != stored[key]}
        for name, former in FORMER_PROFILES:
            today = load_profile(name).parameters()
            explained = all(
                value == today[key] and stored[key] == former.get(key)
                for key, value in changed.items()
            )
            if explained and len(changed) > 1:  # one value alone may be the user's own change
                values = ", ".join(f"{key} = {stored[key]:g}" for key in changed)
                warnings.warn(
                    f"the profile {name} has changed since this run began. "
                    f"The run carries on with the values that it stored: {values}.",
                    InputWarning,
                    stacklevel=2,
                )
                return True
        return not changed

    def to_dict(self) -> dict[str, Any]:
        """As plain data, for the run's record."""
        problem = self.problem.to_dict() if self.problem else None
        return vars(self) | {"problem": problem, "profile": self.profile.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Task":
        """From what `to_dict` gave."""
        problem = Problem.from_dict(data["problem"]) if data["problem"] else None
        return cls(**{**data, "problem": problem, "profile": Profile(**data["profile"])})


@dataclass(frozen=True)
class Setup:
    """A task with its settings: the algorithm's form, and the sizes that it works in."""

    task: Task
    settings: Settings

    @property
    def estimator(self) -> str | None:
        """What estimates advantages: `critic`, `shared` or `counterfactual`. DQN has None."""
        if self.settings.algo == "dqn":
            return None
        if self.settings.algo == "a2c":
            return "critic"
        if self.task.check_in and not (self.task.problem and self.perceptron):
            return "counterfactual"
        return "shared" if self.rivals > 1 else "critic"

    @property
    def rivals(self) -> int:
        """The episodes that play each problem. One is enough only with a perceptron's critic."""
        settings = self.settings
        if self.perceptron or settings.rivals > 1:
            return settings.rivals
        return settings.num_envs if settings.num_envs % USUAL_RIVALS else USUAL_RIVALS

    @property
    def perceptron(self) -> bool:
        """Whether the network is one of our perceptrons, and not the grid network or the user's."""
        return self.observation != "grid" and not self.settings.network

    @property
    def critic_free(self) -> bool:
        """Whether this is PPO with a shared or a counterfactual baseline."""
        return self.estimator in ("shared", "counterfactual")

    @property
    def can_revisit(self) -> bool:
        """Whether the run can tell which problems of a range were hard, and play them again."""
        task = self.task
        return self.estimator == "shared" and not task.problem and task.kind == "interferences"

    @property
    def can_use_beam(self) -> bool:
        """Whether a beam's pattern could be learned by heart, and its cost is known exactly."""
        return bool(self.task.problem) and self.task.kind == "interferences"

    @property
    def beam_width(self) -> int:
        """`beam`, or less in a run so short that a few searches would take all its steps."""
        if not self.can_use_beam:
            return 0
        affordable = self.settings.timesteps // (FEWEST_BEAMS * STEPS_PER_BEAM_STEP * self._seats)
        return min(self.settings.beam, affordable)

    @property
    def beam_steps(self) -> int:
        """The steps of a trial's beam, with its greedy episode and the replay of its pattern."""
        return (self.beam_width + 2) * self._seats if self.beam_width else 0

    @property
    def trial_interval(self) -> float:
        """The steps from the end of one trial to the start of the next."""
        settings = self.settings
        return max(
            settings.timesteps / settings.evaluations, (STEPS_PER_BEAM_STEP - 1) * self.beam_steps
        )

    @property
    def _seats(self) -> int:
        """The steps of the longest episode."""
        problem = self.task.problem
        return len(problem.free_seats) if problem else self.generator.max_seats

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
        if self.estimator == "shared":
            return self._seats
        return self.settings.rollout or (self._seats if self.task.problem else RANGE_ROLLOUT)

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
        if self.estimator == "shared" and not self.task.problem:
            return None
        count = max(round(steps / settings.batch_size), 1)
        if self.critic_free:
            return round(steps / count)
        return settings.num_envs * math.ceil(self.rollout / count)

    @property
    def total_steps(self) -> int | None:
        """`timesteps`, rounded up to whole rollouts. None if it cannot be known in advance."""
        if (
            self.task.track
            or self.beam_width
            or (self.estimator == "shared" and not self.task.problem)
        ):
            return None
        steps = self.rollout * self.settings.num_envs
        return steps * math.ceil(self.settings.timesteps / steps)

    def check(self) -> None:
        """Refuse settings that do not go with the task, or with each other."""
        task = self.task
        settings = self.settings
        if not self.perceptron or settings.observation == "grid":
            self._check_other_network()
        elif not self.ignores_party:
            known = _featured_observations(task.environment)
            check_choice("observation", settings.observation, known)
        if self.perceptron and not task.problem and settings.policy == "flat":
            raise InputError(
                "a range of cabins needs policy=groups, which takes any number of groups."
            )
        has_rivals = settings.algo == "ppo" and settings.rivals > 1
        if has_rivals and (task.check_in or settings.num_envs % settings.rivals):
            raise InputError("rivals must divide num_envs, and check-in takes none. Set rivals=1.")
        if self.perceptron and self.critic_free and settings.backend == "sb3":
            raise InputError(
                f"backend=sb3 learns with a critic, and this run has a {self.estimator} baseline. "
                "Use backend=autograd."
            )

    def _check_other_network(self) -> None:
        if self.task.recipe:
            raise InputError(
                f"the recipe {self.task.recipe} has its own network and observation. "
                "Give a track or one problem."
            )
        known = [*_featured_observations(self.task.environment), "raw", "grid"]
        check_choice("observation", self.settings.observation, known)
        if not self.critic_free:
            raise InputError(
                "the grid network, or one of your own, learns by ppo without a critic. "
                "Leave the algo out."
            )

    def check_memory(self) -> None:
        """Refuse settings that certainly need more memory than this machine has."""
        available = physical_memory()
        if available is None or not self.perceptron:
            return
        needs = self._least_bytes()
        if sum(needs.values()) > available:
            setting = max(needs, key=needs.__getitem__)
            raise InputError(
                f"these settings need at least {sum(needs.values()) / GIGABYTE:,.0f} GB of memory, "
                f"and this machine has {available / GIGABYTE:,.0f} GB. Lower {setting}."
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
