"""The training loop. The agent sees the environment and nothing else: no optimum comes in here."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import set_random_seed

from boarding_env._runtime.stopping import Deadline
from boarding_env.errors import InputError
from solvers.agents.agent import Agent, make_scorer
from solvers.agents.folder import EVENTS, Trial
from training import checkpoint
from training.isolation import isolated
from training.models import make_model
from training.run import Run
from training.trials import greedy_objective

CHECKPOINT_SECONDS = 2.0
OUT_OF_MEMORY = ("can't allocate memory", "not enough memory", "out of memory")  # in torch's words


def train(run: Run, device: str, after_trial: Callable[[], None]) -> None:
    """Train to the end of the run, from its checkpoint if it has one. Ctrl-C saves one first."""
    with isolated(device), _explaining_lack_of_memory():
        record = run.record
        model = make_model(run.plan, lambda: make_scorer(record), device)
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
        self.best = Agent(record, make_scorer(record), run.folder)
        self.deadline = Deadline()
        self.saved_at = time.monotonic()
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
        objective = greedy_objective(self.run.plan, self.current)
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
