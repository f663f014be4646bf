"""The training loop. The agent sees the environment and nothing else: no optimum comes in here."""

import random
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401 - the kernels' BLAS, which must be loaded to be limited
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from threadpoolctl import threadpool_limits
from torch.distributions import Distribution

from boarding_env._runtime.limits import MAX_SEED
from boarding_env._runtime.stopping import Deadline
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.envs.playing import decode
from boarding_env.errors import InputError, InputWarning
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import score
from solvers.agents.agent import Agent, make_scorer
from solvers.agents.folder import EVENTS, Trial
from training import checkpoint
from training.algorithms.self_imitation import imitate
from training.algorithms.soap import Soap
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
# A policy whose beams have stopped gaining may be stuck near a local optimum. After so many trials
# without a gain, it first gets a larger entropy bonus for a while, and then starts afresh.
SHAKE_AFTER = 2
SHAKE_FACTOR = 6
RESTART_AFTER = 5
TRIALS_PER_ATTEMPT = 11  # after which both come round again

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
                    callback.learn()
                callback.save()
                run.write_record()
        finally:
            model.logger.close()
    if callback.deadline.interrupted:
        raise KeyboardInterrupt


class _Converged(Exception):
    """Ends `learn` between two rollouts, which a callback's result cannot."""


class _TrainingCallback(BaseCallback):
    """Between updates it tries the greedy policy, keeps the best, saves, and sets the entropy."""

    model: Any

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

    def learn(self) -> None:
        """Train until the run's steps are spent or it has converged, and end with a trial."""
        run = self.run
        kept_back = run.setup.beam_steps  # for that trial
        with suppress(_Converged):
            if run.steps + kept_back < run.last_step:
                steps = run.settings.timesteps - kept_back - run.steps
                self.model.learn(steps, self, log_interval=None, reset_num_timesteps=False)
            self.try_greedy()

    def _on_step(self) -> bool:
        return self.num_timesteps < self.stop_at

    def _on_rollout_start(self) -> None:
        settings = self.run.settings
        if self._trial_is_due():
            self.try_greedy()
            if self.run.converged:
                raise _Converged
            if self._is_stuck_for(RESTART_AFTER):
                self._restart()
        if self.deadline.interrupted or time.monotonic() - self.saved_at > CHECKPOINT_SECONDS:
            self.save()
            self.deadline.check()
        steps = self.model.num_timesteps
        entropy = settings.entropy * (1 - steps / settings.timesteps)
        if self._is_stuck_for(SHAKE_AFTER):
            entropy *= SHAKE_FACTOR
        self.model.ent_coef = entropy
        # Seeding by the step lets a resumed run draw what an unbroken one would.
        seed = int(np.random.SeedSequence([settings.seed, steps]).generate_state(1)[0])
        random.seed(seed)
        np.random.seed(seed)
        torch.default_generator.manual_seed(seed)  # `torch.manual_seed` takes milliseconds

    def _is_stuck_for(self, trials: int) -> bool:
        setup = self.run.setup
        is_main_job = setup.beam_width > 0 and setup.critic_free and setup.perceptron
        return is_main_job and self.run.trials_without_gain % TRIALS_PER_ATTEMPT == trials

    def _restart(self) -> None:
        """Give the policy new random weights. The agent keeps the best pattern so far."""
        scorer = self.current.scorer
        scorer.load_state_dict(make_scorer(self.run.record).state_dict())
        self.model.policy.optimizer = Soap(scorer, self.run.settings.learning_rate)

    def _trial_is_due(self) -> bool:
        if not self.run.curve:
            return True
        setup = self.run.setup
        steps = self.model.num_timesteps
        leaves_room_for_last = steps + 2 * setup.beam_steps < setup.settings.timesteps
        return leaves_room_for_last and steps - self.run.curve[-1].step >= setup.trial_interval

    def try_greedy(self) -> None:
        """Add a trial to the curve, and keep the weights if they are now the run's agent."""
        agent = self.current
        if self.run.curve and self.run.setup.beam_width:
            agent = self._learn_from_beam()
        seconds = self.earlier_seconds + self.deadline.elapsed
        trial = Trial(self.model.num_timesteps, seconds, greedy_objective(self.run.setup, agent))
        self.run.curve.append(trial)
        if self.run.kept is trial:
            self.best.scorer.load_state_dict(agent.scorer.state_dict())
        self.model.logger.record("greedy/objective", trial.objective)
        self.model.logger.dump(trial.step)
        self.after_trial()

    def _learn_from_beam(self) -> Agent:
        """A copy of the policy that has learned its beam's pattern, or the agent if as good."""
        setup = self.run.setup
        problem = setup.task.problem
        assert problem
        decoding = f"beam-{setup.beam_width}"
        scores = self.current.scores
        found = decode(
            lambda seen, masks: scores(seen), problem, decoding, observation=setup.observation
        )
        self.model.num_timesteps += setup.beam_steps
        if found.objective > self.run.kept.objective - problem.tolerance:
            return self.best
        student = replace(self.current, scorer=deepcopy(self.current.scorer))
        imitate(student.scorer, problem, found.groups, setup.observation)
        return student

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
