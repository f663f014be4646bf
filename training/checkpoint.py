"""A model's state as plain arrays, and back."""

from collections import defaultdict
from typing import Any

import numpy as np
import torch

from solvers.agents.folder import CHECKPOINT, Arrays
from training.run import Run


def save(run: Run, model: Any, best: torch.nn.Module) -> None:
    run.steps = model.num_timesteps
    parts = {"policy": model.policy.state_dict(), "best": best.state_dict()}
    parts |= {f"adam{i}": each for i, each in model.policy.optimizer.state_dict()["state"].items()}
    run.checkpoint = {
        f"{part}/{name}": array
        for part, tensors in parts.items()
        for name, array in _arrays(tensors).items()
    }
    run.checkpoint |= {"steps": np.array(run.steps), "curve": np.array(run.curve, np.float64)}
    if run.task.problem and run.task.objective == "interferences":
        run.checkpoint["groups"] = model.env.unwrapped.core.groups.copy()
    run.files.save(_arrays(best.state_dict()), run.checkpoint, run.curve)


def restore(run: Run, model: Any, best: torch.nn.Module) -> None:
    parts: dict[str, dict[str, torch.Tensor]] = defaultdict(dict)
    optimizer = model.policy.optimizer
    with run.files.reading(CHECKPOINT):
        for key, array in run.checkpoint.items():
            part, _, name = key.partition("/")
            parts[part][name] = torch.tensor(array)
        adam = {int(part[4:]): state for part, state in parts.items() if part.startswith("adam")}
        model.policy.load_state_dict(parts["policy"])
        best.load_state_dict(parts["best"])
        optimizer.load_state_dict(optimizer.state_dict() | {"state": adam})
        if run.task.problem and "groups" in run.checkpoint:
            given = run.checkpoint["groups"][:, run.task.problem.free_seats]
            _replay(model, given[:, given[0] > 0] - run.task.problem.first_free_group)
    model.num_timesteps = run.steps


def _replay(model: Any, actions: np.ndarray) -> None:
    """Bring the episodes back to where they were. On one problem they keep in step."""
    model._last_obs = model.env.reset()
    for step in actions.T:
        model._last_obs = model.env.step(step)[0]
    model._last_episode_starts = np.full(len(actions), not actions.size)


def _arrays(tensors: dict[str, torch.Tensor]) -> Arrays:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}
