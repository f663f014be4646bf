"""From the flags of `train` and `sweep` to a task and settings."""

from dataclasses import dataclass, replace
from typing import Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from training.settings import Settings, Task

PROBLEM_RULES = "groups", "sizes", "min_size", "max_size", "weight", "pin"


@dataclass(frozen=True)
class TaskFlags:
    objective: str | None
    env: str

    def task(self, rules: cli.ProblemFlags, traffic: cli.ProfileFlags) -> Task:
        check_in, general = self.env == "check-in", rules.aircraft == "all"
        if general and (given := cli.given_flags() & {*PROBLEM_RULES}):
            raise InputError(
                f"--aircraft all draws its own problems. Leave out {cli.spelt(given.pop())}."
            )
        return Task(
            None if general else rules.problem(),
            self.objective or ("time" if check_in else "interferences"),
            traffic.load("mixed" if check_in else "field"),
            check_in,
        )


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
        return changes

    def settings(self, task: Task, algo: str, seed: int) -> Settings:
        changes = self.changes() | ({"timesteps": self.timesteps} if self.timesteps else {})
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
        type=click.Choice(["boarding", "check-in"]),
        default="boarding",
        help="Learn a seat map, or groups for parties as they check in.",
    ),
)


def check_same_task(
    task: Task, rules: cli.ProblemFlags, traffic: cli.ProfileFlags, goal: TaskFlags
) -> None:
    """A resumed run keeps its task, so a flag that says otherwise is refused."""
    given, p = cli.given_flags(), task.problem
    same = {"env": (goal.env == "check-in") == task.check_in}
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


def differs(name: str) -> InputError:
    return InputError(f"{name} differs from the run to resume. Leave it out, or start a new run.")


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
