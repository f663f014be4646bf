"""The training loop. The agent sees the environment and nothing else: no optimum comes in here."""

import random
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401 - the kernels' BLAS, which must be loaded to be limited
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import set_random_seed
from threadpoolctl import threadpool_limits
from torch.distributions import Distribution

from boarding_env._runtime.limits import MAX_SEED
from boarding_env._runtime.stopping import Deadline
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputError, InputWarning
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import score
from solvers.agents.agent import Agent, make_scorer
from solvers.agents.folder import EVENTS, Trial
from training import checkpoint
from training.models import make_model
from training.recipes import RECIPES
from training.run import Run
from training.task import Setup

CHECKPOINT_SECONDS = 2.0
OUT_OF_MEMORY = ("can't allocate memory", "not enough memory", "out of memory")  # in torch's words
TRIAL_FLIGHTS = 1024
TRIAL_SEED = MAX_SEED  # not a seed that results are reported on
# For each validation instance of a timed track. Every checkpoint meets the same ones.
TRACK_FLIGHTS = {"time": 100, "check-in": 4}

_ONE_AT_A_TIME = threading.RLock()  # SB3 draws from the global generators


def train(run: Run, device: str, after_trial: Callable[[], None]) -> None:
    """Train to the end of the run, from its checkpoint if it has one. Ctrl-C saves one first."""
    with isolated(device), _explaining_lack_of_memory():
        record = run.record
        model = make_model(run.setup, lambda: make_scorer(record, run.network), device)
        model.env.seed([run.settings.seed, run.steps])  # a resumed run meets new episodes
        callback = _TrainingCallback(run, model, after_trial)
        if run.checkpoint:
            checkpoint.restore(run, model, callback.best.scorer)
        run.write_record()  # only now is a checkpoint known to be whole
        model.set_logger(configure(str(run.folder / EVENTS), ["tensorboard"]))
        try:
            with callback.deadline.running():
                if not run.finished:
                    if run.steps < run.last_step:
                        steps = run.settings.timesteps - run.steps
                        model.learn(steps, callback, log_interval=None, reset_num_timesteps=False)
                    callback.try_greedy()
                callback.save()
                run.write_record()
        finally:
            model.logger.close()
    if callback.deadline.interrupted:
        raise KeyboardInterrupt


class _TrainingCallback(BaseCallback):
    """Between updates it tries the greedy policy, keeps the best, saves, and sets the entropy."""

    def __init__(self, run: Run, model: Any, after_trial: Callable[[], None]) -> None:
        super().__init__()
        self.run = run
        self.model = model
        self.core = model.env.core
        self.after_trial = after_trial
        record = run.record
        self.current = Agent(record, model.policy.network.scorer, run.folder)
        self.best = Agent(record, deepcopy(self.current.scorer), run.folder)
        self.deadline = Deadline()
        self.saved_at = float("-inf")  # so that even the first weights are saved
        self.earlier_seconds = run.curve[-1].seconds if run.curve else 0.0
        self.earlier_boardings = run.extra_boardings
        # Elsewhere the last rollout is finished, even if that passes `timesteps`.
        self.stop_at = run.last_step if run.task.track else float("inf")

    def _on_step(self) -> bool:
        return self.num_timesteps < self.stop_at

    def _on_rollout_start(self) -> None:
        settings = self.run.settings
        curve = self.run.curve
        steps = self.model.num_timesteps
        if not curve or steps - curve[-1].step >= settings.timesteps / settings.evaluations:
            self.try_greedy()
        if self.deadline.interrupted or time.monotonic() - self.saved_at > CHECKPOINT_SECONDS:
            self.save()
            self.deadline.check()
        self.model.ent_coef = settings.entropy * (1 - steps / settings.timesteps)  # type: ignore[attr-defined]
        # Seeding by the step lets a resumed run draw what an unbroken one would.
        set_random_seed(int(np.random.SeedSequence([settings.seed, steps]).generate_state(1)[0]))

    def try_greedy(self) -> None:
        """Add a trial to the curve, and keep the weights if they are now the run's agent."""
        seconds = self.earlier_seconds + self.deadline.elapsed
        objective = greedy_objective(self.run.setup, self.current)
        trial = Trial(self.model.num_timesteps, seconds, objective)
        self.run.curve.append(trial)
        if self.run.kept is trial:
            self.best.scorer.load_state_dict(self.current.scorer.state_dict())
        self.logger.record("greedy/objective", trial.objective)
        self.logger.dump(trial.step)
        self.after_trial()

    def save(self) -> None:
        """Write a checkpoint."""
        self.run.extra_boardings = self.earlier_boardings + self.core.extra_boardings
        checkpoint.save(self.run, self.model, self.best.scorer)
        self.saved_at = time.monotonic()


def greedy_objective(setup: Setup, agent: Agent) -> float:
    """How well the agent does now. Lower is better."""
    task = setup.task
    problem = task.problem
    if task.track:
        return score(agent, task.track, "validation", flights=TRACK_FLIGHTS.get(task.kind)).headline
    if problem is None:
        with ignoring(InputWarning):  # of validation instances at the edge of its range
            return float(RECIPES[str(task.recipe)].validate(agent))
    if task.objective == "interferences":
        return problem.score(agent.pattern(problem))

    simulator = Simulator(problem.aircraft, task.profile)
    if not task.check_in:
        pattern = agent.pattern(problem, profile=task.profile)
        return simulator.run(pattern, TRIAL_FLIGHTS, TRIAL_SEED, threads=1).time.mean
    groups = agent.check_in(problem, simulator, TRIAL_FLIGHTS, TRIAL_SEED)
    boardings = simulator.run_arrays(groups, TRIAL_FLIGHTS, TRIAL_SEED, threads=1)
    passenger_seconds = float(boardings.passenger_times.mean())
    return boardings.time.mean + setup.settings.passenger_weight * passenger_seconds


@contextmanager
def isolated(device: str) -> Iterator[None]:
    """On one thread: the networks are too small to gain from more, and a seed gives one result."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        on_gpu = torch.device(device).type == "cuda"
        undo.enter_context(torch.random.fork_rng(devices=None if on_gpu else []))
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())

        cudnn = torch.backends.cudnn  # SB3's seeding changes these two
        undo.callback(setattr, cudnn, "deterministic", cudnn.deterministic)
        undo.callback(setattr, cudnn, "benchmark", cudnn.benchmark)

        undo.enter_context(torch.enable_grad())
        undo.callback(torch.set_default_dtype, torch.get_default_dtype())
        torch.set_default_dtype(torch.float32)

        undo.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)
        undo.enter_context(threadpool_limits(1, "blas"))

        undo.callback(Distribution.set_default_validate_args, Distribution._validate_args)
        Distribution.set_default_validate_args(False)

        flushes_denormals = sys.float_info.min / 2 == 0  # torch has no getter
        undo.callback(torch.set_flush_denormal, flushes_denormals)
        torch.set_flush_denormal(True)  # a sharp policy's gradients are full of them
        yield


def check_device(device: str) -> None:
    """Refuse a device that torch does not know, or cannot use here."""
    try:
        torch.zeros(1, device=device).item()
    except Exception as error:  # torch raises another kind for each missing back end
        cause = str(error).splitlines()[0][:100]
        raise InputError(f"--device {device}: {cause}. Use cpu.") from None


@contextmanager
def _explaining_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not any(s in str(error) for s in OUT_OF_MEMORY):
            raise
        raise InputError(
            "there is not enough memory for these settings. Start a new run with a lower "
            "num_envs, rollout, batch_size or hidden."
        ) from None
