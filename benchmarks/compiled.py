"""What each hand-written piece of learning gains: `python -m benchmarks.compiled`.

Each is timed beside its counterpart, in turns and by CPU time. SOAP's counterpart is that of the
package pytorch-optimizer, and is left out unless that is installed.
"""

import time
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from stable_baselines3.common.logger import Logger

from boarding_env import Problem, cli
from solvers.agents.agent import make_scorer
from training.algorithms.compiled.adam import CompiledAdam
from training.algorithms.compiled.gradients import (
    NEGLIGIBLE,
    STATISTICS,
    ppo_loss_gradients,
    scorer_gradients,
)
from training.algorithms.loss import Samples, ppo_loss
from training.algorithms.soap import Soap
from training.defaults import settings_for
from training.loop import isolated
from training.models import make_model
from training.run import Run
from training.settings import Settings
from training.task import Task

STEPS = 9000  # of an algorithm in one turn, rounded up to whole rollouts
CALLS = 50  # of a smaller piece in one turn
TURNS = 2


class Contest(NamedTuple):
    """A piece and its counterpart. Each function does one turn's work."""

    piece: str
    counterpart: str
    ours: Callable[[], object]
    theirs: Callable[[], object]


def new_model(task: Task, algo: str = "ppo", **changes: Any) -> Any:
    """A model with the task's own settings, which logs nothing."""
    run = Run(Path(), task, settings_for(task, algo, **changes))
    model = make_model(run.setup, lambda: make_scorer(run.record), "cpu")
    model.set_logger(Logger(None, []))
    model.ent_coef = run.settings.entropy
    return model


def training(model: Any) -> Callable[[], object]:
    """One turn of learning."""
    return lambda: model.learn(STEPS, reset_num_timesteps=False)


def repeated(call: Callable[[], object]) -> Callable[[], object]:
    """One turn of a small piece."""
    return lambda: [call() for _ in range(CALLS)]


def algorithms() -> Iterator[Contest]:
    """Whole algorithms, with their environment."""
    task = Task.of(Problem("737"))
    for algo, name in {"ppo": "MaskablePPO", "a2c": "A2C", "dqn": "DQN"}.items():
        stock = new_model(task, algo, backend="sb3")
        ours = new_model(task, algo, critic=Settings.critic)  # PPO has none unless it is given
        yield Contest(algo.upper(), f"SB3's {name}", training(ours), training(stock))
    task = Task.of(track="rules-v2")
    plain = new_model(task, backend="autograd")
    yield Contest("PPO, shared baseline", "autograd", training(new_model(task)), training(plain))


def pieces_with_a_critic() -> Iterator[Contest]:
    """The gradient of one minibatch, and one step of Adam."""
    model = new_model(Task.of(Problem("737")), rivals=1).learn(STEPS)
    batch = model._minibatch(np.arange(model.batch_size))
    tensors = Samples(*map(torch.from_numpy, batch[:-1]))._replace(shares=1 / model.batch_size)

    def by_kernels() -> None:
        scores = model.scorer(batch.observations)
        in_scores = ppo_loss_gradients(scores, batch, 0.3, 0.05, np.zeros(1, STATISTICS))
        scorer_gradients(model.scorer, in_scores, NEGLIGIBLE / model.batch_size)

    def by_autograd() -> None:
        scores = model.policy.network.scorer(tensors.observations)
        ppo_loss(scores, tensors, 0.3, 0.05).backward()

    yield Contest("The policy's gradient", "autograd", repeated(by_kernels), repeated(by_autograd))

    parameters = list(model.policy.parameters())
    gradients = random_gradients(parameters)
    compiled = CompiledAdam(model.policy.optimizer, max_norm=0.5)
    fused = torch.optim.Adam(parameters, fused=True)

    def fused_step() -> None:
        torch.nn.utils.clip_grad_norm_(parameters, 0.5)
        fused.step()

    ours = repeated(lambda: compiled.step(gradients))
    yield Contest("Adam", "torch's, fused", ours, repeated(fused_step))


def soap() -> Iterator[Contest]:
    """One step on the network of a long run on a track."""
    if not find_spec("pytorch_optimizer"):
        return
    scorer = new_model(Task.of(track="time-v2"), timesteps=10**7).policy.network.scorer
    gradients = random_gradients(list(scorer.parameters()))
    ours = Soap(scorer, 1e-3)
    theirs = import_module("pytorch_optimizer").SOAP(scorer.parameters(), precondition_frequency=25)
    yield Contest(
        "SOAP",
        "pytorch-optimizer's",
        repeated(lambda: ours.descend(gradients)),
        repeated(theirs.step),
    )


def random_gradients(parameters: list[Any]) -> tuple[np.ndarray, ...]:
    """Give each parameter a gradient, and return them as the kernels take them."""
    for parameter in parameters:
        parameter.grad = torch.randn_like(parameter)
    return tuple(np.atleast_2d(parameter.grad.numpy()) for parameter in parameters)


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time that it takes."""
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    """Print how many times as fast each piece is."""
    table = cli.table("Piece", "Beside", "Times as fast")
    with isolated("cpu"):
        for contest in (*algorithms(), *pieces_with_a_critic(), *soap()):
            turns = [
                (cpu_seconds(contest.ours), cpu_seconds(contest.theirs)) for _ in range(1 + TURNS)
            ]
            ours, theirs = np.sum(turns[1:], axis=0)  # the first turn loads the kernels
            table.add_row(contest.piece, contest.counterpart, f"{theirs / ours:.1f}")
    cli.console().print(table)


if __name__ == "__main__":
    main()
