"""Which settings have no effect on a run, and why. Someone who varies one must be told."""

import logging
import warnings
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from boarding_env.errors import InputWarning
from boarding_env.instances.sets import TRACKS
from training.task import Setup

logger = logging.getLogger(__name__)

Unused = Iterator[tuple[tuple[str, ...], str]]  # some settings, and why they have no effect

ONLY_FOR = {
    ("epochs", "clip", "rivals"): ("ppo",),
    ("batch_size",): ("ppo", "dqn"),
    ("entropy", "gae_lambda"): ("ppo", "a2c"),
    ("exploration", "lookahead"): ("dqn",),
}


def unused_settings(setup: Setup) -> dict[str, str]:
    """The name of each setting that has no effect on this run, with the reason."""
    reasons: dict[str, str] = {}
    for names, reason in (*_unused_by_algorithm(setup), *_unused_by_task(setup)):
        for name in names:
            reasons.setdefault(name, reason)
    return reasons


def without_unused(setup: Setup, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that have an effect. It warns of each of the others."""
    reasons = unused_settings(setup)
    for name in changes:
        if name in reasons:
            message = f"the setting {name} has no effect here and is ignored: {reasons[name]}."
            warnings.warn(message, InputWarning, stacklevel=2)
    return {name: value for name, value in changes.items() if name not in reasons}


def tell_of_rounding(setup: Setup, given: Collection[str]) -> None:
    """Say so if a `batch_size` that was given is not the one that will be used."""
    if "batch_size" not in given:
        return
    asked = setup.settings.batch_size
    if setup.minibatch is None:
        logger.info(f"batch_size {asked} is rounded for each rollout, to split it evenly.")
    elif setup.minibatch != asked:
        steps = setup.rollout * setup.settings.num_envs
        warnings.warn(
            f"batch_size {asked} is rounded to {setup.minibatch}, "
            f"to split a rollout of {steps} steps evenly.",
            InputWarning,
            stacklevel=2,
        )


def _unused_by_algorithm(setup: Setup) -> Unused:
    settings = setup.settings
    for names, algorithms in ONLY_FOR.items():
        if settings.algo not in algorithms:
            yield names, f"it is for {' and '.join(algorithms)}, and this run uses {settings.algo}"
    if not setup.perceptron:
        yield ("policy", "backend"), "it is for our perceptrons, and this run has another network"
    if settings.network:
        yield ("hidden",), "your network has its own sizes"
    if setup.critic_free:
        reason = f"this run has a {setup.estimator} baseline in place of a critic"
        yield ("critic", "gamma", "gae_lambda"), reason
    if setup.estimator == "shared":
        yield ("rollout",), "with a shared baseline, a rollout is always one whole episode"
        if settings.reward == "dense":
            yield ("reward",), "dense and centred differ by a constant that the baseline removes"
    else:
        yield ("advantages",), "it is for a shared baseline"
    if not setup.can_revisit:
        yield ("revisits",), "it is for the interferences of a range of problems, with rivals"
    if settings.gamma == 0:
        yield ("gae_lambda", "lookahead"), "with gamma=0, no later reward counts"
    if setup.rollout == 1:
        yield ("gae_lambda",), "with rollout=1, an advantage has only one step"
    if settings.epochs == 1 and setup.minibatch == setup.rollout * settings.num_envs:
        yield ("clip",), "one epoch of one minibatch is over before anything can be clipped"


def _unused_by_task(setup: Setup) -> Unused:
    task = setup.task
    if task.objective == "interferences":
        yield ("runs",), "interferences are counted, not simulated"
    if task.kind == "time":
        yield ("reward",), "a pattern's time is always paid at its last step"
    if not setup.can_use_beam:
        yield ("beam",), "it is for the interferences of one problem"
    if not task.problem:
        yield ("patience",), "it is for one problem"
    if not task.check_in:
        yield ("prior", "passenger_weight"), "it is for check-in"
    elif not task.problem or setup.critic_free:
        yield ("reward", "prior"), "a step is paid what it saves on the flight's last play"
    elif setup.settings.reward == "sparse":
        yield ("prior",), "a sparse reward has no prior"

    if task.recipe:
        yield ("observation",), f"the recipe {task.recipe} reads {setup.observation}"
    elif task.track:
        yield ("passenger_weight",), "a track has its own objective"
        if TRACKS[task.track].runs:
            yield ("runs",), f"the track fixes it at {TRACKS[task.track].runs}"
    elif setup.ignores_party:
        yield ("observation",), "party is an observation of check-in"
