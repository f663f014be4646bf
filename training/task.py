"""What an agent is to learn: one problem, a recipe's range of them, or a track."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, check_choice
from boarding_env.instances.sets import TRACKS
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from training.recipes.catalogue import RECIPES

ENVIRONMENTS = {"boarding": "Boarding-v0", "check-in": "CheckIn-v0"}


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

    def to_dict(self) -> dict[str, Any]:
        """As plain data, for the run's record."""
        problem = self.problem.to_dict() if self.problem else None
        return vars(self) | {"problem": problem, "profile": self.profile.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Task":
        """From what `to_dict` gave."""
        problem = Problem.from_dict(data["problem"]) if data["problem"] else None
        return cls(**{**data, "problem": problem, "profile": Profile(**data["profile"])})
