"""From a task and its settings to a Stable-Baselines3 model on its environment."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputError
from boarding_env.instances.sets import TRACKS
from boarding_env.problem import Problem
from boarding_env.sb3 import make_vec_env
from boarding_env.simulator.simulation import Simulator
from solvers import solve, strategy
from solvers.agents.network import as_tensors, logits_of, perceptron
from training.algorithms.compiled.critic import CompiledA2C, CompiledDQN, CompiledPPO
from training.algorithms.counterfactual import CounterfactualEpisodes, CounterfactualPPO
from training.algorithms.critic import AutogradPPO, MaskedDQN
from training.algorithms.episodes import Episodes, TimedEpisodes
from training.algorithms.policies import A2CPolicy, Network, PPOPolicy, QPolicy
from training.algorithms.shared_baseline import SharedBaselinePPO
from training.recipes import RECIPES
from training.task import REPLAY_STEPS, Setup

# By `algo`, and then by backend.
WITH_A_CRITIC: dict[str, dict[str, Any]] = {
    "ppo": {"compiled": CompiledPPO, "autograd": AutogradPPO, "sb3": MaskablePPO},
    "a2c": {"compiled": CompiledA2C, "autograd": A2C, "sb3": A2C},
    "dqn": {"compiled": CompiledDQN, "autograd": MaskedDQN, "sb3": MaskedDQN},
}
POLICIES = {"ppo": PPOPolicy, "a2c": A2CPolicy, "dqn": QPolicy}
LEAST_RATE = 0.02  # of the first learning rate
WARM_UP_STEPS = 50_000  # over which the learning rate rises, without a critic
WARM_UP_SHARE = 0.03  # of a run that is too short for those


def make_model(setup: Setup, make_scorer: Callable[[], Any], device: str) -> Any:
    """A new model, which has learned nothing yet.

    Raises:
        InputError: If the device does not suit the algorithm, or the network cannot learn the task.
    """
    settings = setup.settings
    env = make_episodes(setup)

    def make_network() -> Network:
        scorer = make_scorer()
        if setup.critic_free:
            if not setup.perceptron:
                _check_network(scorer, env)
            return Network(scorer, critic=None)
        (inputs,) = env.observation_space.shape or ()
        return Network(scorer, perceptron(inputs, settings.critic, 1))

    model_class = _model_class(setup, device)
    with ignoring(UserWarning):  # SB3's advice on devices
        return model_class(
            POLICIES[settings.algo],
            env,
            learning_rate=_schedule(setup),
            gamma=settings.gamma,
            policy_kwargs={"make_network": make_network},
            seed=settings.seed,
            device=device,
            **_own_options(setup),
        )


def _check_network(network: torch.nn.Module, env: Episodes) -> None:
    """Try it on real observations. That also gives its lazy layers their shapes."""
    env.seed(0)
    logits = logits_of(network, env.reset(), env.core.masks.shape[1])
    if not np.isfinite(logits[env.core.masks]).all():
        raise InputError("the network gives a logit that is NaN or infinite before any training.")
    total = network(as_tensors(env.reset())).sum()
    if not total.requires_grad:
        raise InputError("the network's logits depend on no weight that can learn.")
    try:
        total.backward()
    except RuntimeError as error:
        raise InputError(f"torch cannot take the network's gradient ({error}).") from error


def _model_class(setup: Setup, device: str) -> Any:
    on_cpu = torch.device(device).type == "cpu"
    if setup.critic_free:
        if not on_cpu:
            raise InputError(
                f"a {setup.estimator} baseline learns on the CPU only. Use that device."
            )
        return SharedBaselinePPO if setup.estimator == "shared" else CounterfactualPPO
    backend = setup.settings.backend
    if backend == "compiled" and not on_cpu:
        backend = "sb3"
    return WITH_A_CRITIC[setup.settings.algo][backend]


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
        options["compiled"] = settings.backend == "compiled" and setup.perceptron
    if setup.estimator == "shared":
        options["episodes_per_problem"] = setup.rivals
        options["ranked"] = settings.advantages == "ranked"
        options["revisits"] = settings.revisits if setup.can_revisit else 0.0
    return options


def make_episodes(setup: Setup) -> Episodes:
    """The task's environment, with the rewards that the algorithms learn from."""
    problem = setup.task.problem
    if problem is None:
        return _on_a_range(setup)
    if setup.task.check_in:
        return _check_in_on_one_aircraft(setup, problem)
    return _on_one_problem(setup, problem)


def _on_a_range(setup: Setup) -> Episodes:
    task = setup.task
    settings = setup.settings
    options: dict[str, Any] = {"observation": setup.observation, "runs": settings.runs}
    if task.track:
        options["track"] = task.track
        options["runs"] = TRACKS[task.track].runs or settings.runs
    else:
        options["generator"] = RECIPES[str(task.recipe)].training_generator()
        if task.check_in:
            options["passenger_weight"] = settings.passenger_weight
        else:
            options["objective"] = task.objective
    if task.check_in:
        return CounterfactualEpisodes(make_vec_env("CheckIn-v0", settings.num_envs, **options))
    options["reward"] = settings.reward
    return Episodes(make_vec_env("Boarding-v0", settings.num_envs, **options))


def _on_one_problem(setup: Setup, problem: Problem) -> Episodes:
    task = setup.task
    settings = setup.settings
    options: dict[str, Any] = {
        "problem": problem,
        "observation": setup.observation,
        "reward": settings.reward,
    }
    if task.objective == "interferences":
        return Episodes(make_vec_env("Boarding-v0", settings.num_envs, **options))
    options |= {"objective": "time", "profile": task.profile, "runs": settings.runs}
    env = make_vec_env("Boarding-v0", settings.num_envs, **options)
    return TimedEpisodes(env, _usual_seconds(setup, problem))


def _check_in_on_one_aircraft(setup: Setup, problem: Problem) -> Episodes:
    settings = setup.settings
    options: dict[str, Any] = {
        "aircraft": problem.aircraft,
        "groups": problem.groups,
        "profile": setup.task.profile,
        "observation": settings.observation,
        "runs": settings.runs,
        "passenger_weight": settings.passenger_weight,
    }
    if setup.critic_free:
        return CounterfactualEpisodes(make_vec_env("CheckIn-v0", settings.num_envs, **options))
    options["reward"] = settings.reward
    if settings.reward != "sparse":
        any_sizes = Problem(problem.aircraft, problem.groups, min_size=1)
        simulator = Simulator(problem.aircraft, setup.task.profile)
        found = solve(any_sizes, settings.prior, simulator=simulator, seed=settings.seed)
        options["prior"] = found.pattern
    env = make_vec_env("CheckIn-v0", settings.num_envs, **options)
    return TimedEpisodes(env, 0 if settings.reward == "centred" else _usual_seconds(setup, problem))


def _usual_seconds(setup: Setup, problem: Problem) -> float:
    """What an episode of the reverse pyramid would cost."""
    simulator = Simulator(problem.aircraft, setup.task.profile)
    boardings = simulator.run(strategy(problem, "reverse-pyramid"))
    weight = setup.settings.passenger_weight if setup.task.check_in else 0
    return boardings.time.mean + weight * boardings.passenger_times.mean()
