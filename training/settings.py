"""How an agent learns: the keys of `--set`. `defaults.py` has each task's own defaults."""

from dataclasses import dataclass, fields

from boarding_env._runtime.limits import MAX_SEED
from boarding_env.envs.options import REWARDS
from boarding_env.errors import check_choice, check_number, check_whole

ALGORITHMS = ("ppo", "a2c", "dqn")
CHOICES = {
    "algo": ALGORITHMS,
    "backend": ("compiled", "autograd", "sb3"),
    "policy": ("flat", "groups"),
    "advantages": ("scaled", "ranked"),
    "reward": REWARDS,
    "prior": ("search", "reverse-pyramid"),
}
# Any other whole number is from 1 to a million, and any other number from 0 to 1.
RANGES = {
    "seed": (0, MAX_SEED),
    "timesteps": (1, 10**12),
    "hidden": (1, 1024),
    "critic": (1, 1024),
    "num_envs": (2, 4096),
    "rollout": (0, 10**4),
    "batch_size": (2, 10**6),
    "beam": (0, 10**4),
    "patience": (0, 10**6),
    "passenger_weight": (0, 1000),
}


@dataclass(frozen=True)
class Settings:
    """All that decides how a run learns.

    Attributes:
        algo: `ppo`, `a2c` or `dqn`.
        seed: Of the first weights, the problems, the flights and the exploration.
        timesteps: The environment steps to train for, unless `patience` ends the run sooner.
        policy: `flat` is a perceptron for one number of groups. `groups` scores each group with
            the same weights, and so takes any number.
        hidden: The width of the policy's two layers.
        critic: The width of the critic's two layers.
        num_envs: The episodes that are played side by side.
        rollout: The steps of each environment between updates, or 0 for one whole episode.
        batch_size: The steps in a minibatch of PPO or DQN.
        epochs: How often PPO learns from each rollout.
        clip: PPO's clip range.
        rivals: Above 1, PPO has a shared baseline in place of its critic: the mean of this many
            episodes of the same problem.
        learning_rate: At the start. It falls linearly.
        entropy: The weight of the entropy bonus of PPO or A2C at the start. It falls linearly to 0.
        gae_lambda: The lambda of generalised advantage estimation.
        gamma: The discount.
        exploration: The share of training over which DQN's random actions fade.
        lookahead: The steps of reward in a target of DQN.
        evaluations: How often the greedy policy is tried during training.
        reward: The environment's option.
        runs: The simulated boardings behind a reward in seconds.
        observation: The environment's option, unless a recipe sets it. `Setup.check` holds
            it to those that the environment has.
        prior: The method whose pattern shapes the reward, for check-in on one aircraft.
        passenger_weight: The option of the check-in environment.
        backend: `compiled` learns in kernels on the CPU. `autograd` takes the same steps in plain
            torch, with PPO's loss from `algorithms/loss.py`. `sb3` is SB3's own MaskablePPO or A2C.
        revisits: With `rivals`, on the interferences of a range: the share of problems that are
            played again because the policy was worse on them than the reverse pyramid.
        advantages: With `rivals`: an episode's lead over their mean, `scaled` by their spread, or
            its place among them, if `ranked`.
        beam: On one problem's interferences: the width of the beam search at each trial. The agent
            learns the best pattern that any has found. With 0 there is none.
        patience: Training stops once this many trials in a row have found nothing better. With 0 it
            takes all its `timesteps`.
        network: The name of the user's own network, if there is one. It is never imported.
    """

    algo: str = "ppo"
    seed: int = 0
    timesteps: int = 3_000_000
    policy: str = "flat"
    hidden: int = 64
    critic: int = 64
    num_envs: int = 64
    rollout: int = 0
    batch_size: int = 1024
    epochs: int = 3
    clip: float = 0.3
    rivals: int = 1
    learning_rate: float = 4e-3
    entropy: float = 0.02
    gae_lambda: float = 0.97
    gamma: float = 1.0
    exploration: float = 0.3
    lookahead: int = 8
    evaluations: int = 400
    reward: str = "centred"
    runs: int = 32
    observation: str = "full"
    prior: str = "search"
    passenger_weight: float = 0.0
    backend: str = "compiled"
    revisits: float = 0.0
    advantages: str = "scaled"
    beam: int = 0
    patience: int = 0
    network: str = ""

    def __post_init__(self) -> None:
        for field in fields(self):
            name = field.name
            value = getattr(self, name)
            if name in CHOICES:
                check_choice(name, value, CHOICES[name])
            elif field.type is int:
                check_whole(name, value, *RANGES.get(name, (1, 10**6)))
            elif field.type is float:
                check_number(name, value, *RANGES.get(name, (0, 1)))


SETTING_NAMES = tuple(field.name for field in fields(Settings))
