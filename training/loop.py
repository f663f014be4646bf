"""The training loop. The agent sees the environment and nothing else: no optimum comes in here."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import set_random_seed

from boarding_env import InputWarning, Simulator
from boarding_env.limits import MAX_SEED
from boarding_env.stopping import Clock
from boarding_env.warning_filters import ignoring
from solvers.agents.agent import Agent, make_scorer
from solvers.agents.folder import EVENTS, Trial
from training import checkpoint
from training.algorithms.models import make_model
from training.isolation import isolated
from training.recipes import load_recipe
from training.run import Run

CHECKPOINT_SECONDS = 2.0
TRIAL_FLIGHTS, TRIAL_SEED = 1024, MAX_SEED  # not a seed that results are reported on


def train(run: Run, device: str = "cpu", progress: Callable[[], None] | None = None) -> None:
    """To the end of the run, from its checkpoint if it has one. Ctrl-C saves one first."""
    with isolated(device):
        record = run.record
        model = make_model(run.task, run.settings, lambda: make_scorer(record), device)
        model.env.seed([run.settings.seed, run.steps])  # a resumed run meets new episodes
        coach = _Coach(run, model, progress)
        if run.checkpoint:
            checkpoint.restore(run, model, coach.best.scorer)
        model.set_logger(configure(str(run.folder / EVENTS), ["tensorboard"]))
        try:
            with coach.clock.running():
                if not run.finished:
                    steps = run.settings.timesteps - run.steps
                    model.learn(steps, coach, log_interval=None, reset_num_timesteps=False)
                    coach.try_greedy()
                coach.save()
        finally:
            model.logger.close()
    if coach.clock.interrupted:
        raise KeyboardInterrupt


class _Coach(BaseCallback):
    """Between updates: tries the greedy policy, keeps the best, saves, and sets the schedule."""

    def __init__(self, run: Run, model: Any, progress: Callable[[], None] | None) -> None:
        super().__init__()
        self.run, self.model, self.progress, record = run, model, progress, run.record
        self.current = Agent(record, model.policy.network.scorer, run.folder)
        self.best = Agent(record, make_scorer(record), run.folder)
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
            self.progress()

    def save(self) -> None:
        checkpoint.save(self.run, self.model, self.best.scorer)
        self.saved_at = time.monotonic()

    def _objective(self) -> float:
        task, problem, agent = self.run.task, self.run.task.problem, self.current
        if problem is None:
            with ignoring(InputWarning):
                return float(load_recipe(str(task.recipe)).validate(agent))
        if task.objective == "interferences":
            return problem.score(agent.pattern(problem))
        simulator = Simulator(problem.aircraft, task.profile)
        if not task.check_in:
            pattern = agent.pattern(problem, profile=task.profile)
            return simulator.run(pattern, TRIAL_FLIGHTS, TRIAL_SEED, 1).time.mean
        groups = agent.check_in(problem, simulator, TRIAL_FLIGHTS, TRIAL_SEED)
        boardings = simulator.run_arrays(groups, TRIAL_FLIGHTS, TRIAL_SEED, 1)
        weight = self.run.settings.passenger_weight
        return boardings.time.mean + weight * float(boardings.passenger_times.mean())
