"""From the flags of `train` and `sweep` to a task and settings."""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, blaming, check_keys
from boarding_env.instances.sets import TRACKS
from boarding_env.problem import Problem
from training.defaults import settings_for
from training.learning import learn
from training.recipes import RECIPES
from training.run import differs
from training.settings import SETTING_NAMES, Settings
from training.task import ENVIRONMENTS, Task

PROBLEM_RULES = ("groups", "sizes", "min_size", "max_size", "weight", "pin")
TRAFFIC_FLAGS = ("profile", *cli.PROFILE_FLAGS)


@dataclass(frozen=True)
class TaskFlags:
    """The flags that say what to learn, besides those of a problem and of its traffic."""

    objective: str | None
    env: str | None
    recipe: str | None
    track: str | None = None

    def task(self, rules: cli.ProblemFlags, traffic: cli.ProfileFlags) -> Task:
        """The task of a new run."""
        if self.track:
            _refuse_flags(
                f"--track {self.track} draws its own problems and traffic",
                {"aircraft", "recipe", *PROBLEM_RULES, *TRAFFIC_FLAGS},
            )
            return Task.of(objective=self.objective, env=self.env, track=self.track)
        subject: Problem | str
        if self.recipe:
            subject = self.recipe
            others = {*PROBLEM_RULES} if rules.aircraft == "all" else {*PROBLEM_RULES, "aircraft"}
            _refuse_flags(f"--recipe {subject} draws its own problems", others)
        elif rules.aircraft == "all":
            subject = "standard"
            _refuse_flags("--aircraft all draws its own problems", {*PROBLEM_RULES})
        else:
            subject = rules.problem()
        task = Task.of(subject, self.objective, self.env)
        return replace(task, profile=traffic.load(task.profile))


def _refuse_flags(reason: str, flags: set[str]) -> None:
    if given := cli.given_flags() & flags:
        raise InputError(f"{reason}. Leave out {cli.spelt(min(given))}.")


@dataclass(frozen=True)
class LearningFlags:
    """The flags that say how to learn."""

    timesteps: int | None
    set: tuple[str, ...]
    device: str
    network: str | None

    def changes(self) -> dict[str, Any]:
        """The settings that the user chose."""
        changes = cli.assignments("--set", self.set, _number_or_text)
        for name in ("algo", "seed", "timesteps", "network"):
            if name in changes:
                raise InputError(f"--set {name}: that has a flag of its own, --{name}.")
        with blaming("--set"):
            check_keys("setting", changes, SETTING_NAMES)
        if self.timesteps:
            changes["timesteps"] = self.timesteps
        return changes

    def settings(self, task: Task, algo: str, seed: int) -> Settings:
        """The settings of a new run."""
        changes = self.changes()
        if self.network:
            from solvers.agents.network import network_name

            changes["network"] = network_name(import_network(self.network))
        with blaming("--set"):
            return settings_for(task, algo, device=self.device, seed=seed, **changes)

    def resume(self, folder: Path) -> None:
        """Finish the run in a folder, as a sweep's worker does."""
        learn(out=folder, resume=True, device=self.device, network=import_network(self.network))


def import_network(source: str | None) -> Any:
    """What `--network` names, or None without that flag."""
    if source is None:
        return None
    with blaming(f"--network {source}"):
        if ":" not in source:
            raise InputError("write MODULE:NAME, as in mine:Network for `Network` in mine.py.")
        try:
            return resolve_name(source)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(f"cannot be imported: {error}.") from None


def _number_or_text(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def list_option(*names: str, kind: click.ParamType, help: str, default: str = "") -> cli.Decorator:
    """A repeatable flag, each use of which may list several values with commas."""

    def split(context: click.Context, flag: click.Parameter, uses: tuple[str, ...]) -> list[Any]:
        items = [item.strip() for use in uses for item in use.split(",")]
        values = [kind.convert(item, flag, context) for item in items]
        return list(dict.fromkeys(values))

    return click.option(
        *names,
        multiple=True,
        default=[default] if default else [],
        callback=split,
        metavar="A,B,...",
        help=help,
    )


learning_options = cli.bundle(
    "learning",
    LearningFlags,
    click.option(
        "--timesteps",
        type=click.IntRange(min=1),
        metavar="N",
        help="Steps to train for.  [default: to suit the task; 300000 on a track]",
    ),
    click.option(
        "--set",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a setting, as learning_rate=1e-3 or backend=sb3; repeatable.",
    ),
    click.option(
        "--network",
        metavar="MODULE:NAME",
        help="Train a torch module of your own, which gives a logit for each action.",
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
        type=click.Choice(list(RECIPES)),
        help="Learn a whole range of cabins, as the shipped agents did.",
    ),
)
track_option = click.option(
    "--track",
    type=click.Choice(list(TRACKS)),
    metavar="NAME",
    help="Learn a track of the benchmark, inside its protocol, and compare with its baselines.",
)


def check_same_task(
    task: Task, rules: cli.ProblemFlags, traffic: cli.ProfileFlags, goal: TaskFlags
) -> None:
    """A resumed run keeps its task, so a flag that says otherwise is refused."""
    agrees = {
        "env": goal.env == task.env,
        "objective": goal.objective == task.objective,
        "recipe": goal.recipe == task.recipe,
        "track": goal.track == task.track,
    }
    agrees |= dict.fromkeys(TRAFFIC_FLAGS, not task.track and _same_traffic(task, traffic))
    if task.problem and rules.aircraft != "all":
        agrees |= _agreement_with_problem(task.problem, rules)
    else:
        agrees |= dict.fromkeys(PROBLEM_RULES, False)
        agrees["aircraft"] = bool(task.recipe) and rules.aircraft == "all"
    for flag in sorted(cli.given_flags()):
        if not agrees.get(flag, True):
            raise differs(cli.spelt(flag))


def _same_traffic(task: Task, traffic: cli.ProfileFlags) -> bool:
    stored = {flag: getattr(task.profile, name) for flag, name in cli.PROFILE_FLAGS.items()}
    return task.accepts_profile(replace(traffic, **_not_typed(stored)).load(task.profile))


def _agreement_with_problem(problem: Problem, rules: cli.ProblemFlags) -> dict[str, bool]:
    stored = {"groups": problem.groups}
    if not problem.fixed_sizes:
        stored |= {"min_size": problem.lower[0], "max_size": problem.upper[0]}
    aircraft = None if "aircraft" in cli.given_flags() else problem.aircraft
    asked = replace(rules, **_not_typed(stored)).problem(aircraft)
    same_sizes = asked.lower == problem.lower and asked.upper == problem.upper
    return {
        "aircraft": asked.aircraft.seats == problem.aircraft.seats,
        "groups": asked.groups == problem.groups,
        "sizes": same_sizes,
        "min_size": same_sizes,
        "max_size": same_sizes,
        "weight": asked.weights == problem.weights,
        "pin": asked.pins == problem.pins,
    }


def _not_typed(stored: dict[str, Any]) -> dict[str, Any]:
    """The run's own values for the flags that were left out, since the others depend on them."""
    given = cli.given_flags()
    return {flag: value for flag, value in stored.items() if flag not in given}
