"""From a task and settings to a Stable-Baselines3 model on its environment."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from boarding_env import Problem, ProblemGenerator, Simulator
from boarding_env.sb3 import make_vec_env
from evaluation.instances import held_out_keys
from solvers import solve, strategy
from solvers.agents.network import Scorer
from training.policies import A2CPolicy, MaskedDQN, Network, PPOPolicy, QPolicy
from training.settings import Settings, Task

# Seats missing at the rear are rare but costly to get wrong, so training sees more of them.
GENERATOR = ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4)
SECONDS_PER_UNIT = 50  # brings rewards in seconds to the size that the networks start at
LEAST_RATE = 0.02  # of the first learning rate


class _InUnits(VecEnvWrapper):
    """Rewards in seconds, rescaled, and less a constant at the step that pays the bulk of them."""

    def __init__(self, env: VecEnv, usual: float) -> None:
        super().__init__(env)
        self.usual = usual

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return (
            observations,
            (rewards + self.usual * ended) / np.float32(SECONDS_PER_UNIT),
            ended,
            infos,
        )


def make_env(task: Task, settings: Settings) -> VecEnv:
    s, problem = settings, task.problem
    options: dict[str, Any] = {"num_envs": s.num_envs, "reward": s.reward}
    if problem is None:
        generator = replace(GENERATOR, exclude=held_out_keys())
        return make_vec_env("Boarding-v0", generator=generator, **options)
    if task.objective == "interferences":
        return make_vec_env("Boarding-v0", problem=problem, **options)

    options |= {"profile": task.profile, "runs": s.runs}
    simulator = Simulator(problem.aircraft, task.profile)
    usual = simulator.run(strategy(problem, "reverse-pyramid"))
    if not task.check_in:
        env = make_vec_env("Boarding-v0", problem=problem, objective="time", **options)
        return _InUnits(env, usual.time.mean)
    if s.reward != "sparse":
        any_sizes = Problem(problem.aircraft, problem.groups, min_size=1)
        options["prior"] = solve(any_sizes, s.prior, simulator=simulator, seed=s.seed).pattern
    options |= {"observation": s.observation, "passenger_weight": s.passenger_weight}
    env = make_vec_env("CheckIn-v0", aircraft=problem.aircraft, groups=problem.groups, **options)
    cost = usual.time.mean + s.passenger_weight * usual.passenger_times.mean()
    return _InUnits(env, 0 if s.reward == "centred" else cost)


def make_model(
    task: Task, settings: Settings, make_scorer: Callable[[], Scorer], device: str
) -> Any:
    s, env = settings, make_env(task, settings)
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
        return MaskedDQN(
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
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # SB3's advice on devices
        if s.algo == "a2c":
            return A2C(A2CPolicy, env, use_rms_prop=False, normalize_advantage=True, **common)
        # Equal minibatches, with none left over that is too small to normalise.
        samples = rollout * s.num_envs
        size = s.num_envs * -(-rollout // max(round(samples / s.batch_size), 1))
        return MaskablePPO(
            PPOPolicy, env, batch_size=size, n_epochs=s.epochs, clip_range=s.clip, **common
        )
