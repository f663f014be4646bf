"""From the flags of `train` and `sweep` to a task and settings."""

from dataclasses import dataclass, fields, replace
from typing import Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, blaming, check_keys
from training.recipes import RECIPES
from training.run import differs
from training.settings import Settings
from training.task import ENVIRONMENTS, Task

PROBLEM_RULES = "groups", "sizes", "min_size", "max_size", "weight", "pin"


@dataclass(frozen=True)
class TaskFlags:
    objective: str | None
    env: str | None
    recipe: str | None

    def task(self, rules: cli.ProblemFlags, traffic: cli.ProfileFlags) -> Task:
        recipe = self.recipe or ("standard" if rules.aircraft == "all" else None)
        own = {*PROBLEM_RULES} | ({"aircraft"} if rules.aircraft != "all" else set())
        if recipe and (given := cli.given_flags() & own):
            flag = f"--recipe {recipe}" if self.recipe else "--aircraft all"
            raise InputError(f"{flag} draws its own problems. Leave out {cli.spelt(min(given))}.")
        task = Task.of(recipe or rules.problem(), self.objective, self.env)
        return replace(task, profile=traffic.load(task.profile))


@dataclass(frozen=True)
class LearningFlags:
    timesteps: int | None
    set: tuple[str, ...]
    device: str

    def changes(self) -> dict[str, Any]:
        changes = cli.assignments("--set", self.set, _value)
        if reserved := changes.keys() & {"algo", "seed", "timesteps"}:
            name = reserved.pop()
            raise InputError(f"--set {name}: that has a flag of its own, --{name}.")
        with blaming("--set"):
            check_keys("setting", changes, [field.name for field in fields(Settings)])
        return changes | ({"timesteps": self.timesteps} if self.timesteps else {})

    def settings(self, task: Task, algo: str, seed: int) -> Settings:
        changes = self.changes()
        with blaming("--set"):
            return Settings.tuned(task, algo, seed=seed, **changes)


learning_options = cli.bundle(
    "learning",
    LearningFlags,
    click.option(
        "--timesteps",
        type=click.IntRange(min=1),
        metavar="N",
        help="Steps to train for.  [default: tuned]",
    ),
    click.option(
        "--set",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a setting, as learning_rate=1e-3; repeatable.",
    ),
    click.option("--device", default="cpu", help="For torch, as cuda."),
)
task_options = cli.bundle(
    "goal",
    TaskFlags,
    click.option(
        "--objective",
        type=click.Choice(OBJECTIVES),
        help="What to minimise.  [default: interferences]",
    ),
    click.option(
        "--env",
        type=click.Choice(list(ENVIRONMENTS)),
        help="Learn a seat map, or groups for parties as they check in.  [default: boarding]",
    ),
    click.option(
        "--recipe",
        type=click.Choice(RECIPES),
        help="Learn a whole range of cabins, as the shipped agents did.",
    ),
)


def check_same_task(
    task: Task, rules: cli.ProblemFlags, traffic: cli.ProfileFlags, goal: TaskFlags
) -> None:
    """A resumed run keeps its task, so a flag that says otherwise is refused."""
    given, p = cli.given_flags(), task.problem
    same = {"env": (goal.env == "check-in") == task.check_in, "recipe": goal.recipe == task.recipe}
    same["objective"] = goal.objective == task.objective
    # What was not typed is taken from the run, because the other flags depend on it.
    stored = {
        f: getattr(task.profile, key) for f, key in cli.PROFILE_FLAGS.items() if f not in given
    }
    profile = replace(traffic, **stored).load(task.profile)
    same |= dict.fromkeys(("profile", *cli.PROFILE_FLAGS), profile == task.profile)
    if p is None or rules.aircraft == "all":
        same |= dict.fromkeys(PROBLEM_RULES, False)
        same["aircraft"] = p is None and rules.aircraft == "all"
    else:
        stored = {"groups": p.groups}
        if not p.fixed_sizes:
            stored |= {"min_size": p.lower[0], "max_size": p.upper[0]}
        rules = replace(rules, **{f: value for f, value in stored.items() if f not in given})
        q = rules.problem(None if "aircraft" in given else p.aircraft)
        same |= {"aircraft": q.aircraft.seats == p.aircraft.seats, "groups": q.groups == p.groups}
        same |= dict.fromkeys(
            ("sizes", "min_size", "max_size"), (q.lower, q.upper) == (p.lower, p.upper)
        )
        same |= {"weight": q.weights == p.weights, "pin": q.pins == p.pins}
    if differing := [flag for flag in sorted(given) if not same.get(flag, True)]:
        raise differs(cli.spelt(differing[0]))


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
