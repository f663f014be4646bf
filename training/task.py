"""What an agent is to learn: one problem, or a recipe's whole range of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, check_choice
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from training.recipes import RECIPES, load_recipe

ENVIRONMENTS = {"boarding": "Boarding-v0", "check-in": "CheckIn-v0"}


@dataclass(frozen=True)
class Task:
    problem: Problem | None  # None for a recipe, which draws its own
    objective: str
    profile: Profile  # for a recipe, only what its result is shown under
    check_in: bool
    recipe: str | None

    def __post_init__(self) -> None:
        check_choice("objective", self.objective, OBJECTIVES)
        if self.problem is None or self.recipe is not None:
            check_choice("recipe", self.recipe, RECIPES)
        if self.check_in and self.objective != "time":
            raise InputError("the objective of check-in is time. Leave --objective out.")
        p = self.problem
        if self.check_in and p and p != Problem(p.aircraft, p.groups):
            raise InputError("check-in takes no sizes, weights or pins. Leave them out.")

    @classmethod
    def of(
        cls,
        subject: Problem | str,
        objective: str | None = None,
        env: str | None = None,
        profile: str | Path | Profile | None = None,
    ) -> "Task":
        """For a problem, or a recipe by name. What is not given follows from the rest."""
        check_choice("env", env or "boarding", ENVIRONMENTS)
        check_in, problem, name = env == "check-in", None, None
        if isinstance(subject, Problem):
            problem, objective = subject, objective or ("time" if check_in else "interferences")
        elif isinstance(subject, str) and subject in RECIPES:
            name, recipe = subject, load_recipe(subject)
            check_in = recipe.environment == ENVIRONMENTS["check-in"]
            other_env = env and ENVIRONMENTS[env] != recipe.environment
            if other_env or objective not in (None, recipe.objective):
                raise InputError(
                    f"the recipe {name} learns {recipe.objective} on {recipe.environment}. "
                    "Name one aircraft, or the recipe time or check-in."
                )
            objective = recipe.objective
        else:
            raise InputError(
                f"cannot learn {subject!r}. Give a Problem, or a recipe: {', '.join(RECIPES)}."
            )
        traffic = load_profile(profile or ("mixed" if check_in else "field"))
        return cls(problem, objective, traffic, check_in, name)

    @property
    def kind(self) -> str:
        return "check-in" if self.check_in else self.objective

    @property
    def environment(self) -> str:
        return ENVIRONMENTS["check-in" if self.check_in else "boarding"]

    def to_dict(self) -> dict[str, Any]:
        problem = self.problem.to_dict() if self.problem else None
        return vars(self) | {"problem": problem, "profile": self.profile.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Task":
        problem = Problem.from_dict(data["problem"]) if data["problem"] else None
        return cls(**{**data, "problem": problem, "profile": Profile(**data["profile"])})
