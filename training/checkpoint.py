"""A model's state as plain arrays, and back.

A checkpoint has `policy/...` for the current weights, `best/...` for the agent's, `adamN/...` for
the optimiser's state of parameter N, `steps`, `curve`, and on one problem the open episodes'
`groups`.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from boarding_env.errors import InputWarning
from boarding_env.problem import Problem
from solvers.agents.agent import check_same_network
from solvers.agents.folder import CHECKPOINT
from solvers.agents.formats import Arrays, part
from training.run import Run

OPTIMISER = "adam"  # the stored prefix, whichever optimiser it is
# The prefixes of critics that earlier releases stored for what now learns without one.
UNUSED_CRITIC = "policy/mlp_extractor.critic."
GRID_CRITIC = "policy/mlp_extractor.value_head."


def save(run: Run, model: Any, best: torch.nn.Module) -> None:
    """Write the run's checkpoint, agent and curve.

    Args:
        run: The run, whose `steps` and `checkpoint` are brought up to date.
        model: The Stable-Baselines3 model that is learning.
        best: The network to keep as the agent.
    """
    run.steps = model.num_timesteps
    checkpoint = {"steps": np.array(run.steps), "curve": np.array(run.curve, np.float64)}
    checkpoint |= _as_arrays(model.policy.state_dict(), "policy/")
    checkpoint |= _as_arrays(best.state_dict(), "best/")
    for index, state in model.policy.optimizer.state_dict()["state"].items():
        checkpoint |= _as_arrays(state, f"{OPTIMISER}{index}/")
    if run.extra_boardings:
        checkpoint["extra_boardings"] = np.array(run.extra_boardings)
    if run.task.problem and run.task.objective == "interferences":
        checkpoint["groups"] = model.env.unwrapped.core.groups.copy()
    run.files.save(part(checkpoint, "best"), checkpoint, run.curve)
    run.checkpoint = checkpoint


def restore(run: Run, model: Any, best: torch.nn.Module) -> None:
    """Load the run's checkpoint into a new model and network. It writes nothing.

    Raises:
        InputError: If the checkpoint's names or shapes are not those of the model.
    """
    checkpoint = run.checkpoint
    if run.settings.network:
        check_same_network(best, part(checkpoint, "best"))
    with run.files.reading(CHECKPOINT):
        if model.policy.network.critic is None:
            checkpoint = _without_critic(run)
        model.policy.load_state_dict(_as_tensors(part(checkpoint, "policy")))
        best.load_state_dict(_as_tensors(part(checkpoint, "best")))
        _restore_optimiser(model.policy.optimizer, checkpoint)
        if run.task.problem and "groups" in checkpoint:
            _replay(model, run.task.problem, checkpoint["groups"])
    model.num_timesteps = run.steps


def _without_critic(run: Run) -> Arrays:
    """The checkpoint. A grid run that had a critic also had Adam, whose state SOAP cannot use."""
    dropped: tuple[str, ...] = (UNUSED_CRITIC,)
    if any(name.startswith(GRID_CRITIC) for name in run.checkpoint):
        dropped = (GRID_CRITIC, OPTIMISER)
        if not run.finished:
            message = (
                "this run began with a critic, which the grid network no longer has. "
                "It carries on from its weights with the shared baseline."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    return {name: array for name, array in run.checkpoint.items() if not name.startswith(dropped)}


def _restore_optimiser(optimiser: Any, checkpoint: Arrays) -> None:
    """An optimiser takes any state unchecked, so its names and shapes are checked here."""
    expected = _state_shapes(optimiser)
    stored = {key.partition("/")[0] for key in checkpoint if key.startswith(OPTIMISER)}
    states = {int(name.removeprefix(OPTIMISER)): part(checkpoint, name) for name in stored}
    for index, state in states.items():
        if index >= len(expected):
            raise ValueError("the optimiser has state for a weight that the model lacks")
        if {name: array.shape for name, array in state.items()} != expected[index]:
            raise ValueError("the optimiser's state does not fit the model")
    tensors = {index: _as_tensors(state) for index, state in states.items()}
    optimiser.load_state_dict(optimiser.state_dict() | {"state": tensors})


def _state_shapes(optimiser: Any) -> list[dict[str, Any]]:
    """Adam has no state before its first step. SOAP has all of it from the start."""
    if isinstance(optimiser, torch.optim.Adam):
        shapes = [weight.shape for weight in optimiser.param_groups[0]["params"]]
        return [{"step": (), "exp_avg": shape, "exp_avg_sq": shape} for shape in shapes]
    states = optimiser.state_dict()["state"].values()
    return [{name: tensor.shape for name, tensor in state.items()} for state in states]


def _replay(model: Any, problem: Problem, groups: np.ndarray) -> None:
    """Bring the episodes back to where they were. On one problem they all keep in step."""
    given = groups[:, problem.free_seats]
    actions = given[:, given[0] > 0] - problem.first_free_group  # by environment and step
    model._last_obs = model.env.reset()
    for step_actions in actions.T:
        model._last_obs = model.env.step(step_actions)[0]
    model._last_episode_starts = np.full(len(actions), not actions.size)


def _as_arrays(tensors: Mapping[str, torch.Tensor], prefix: str) -> Arrays:
    return {prefix + name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}


def _as_tensors(arrays: Arrays) -> dict[str, torch.Tensor]:
    return {name: torch.tensor(array) for name, array in arrays.items()}
