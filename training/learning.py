"""The training loop. The agent sees the environment and nothing else: no optimum comes in here."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import set_random_seed

from boarding_env import Simulator
from boarding_env.limits import MAX_SEED
from boarding_env.stopping import Clock
from evaluation.instances import load_instances
from solvers.agents.agent import Agent, make_scorer
from training.models import make_model
from training.run import Run, Trial

CHECKPOINT_SECONDS = 2.0
_RANDOM_STATE = threading.Lock()  # SB3 draws from global generators, so one run at a time
TRIAL_FLIGHTS, TRIAL_SEED = 1024, MAX_SEED  # not a seed that results are reported on


def learn(run: Run, device: str = "cpu", progress: Callable[[Trial], None] | None = None) -> None:
    """Train to the end of the run, from its checkpoint if it has one. Ctrl-C saves one first."""
    with _RANDOM_STATE, _one_thread():
        model = make_model(run.task, run.settings, lambda: make_scorer(run.record), device)
        coach = _Coach(run, model, progress)
        if run.tensors:
            run.restore(model, coach.best.scorer)
        model.set_logger(configure(str(run.folder / "tensorboard"), ["tensorboard"]))
        try:
            with coach.clock.running():
                if not run.finished:
                    steps = run.settings.timesteps - run.steps
                    model.learn(steps, coach, log_interval=None, reset_num_timesteps=False)
                    coach.try_greedy()
                coach.save()
        finally:
            model.logger.close()
    if not run.finished:
        raise KeyboardInterrupt


@contextmanager
def _one_thread() -> Iterator[None]:
    """The networks are too small to gain from more, and a seed then gives one result."""
    threads, validate = torch.get_num_threads(), torch.distributions.Distribution._validate_args
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    torch.set_flush_denormal(True)  # a sharp policy's gradients are full of them
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.distributions.Distribution.set_default_validate_args(validate)
        torch.set_num_threads(threads)


class _Coach(BaseCallback):
    """Between updates: tries the greedy policy, keeps the best, saves, and sets the schedule."""

    def __init__(self, run: Run, model: Any, progress: Callable[[Trial], None] | None) -> None:
        super().__init__()
        self.run, self.model, self.progress = run, model, progress
        self.current = Agent(run.record, model.policy.network.scorer)
        self.best = Agent(run.record, make_scorer(run.record))
        self.clock, self.saved_at = Clock(), time.monotonic()
        self.earlier_seconds = run.curve[-1].seconds if run.curve else 0.0

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        s, curve, steps = self.run.settings, self.run.curve, self.model.num_timesteps
        if not curve or steps - curve[-1].step >= s.timesteps / s.evaluations:
            self.try_greedy()
        if self.clock.interrupted or time.monotonic() - self.saved_at > CHECKPOINT_SECONDS:
            self.save()
        self.clock.check()
        self.model.ent_coef = s.entropy * (1 - steps / s.timesteps)  # type: ignore[attr-defined]
        # Seeding by the step lets a resumed run draw what an unbroken one would.
        set_random_seed(int(np.random.SeedSequence([s.seed, steps]).generate_state(1)[0]))

    def try_greedy(self) -> None:
        seconds = self.earlier_seconds + self.clock.elapsed
        trial = Trial(self.model.num_timesteps, seconds, self._objective())
        self.run.curve.append(trial)
        if self.run.kept is trial:
            self.best.scorer.load_state_dict(self.current.scorer.state_dict())
        self.logger.record("greedy/objective", trial.objective)
        self.logger.dump(trial.step)
        if self.progress:
            self.progress(trial)

    def save(self) -> None:
        self.best.save(self.run.folder)
        self.run.save(self.model, self.best.scorer)
        self.saved_at = time.monotonic()

    def _objective(self) -> float:
        task, agent = self.run.task, self.current
        if task.objective == "interferences":
            problems = (
                [task.problem] if task.problem else [p for p, _ in load_instances("validation")]
            )
            return float(np.mean([problem.score(agent.pattern(problem)) for problem in problems]))
        assert task.problem
        simulator = Simulator(task.problem.aircraft, task.profile)
        if not task.check_in:
            return simulator.run(
                agent.pattern(task.problem), TRIAL_FLIGHTS, TRIAL_SEED, 1
            ).time.mean
        groups = agent.check_in(task.problem, simulator, TRIAL_FLIGHTS, TRIAL_SEED)
        boardings = simulator.run_arrays(groups, TRIAL_FLIGHTS, TRIAL_SEED, 1)
        weight = self.run.settings.passenger_weight
        return boardings.time.mean + weight * float(boardings.passenger_times.mean())
