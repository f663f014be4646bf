"""From a task and its settings to a Stable-Baselines3 model on its environment."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputError
from training.algorithms.compiled.critic_free import (
    CompiledCounterfactualPPO,
    CompiledSharedBaselinePPO,
)
from training.algorithms.compiled.dqn import CompiledDQN
from training.algorithms.compiled.on_policy import CompiledA2C, CompiledPPO
from training.algorithms.compiled.soap import Soap
from training.algorithms.counterfactual import CounterfactualPPO
from training.algorithms.dqn import MaskedDQN
from training.algorithms.grid import GridNetwork, GridPolicy
from training.algorithms.policies import A2CPolicy, Network, PPOPolicy, QPolicy
from training.algorithms.ppo import AutogradPPO
from training.algorithms.shared_baseline import SharedBaselinePPO
from training.environments import make_episodes
from training.task import REPLAY_STEPS, Setup

# By `algo` and baseline, and then by backend.
CLASSES: dict[tuple[str, str | None], dict[str, Any]] = {
    ("ppo", "critic"): {"compiled": CompiledPPO, "autograd": AutogradPPO, "sb3": MaskablePPO},
    ("ppo", "shared"): {"compiled": CompiledSharedBaselinePPO, "autograd": SharedBaselinePPO},
    ("ppo", "counterfactual"): {
        "compiled": CompiledCounterfactualPPO,
        "autograd": CounterfactualPPO,
    },
    ("a2c", "critic"): {"compiled": CompiledA2C, "autograd": A2C, "sb3": A2C},
    ("dqn", None): {"compiled": CompiledDQN, "autograd": MaskedDQN, "sb3": MaskedDQN},
}
POLICIES = {"ppo": PPOPolicy, "a2c": A2CPolicy, "dqn": QPolicy}
LEAST_RATE = 0.02  # of the first learning rate
WARM_UP_STEPS = 50_000  # over which the learning rate rises, without a critic
WARM_UP_SHARE = 0.03  # of a run that is too short for those


def make_model(setup: Setup, make_scorer: Callable[[], Any], device: str) -> Any:
    """A new model, which has learned nothing yet."""
    settings = setup.settings
    env = make_episodes(setup)
    reads_grid = setup.observation == "grid"

    def make_network() -> Network | GridNetwork:
        if reads_grid:
            return GridNetwork(make_scorer(), settings.critic)
        return Network(make_scorer(), env.observation_space.shape[0], settings.critic)  # type: ignore[index]

    model_class = _model_class(setup, device)
    with ignoring(UserWarning):  # SB3's advice on devices
        return model_class(
            GridPolicy if reads_grid else POLICIES[settings.algo],
            env,
            learning_rate=_schedule(setup),
            gamma=settings.gamma,
            policy_kwargs={"make_network": make_network},
            seed=settings.seed,
            device=device,
            **_own_options(setup),
        )


def _model_class(setup: Setup, device: str) -> Any:
    backend = "sb3" if setup.observation == "grid" else setup.settings.backend
    if torch.device(device).type != "cpu":
        if setup.critic_free:
            raise InputError(
                f"a {setup.estimator} baseline learns on the CPU only. Use that device."
            )
        if backend == "compiled":
            backend = "sb3"
    return CLASSES[setup.settings.algo, setup.estimator][backend]


def _schedule(setup: Setup) -> Callable[[float], float]:
    """The learning rate, from the share of the run that remains."""
    settings = setup.settings
    warm_up = min(WARM_UP_STEPS / settings.timesteps, WARM_UP_SHARE)

    def learning_rate(remaining: float) -> float:
        rate = settings.learning_rate * max(remaining, LEAST_RATE)
        if setup.critic_free:
            rate *= min((1 - remaining) / warm_up, 1)
        return rate

    return learning_rate


def _own_options(setup: Setup) -> dict[str, Any]:
    """The arguments that not every algorithm takes."""
    settings = setup.settings
    if settings.algo == "dqn":
        return {
            "buffer_size": REPLAY_STEPS,
            "learning_starts": 0,
            "batch_size": settings.batch_size,
            "train_freq": setup.rollout,
            "n_steps": settings.lookahead,
            "target_update_interval": 100 * settings.num_envs,
            "exploration_fraction": max(settings.exploration, 1e-9),
            "exploration_final_eps": 0.002,
        }
    options: dict[str, Any] = {"n_steps": setup.rollout, "gae_lambda": settings.gae_lambda}
    if settings.algo == "a2c":
        return options | {"use_rms_prop": False, "normalize_advantage": True}
    options["n_epochs"] = settings.epochs
    options["clip_range"] = settings.clip
    options["batch_size"] = setup.minibatch or settings.batch_size
    if setup.critic_free:
        options["make_optimiser"] = Soap
    if setup.estimator == "shared":
        options["episodes_per_problem"] = settings.rivals
        options["revisits"] = settings.revisits if setup.can_revisit else 0.0
    return options
