"""Which settings a run gets: those of `Settings`, then each row of `DEFAULTS` that matches it.

A later row overrides an earlier one, and what the user gives overrides them all. A row matches if
the run has all its traits, which are these.

    on          `problem`, `recipe` or `track`
    kind        `interferences`, `time` or `check-in`
    recipe      The recipe's name
    track       The track's name
    small       Whether it is one problem of at most `SMALL_CABIN` free seats
    algo        `ppo`, `a2c` or `dqn`
    perceptron  True for our own network, and False for the grid network or the user's
    brief       Whether `timesteps` is at most `SHORT_BUDGET`
    critic      Whether the user gave a setting or a device that only PPO with a critic takes
    budgeted    Whether the user gave `timesteps`
    long        Whether `timesteps` is at least `LONG_FROM`

So a new default for one track is one more row at the end of the table:

    ({"track": "time-v2"}, {"entropy": 0.03}),
"""

from typing import Any

from boarding_env.errors import check_choice, check_keys, check_whole
from boarding_env.instances.sets import TRACKS
from training.effects import tell_of_rounding, without_unused
from training.settings import ALGORITHMS, RANGES, SETTING_NAMES, Settings
from training.task import Setup, Task

SHORT_BUDGET = 300_000  # the two budgets of the tracks' protocol
LONG_BUDGET = 10_000_000
LONG_FROM = 2_000_000  # any other budget takes the settings of the nearer one
GRID_BUDGET = 1_000_000  # for a network that must learn its own features
SMALL_CABIN = 128
CRITIC_SETTINGS = {"critic", "gamma", "gae_lambda", "rollout"}

# fmt: off
MAIN_JOB = {"on": "problem", "kind": "interferences", "algo": "ppo", "perceptron": True,
            "critic": False}
DEFAULTS: list[tuple[dict[str, Any], dict[str, Any]]] = [
    # One problem.
    ({"on": "problem", "kind": "time"},
     {"policy": "groups", "hidden": 48, "gae_lambda": 1.0, "evaluations": 100}),
    ({"on": "problem", "kind": "check-in"},
     {"timesteps": 1_500_000, "policy": "groups", "num_envs": 128, "rollout": 64, "runs": 6,
      "gae_lambda": 0.5, "learning_rate": 2e-3, "clip": 0.2, "evaluations": 12}),

    # The recipes. The last three trained the shipped agents.
    ({"on": "recipe"},
     {"policy": "groups"}),
    ({"recipe": "standard"},
     {"timesteps": 24_000_000, "critic": 128, "num_envs": 128, "rollout": 128, "epochs": 2,
      "learning_rate": 3e-3, "evaluations": 48}),
    ({"recipe": "general"},
     {"timesteps": 64_000_000, "rivals": 8, "revisits": 0.5, "hidden": 128, "num_envs": 256,
      "batch_size": 4096, "epochs": 1, "learning_rate": 5e-3, "entropy": 0.1, "evaluations": 8}),
    ({"recipe": "time"},
     {"timesteps": 24_000_000, "rivals": 8, "num_envs": 128, "batch_size": 4096, "epochs": 1,
      "learning_rate": 1e-2, "evaluations": 6}),
    # Here and on the tracks, check-in has no discount: a reward holds its step's whole effect.
    ({"recipe": "check-in"},
     {"timesteps": 16_000_000, "critic": 1, "gamma": 0.0, "num_envs": 256, "rollout": 32,
      "batch_size": 2048, "epochs": 1, "runs": 6, "entropy": 0.15, "clip": 0.2, "evaluations": 8}),

    # The tracks, as chosen on validation. A short run needs many updates from few episodes: a
    # narrow network, and small rollouts.
    ({"on": "track"},
     {"timesteps": SHORT_BUDGET, "policy": "groups", "hidden": 32, "evaluations": 4}),
    ({"on": "track", "perceptron": True, "kind": "interferences"},
     {"observation": "rules", "rivals": 8, "num_envs": 16, "batch_size": 512, "epochs": 1,
      "learning_rate": 1.5e-2, "entropy": 0.05}),
    ({"on": "track", "perceptron": True, "kind": "interferences", "long": True},
     {"hidden": 64, "num_envs": 128, "batch_size": 2048, "learning_rate": 8e-3, "entropy": 0.08}),
    ({"on": "track", "perceptron": True, "kind": "time"},
     {"observation": "time", "rivals": 16, "num_envs": 16, "clip": 0.6, "learning_rate": 1e-2}),
    ({"on": "track", "perceptron": True, "kind": "time", "long": True},
     {"hidden": 64, "num_envs": 128, "batch_size": 4096, "epochs": 1, "clip": 0.3,
      "learning_rate": 1.5e-2}),
    ({"on": "track", "perceptron": True, "kind": "check-in"},
     {"observation": "traffic", "gamma": 0.0, "runs": 8, "num_envs": 32, "rollout": 16,
      "batch_size": 512, "epochs": 2, "clip": 0.2, "learning_rate": 5e-3, "entropy": 0.2}),
    ({"on": "track", "perceptron": True, "kind": "check-in", "long": True},
     {"hidden": 64, "num_envs": 256, "batch_size": 2048, "epochs": 1, "entropy": 0.15}),

    # The grid network, or the user's. A call of torch costs more than its rows do, so many
    # episodes play at once, unless that would leave a brief run too few rollouts.
    ({"perceptron": False},
     {"timesteps": GRID_BUDGET, "policy": "groups", "hidden": 32, "num_envs": 128,
      "batch_size": 512, "epochs": 1, "learning_rate": 1e-2, "evaluations": 4}),
    ({"perceptron": False, "brief": True},
     {"num_envs": 32}),
    ({"perceptron": False, "kind": "interferences"},
     {"rivals": 8, "entropy": 0.05}),
    ({"perceptron": False, "kind": "interferences", "long": True},
     {"hidden": 48, "num_envs": 256, "batch_size": 1024, "learning_rate": 6e-3, "entropy": 0.06,
      "evaluations": 8}),
    ({"perceptron": False, "track": "standard", "brief": False, "long": False},
     {"hidden": 48, "num_envs": 64, "learning_rate": 8e-3, "entropy": 0.1}),
    ({"perceptron": False, "kind": "time"},
     {"rivals": 16, "batch_size": 1024, "epochs": 2, "clip": 0.6}),
    ({"perceptron": False, "kind": "check-in"},
     {"rollout": 16, "runs": 8, "clip": 0.2, "learning_rate": 5e-3, "entropy": 0.2}),

    # A2C and DQN, on any task.
    ({"algo": "a2c"},
     {"num_envs": 16, "learning_rate": 5e-3}),
    ({"algo": "dqn"},
     {"rollout": 2, "batch_size": 256, "learning_rate": 1e-3}),

    # One problem's interferences. Advantages are normalised, so a policy sharpens on mere noise
    # unless the entropy bonus holds it open: most of all A2C's, which has no clip.
    ({"on": "problem", "kind": "interferences", "algo": "ppo", "perceptron": True, "critic": True},
     {"entropy": 0.05}),
    ({"on": "problem", "kind": "interferences", "algo": "a2c"},
     {"policy": "groups", "hidden": 32, "learning_rate": 6e-3, "entropy": 0.3}),
    ({"on": "problem", "kind": "interferences", "algo": "dqn"},
     {"policy": "groups", "hidden": 32, "learning_rate": 3e-3, "rollout": 4, "exploration": 0.1}),

    # The main job.
    (MAIN_JOB,
     {"policy": "groups", "hidden": 32, "rivals": 16, "num_envs": 16, "advantages": "ranked",
      "batch_size": 512, "epochs": 1, "learning_rate": 1.5e-2, "entropy": 0.02, "beam": 128}),
    (MAIN_JOB | {"budgeted": False},
     {"timesteps": 1_500_000, "patience": 5}),
    # A small cabin's local optima lie further above its optimum, and a second attempt costs less.
    (MAIN_JOB | {"budgeted": False, "small": True},
     {"patience": 11}),
]
# fmt: on


def settings_for(task: Task, algo: str = "ppo", device: str = "cpu", **changes: Any) -> Settings:
    """The settings of a new run. A change that would have no effect is left out, with a warning.

    Raises:
        InputError: If a setting is unknown, out of range, or does not suit the task.
    """
    check_choice("algo", algo, ALGORITHMS)
    check_keys("setting", changes, SETTING_NAMES)
    defaults = _defaults(task, algo, changes, device)
    asked = Setup(task, Settings(algo, **defaults | changes))
    asked.check()
    changes = without_unused(asked, changes)
    setup = Setup(task, Settings(algo, **defaults | changes))
    tell_of_rounding(setup, changes)
    return setup.settings


def _defaults(
    task: Task, algo: str, changes: dict[str, Any], device: str = "cpu"
) -> dict[str, Any]:
    traits = {
        "on": "problem" if task.problem else "recipe" if task.recipe else "track",
        "kind": task.kind,
        "recipe": task.recipe,
        "track": task.track,
        "small": task.problem is not None and len(task.problem.free_seats) <= SMALL_CABIN,
        "algo": algo,
        "perceptron": changes.get("observation") != "grid" and not changes.get("network"),
        "brief": False,
        "critic": _needs_critic(changes, device),
        "budgeted": "timesteps" in changes,
        "long": False,
    }
    budget = (_matching_rows(traits) | changes).get("timesteps", Settings.timesteps)
    traits["long"] = check_whole("timesteps", budget, *RANGES["timesteps"]) >= LONG_FROM
    traits["brief"] = budget <= SHORT_BUDGET
    defaults = _matching_rows(traits)
    if task.track:
        defaults.setdefault("observation", TRACKS[task.track].observation)
    if not traits["perceptron"] and "rivals" in defaults and "num_envs" in changes:
        episodes = check_whole("num_envs", changes["num_envs"], *RANGES["num_envs"])
        if episodes % defaults["rivals"]:
            del defaults["rivals"]  # `Setup.rivals` finds a number that fits
    if traits.items() >= MAIN_JOB.items():
        settings = Settings(algo, **defaults | changes)
        if settings.num_envs % settings.rivals:  # the one that was not given makes way
            defaults |= {"num_envs": settings.rivals, "rivals": settings.num_envs}
    return defaults


def _needs_critic(changes: dict[str, Any], device: str) -> bool:
    if "rivals" in changes:
        return changes["rivals"] == 1
    on_cpu = device.startswith("cpu")
    return not on_cpu or changes.get("backend") == "sb3" or bool(CRITIC_SETTINGS & changes.keys())


def _matching_rows(traits: dict[str, Any]) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for conditions, values in DEFAULTS:
        if all(traits[name] == value for name, value in conditions.items()):
            defaults |= values
    return defaults
