"""How an agent learns."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from boarding_env.envs.options import OBSERVATIONS, REWARDS
from boarding_env.errors import InputError, check_choice, check_keys, check_number, check_whole
from boarding_env.limits import MAX_SEED
from training.recipes import load_recipe
from training.task import Task

ALGORITHMS = ("ppo", "a2c", "dqn")


@dataclass(frozen=True)
class Settings:
    """`tuned` starts from these defaults, and applies the tables below for a task and algorithm."""

    algo: str = "ppo"
    seed: int = 0
    timesteps: int = 3_000_000
    policy: str = "flat"  # or "groups": one network that scores each group, for any number of them
    hidden: int = 64  # the width of the policy's two layers
    critic: int = 64  # and of the critic's
    num_envs: int = 64
    rollout: int = 0  # steps of each environment between updates; 0 for one whole episode
    batch_size: int = 1024  # ppo, dqn
    epochs: int = 3  # ppo
    clip: float = 0.3  # ppo
    rivals: int = 1  # ppo: above 1, this many episodes of each problem take the critic's place
    learning_rate: float = 4e-3  # falls linearly
    entropy: float = 0.02  # ppo, a2c; falls linearly to 0
    gae_lambda: float = 0.97  # ppo, a2c
    gamma: float = 1.0
    exploration: float = 0.3  # dqn: the share of training over which random actions fade
    lookahead: int = 8  # dqn: the steps of reward in a target
    evaluations: int = 400  # greedy trials during training
    reward: str = "centred"  # the environment's option
    runs: int = 32  # time: boardings behind a reward
    observation: str = "full"  # check-in: the environment's option
    prior: str = "search"  # check-in: the method whose pattern shapes the reward
    passenger_weight: float = 0.0  # check-in: the environment's option

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in CHOICES:
                check_choice(name, value, CHOICES[name])
            elif field.type is int:
                check_whole(name, value, *WHOLE_RANGES.get(name, (1, 10**6)))
            else:
                check_number(name, value, 0, 1e3 if name == "passenger_weight" else 1)

    @classmethod
    def tuned(cls, task: Task, algo: str = "ppo", **changes: Any) -> "Settings":
        check_choice("algo", algo, ALGORITHMS)
        check_keys("setting", changes, list(asdict(cls())))
        usual = load_recipe(task.recipe).settings if task.recipe else BY_TASK[task.kind]
        settings = cls(algo, **(usual | BY_ALGORITHM[algo] | _retuned(task, algo) | changes))
        if task.problem is None and settings.policy == "flat":
            raise InputError(
                "--aircraft all needs policy=groups, which takes any number of groups."
            )
        if settings.rivals > 1 and (task.check_in or settings.num_envs % settings.rivals):
            raise InputError("rivals must divide num_envs, and check-in takes none. Set rivals=1.")
        return settings

    def as_in_format_1(self, task: Task, given: Collection[str]) -> "Settings":
        """With the defaults that runs of format 1 began with, for what was not `given`."""
        former = asdict(Settings()) | BY_ALGORITHM[self.algo]
        changed = _retuned(task, self.algo).keys() - given
        return replace(self, **{name: former[name] for name in changed})


def _retuned(task: Task, algo: str) -> dict[str, Any]:
    return ON_ONE_PROBLEM[algo] if task.problem and task.kind == "interferences" else {}


CHOICES = {
    "algo": ALGORITHMS,
    "policy": ("flat", "groups"),
    "reward": REWARDS,
    "observation": OBSERVATIONS,
    "prior": ("search", "reverse-pyramid"),
}
WHOLE_RANGES: dict[str, tuple[int, int]] = {
    "seed": (0, MAX_SEED),
    "timesteps": (1, 10**12),
    "hidden": (1, 1024),
    "critic": (1, 1024),
    "num_envs": (2, 4096),
    "rollout": (0, 10**4),
    "batch_size": (2, 10**6),
}
BY_TASK: dict[str, dict[str, Any]] = {
    "interferences": {},
    "time": {
        "timesteps": 3_000_000,
        "policy": "groups",
        "hidden": 48,
        "gae_lambda": 1.0,
        "evaluations": 100,
    },
    "check-in": {
        "timesteps": 1_500_000,
        "policy": "groups",
        "num_envs": 128,
        "rollout": 64,
        "runs": 6,
        "gae_lambda": 0.5,
        "learning_rate": 2e-3,
        "clip": 0.2,
        "evaluations": 12,
    },
}
BY_ALGORITHM: dict[str, dict[str, Any]] = {
    "ppo": {},
    "a2c": {"num_envs": 16, "learning_rate": 5e-3},
    "dqn": {"rollout": 2, "batch_size": 256, "learning_rate": 1e-3},
}
# For its interferences. Advantages are normalised, so a policy sharpens on mere noise unless the
# entropy bonus holds it open: most of all A2C's, which has no clip.
ON_ONE_PROBLEM: dict[str, dict[str, Any]] = {
    "ppo": {"entropy": 0.05},
    "a2c": {"policy": "groups", "hidden": 32, "learning_rate": 6e-3, "entropy": 0.3},
    "dqn": {
        "policy": "groups",
        "hidden": 32,
        "learning_rate": 3e-3,
        "rollout": 4,
        "exploration": 0.1,
    },
}
