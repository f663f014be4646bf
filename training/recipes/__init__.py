"""Recipes: how one agent learns a whole range of problems. Each module holds its `RECIPE`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv

    from solvers.agents.agent import Agent
    from training.settings import Settings

RECIPES = ("standard", "general", "time", "check-in")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    environment: str
    objective: str
    observation: str
    generator: Any  # what it draws from; the range in the agent's record is measured on this
    settings: dict[str, Any]  # those that differ from the defaults
    make_env: Callable[["Settings"], "VecEnv"]
    validate: Callable[["Agent"], float]  # on validation instances; lower is better
    reference: Callable[[], float] = lambda: 0.0  # what `validate` gives where there is no gap
    unlimited: tuple[str, ...] = ()  # traits of `experience.traits` that the agent is blind to
    ppo: Any = None  # a subclass of MaskablePPO that suits its environment, in place of ours


def load_recipe(name: str) -> Recipe:
    return import_module(f"{__name__}.{name.replace('-', '_')}").RECIPE
