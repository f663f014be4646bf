"""From a task and settings to a Stable-Baselines3 model on its environment."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import VecEnv

from boarding_env import InputError, Problem, Simulator
from boarding_env.sb3 import CoreVecEnv, make_vec_env
from boarding_env.warning_filters import ignoring
from solvers import solve, strategy
from solvers.agents.network import Scorer
from training.algorithms.compiled.on_policy import CompiledA2C, CompiledPPO
from training.algorithms.dqn import CompiledDQN, MaskedDQN
from training.algorithms.episodes import Episodes
from training.algorithms.policies import A2CPolicy, Network, PPOPolicy, QPolicy
from training.algorithms.shared_baseline import SharedBaselinePPO
from training.recipes import load_recipe
from training.settings import Settings
from training.task import Task

SECONDS_PER_UNIT = 50  # brings rewards in seconds to the size that the networks start at
LEAST_RATE = 0.02  # of the first learning rate


def _in_units(env: CoreVecEnv, usual: float) -> Episodes:
    """Rewards in seconds, rescaled, and less a constant at the step that pays the bulk of them."""
    return Episodes(env, lambda core: (core.rewards + usual * core.ended) / SECONDS_PER_UNIT)


def make_env(task: Task, settings: Settings) -> VecEnv:
    s, problem = settings, task.problem
    options: dict[str, Any] = {"num_envs": s.num_envs, "reward": s.reward}
    if problem is None:
        return load_recipe(str(task.recipe)).make_env(s)
    if task.objective == "interferences":
        return make_vec_env("Boarding-v0", problem=problem, **options)

    options |= {"profile": task.profile, "runs": s.runs}
    simulator = Simulator(problem.aircraft, task.profile)
    usual = simulator.run(strategy(problem, "reverse-pyramid"))
    if not task.check_in:
        env = make_vec_env("Boarding-v0", problem=problem, objective="time", **options)
        return _in_units(env, usual.time.mean)
    if s.reward != "sparse":
        any_sizes = Problem(problem.aircraft, problem.groups, min_size=1)
        options["prior"] = solve(any_sizes, s.prior, simulator=simulator, seed=s.seed).pattern
    options |= {"observation": s.observation, "passenger_weight": s.passenger_weight}
    env = make_vec_env("CheckIn-v0", aircraft=problem.aircraft, groups=problem.groups, **options)
    cost = usual.time.mean + s.passenger_weight * usual.passenger_times.mean()
    return _in_units(env, 0 if s.reward == "centred" else cost)


def make_model(
    task: Task, settings: Settings, make_scorer: Callable[[], Scorer], device: str
) -> Any:
    s, env = settings, make_env(task, settings)
    env = Episodes(env) if isinstance(env, CoreVecEnv) else env
    on_cpu = torch.device(device).type == "cpu"
    ppo, a2c, dqn = (
        (CompiledPPO, CompiledA2C, CompiledDQN) if on_cpu else (MaskablePPO, A2C, MaskedDQN)
    )
    rollout = s.rollout or (len(task.problem.free_seats) if task.problem else 128)

    def make_network() -> Network:
        return Network(make_scorer(), env.observation_space.shape[0], s.critic)  # type: ignore[index]

    common: dict[str, Any] = {
        "learning_rate": lambda remaining: s.learning_rate * max(remaining, LEAST_RATE),
        "gamma": s.gamma,
        "policy_kwargs": {"make_network": make_network},
        "seed": s.seed,
        "device": device,
    }
    if s.algo == "dqn":
        return dqn(
            QPolicy,
            env,
            buffer_size=200_000,
            learning_starts=0,
            batch_size=s.batch_size,
            train_freq=rollout,
            n_steps=s.lookahead,
            target_update_interval=100 * s.num_envs,
            exploration_fraction=max(s.exploration, 1e-9),
            exploration_final_eps=0.002,
            **common,
        )
    common |= {"n_steps": rollout, "gae_lambda": s.gae_lambda}
    with ignoring(UserWarning):  # SB3's advice on devices
        if s.algo == "a2c":
            return a2c(A2CPolicy, env, use_rms_prop=False, normalize_advantage=True, **common)
        special = load_recipe(task.recipe).ppo if task.recipe else None
        if special or s.rivals > 1:
            if not on_cpu:
                raise InputError("this recipe, and rivals, learn on the CPU only. Use that device.")
            common |= {"batch_size": s.batch_size, "n_epochs": s.epochs, "clip_range": s.clip}
            return (special or SharedBaselinePPO)(PPOPolicy, env, rivals=s.rivals, **common)
        # Equal minibatches, with none left over that is too small to normalise.
        samples = rollout * s.num_envs
        size = s.num_envs * -(-rollout // max(round(samples / s.batch_size), 1))
        return ppo(PPOPolicy, env, batch_size=size, n_epochs=s.epochs, clip_range=s.clip, **common)
