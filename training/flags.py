"""From the flags of `train` and `sweep` to a task and settings."""

from dataclasses import asdict
from typing import Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from training.settings import Settings, Task

learning_options = cli.options(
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
task_options = cli.options(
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
PROBLEM_RULES = "sizes", "min_size", "max_size", "weight", "pin"


def task_from(flags: dict[str, Any]) -> Task:
    check_in, general = flags["env"] == "check-in", flags["aircraft"] == "all"
    if general and (given := cli.given_flags() & {"groups", *PROBLEM_RULES}):
        raise InputError(
            f"--aircraft all draws its own problems. Leave out {cli.spelt(given.pop())}."
        )
    return Task(
        None if general else cli.problem_from(flags),
        flags["objective"] or ("time" if check_in else "interferences"),
        cli.profile_from(flags, "mixed" if check_in else "field"),
        check_in,
    )


def settings_from(flags: dict[str, Any], task: Task, algo: str, seed: int) -> Settings:
    changes = cli.assignments("--set", flags["set"], _value)
    if reserved := changes.keys() & {"algo", "seed", "timesteps"}:
        raise InputError(f"--set {(name := reserved.pop())}: that has a flag of its own, --{name}.")
    if flags["timesteps"]:
        changes["timesteps"] = flags["timesteps"]
    with blaming("--set"):
        return Settings.tuned(task, algo, seed=seed, **changes)


def check_same_run(flags: dict[str, Any], task: Task, settings: Settings) -> None:
    """A resumed run keeps its task and settings, so a flag that says otherwise is refused."""
    given = cli.given_flags()
    implied = {flag: value for flag, value in _as_flags(task).items() if flag not in given}
    asked, stored = _by_flag(task_from(flags | implied)), _by_flag(task)
    differing = [cli.spelt(flag) for flag in sorted(given) if asked.get(flag) != stored.get(flag)]
    changes = cli.assignments("--set", flags["set"], _value)
    changes |= {name: flags[name] for name in given & {"algo", "seed"}}
    differing += [name for name, value in changes.items() if value != asdict(settings).get(name)]
    if differing:
        raise InputError(
            f"{differing[0]} differs from the run to resume. Leave it out, or start a new run."
        )


def _as_flags(task: Task) -> dict[str, Any]:
    """Values for the flags that others depend on."""
    p = task.problem
    flags: dict[str, Any] = {
        flag: getattr(task.profile, name) for flag, name in cli.PROFILE_FLAGS.items()
    }
    flags |= {"env": "check-in" if task.check_in else "boarding", "objective": task.objective}
    flags |= {
        "profile": task.profile,
        "aircraft": p.aircraft if p else "all",
        "groups": p and p.groups,
    }
    if p and not p.fixed_sizes:
        flags |= {"min_size": p.lower[0], "max_size": p.upper[0]}
    return flags


def _by_flag(task: Task) -> dict[str, Any]:
    """What each flag decided."""
    p = task.problem
    return {
        "aircraft": p and p.aircraft.seats,
        "groups": p and p.groups,
        **dict.fromkeys(("sizes", "min_size", "max_size"), p and (p.lower, p.upper)),
        "weight": p and p.weights,
        "pin": p and p.pins,
        "env": task.check_in,
        "objective": task.objective,
        **dict.fromkeys(("profile", *cli.PROFILE_FLAGS), task.profile),
    }


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
