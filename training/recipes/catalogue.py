"""The recipes, by the names that `--recipe` takes."""

from training.recipes.check_in import CHECK_IN_RECIPE
from training.recipes.general import GENERAL_RECIPE
from training.recipes.standard import STANDARD_RECIPE
from training.recipes.time import TIME_RECIPE

RECIPES = {
    "standard": STANDARD_RECIPE,
    "general": GENERAL_RECIPE,
    "time": TIME_RECIPE,
    "check-in": CHECK_IN_RECIPE,
}
