"""Which settings have no effect on a run, and why. Someone who varies one must be told."""

import logging
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from boarding_env.errors import InputWarning
from boarding_env.instances.sets import TRACKS
from training.plan import TrainingPlan

logger = logging.getLogger(__name__)

Unused = Iterator[tuple[tuple[str, ...], str]]  # some settings, and why they have no effect

ONLY_FOR = {
    ("epochs", "clip", "rivals"): ("ppo",),
    ("batch_size",): ("ppo", "dqn"),
    ("entropy", "gae_lambda"): ("ppo", "a2c"),
    ("exploration", "lookahead"): ("dqn",),
}


def unused_settings(plan: TrainingPlan) -> dict[str, str]:
    """The name of each setting that has no effect on this run, with the reason."""
    reasons: dict[str, str] = {}
    for names, reason in (*_unused_by_algorithm(plan), *_unused_by_task(plan)):
        for name in names:
            reasons.setdefault(name, reason)
    return reasons


def used_settings(plan: TrainingPlan) -> dict[str, Any]:
    """The settings that have an effect, with their values."""
    unused = unused_settings(plan)
    return {name: value for name, value in asdict(plan.settings).items() if name not in unused}


def without_unused(plan: TrainingPlan, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that have an effect. It warns of each of the others."""
    reasons = unused_settings(plan)
    for name in changes:
        if name in reasons:
            message = f"the setting {name} has no effect here and is ignored: {reasons[name]}."
            warnings.warn(message, InputWarning, stacklevel=2)
    return {name: value for name, value in changes.items() if name not in reasons}


def tell_of_rounding(plan: TrainingPlan, given: Collection[str]) -> None:
    """Say so if a `batch_size` that was given is not the one that will be used."""
    if "batch_size" not in given:
        return
    asked = plan.settings.batch_size
    if plan.minibatch is None:
        logger.info(f"batch_size {asked} is rounded for each rollout, to split it evenly.")
    elif plan.minibatch != asked:
        steps = plan.rollout * plan.settings.num_envs
        warnings.warn(
            f"batch_size {asked} is rounded to {plan.minibatch}, "
            f"to split a rollout of {steps} steps evenly.",
            InputWarning,
            stacklevel=2,
        )


def _unused_by_algorithm(plan: TrainingPlan) -> Unused:
    settings = plan.settings
    for names, algorithms in ONLY_FOR.items():
        if settings.algo not in algorithms:
            yield names, f"it is for {' and '.join(algorithms)}, and this run uses {settings.algo}"
    if plan.observation == "grid":
        yield ("policy", "rivals", "backend"), "the grid network learns by SB3's own MaskablePPO"
    if plan.critic_free:
        reason = f"this run has a {plan.baseline} baseline in place of a critic"
        yield ("critic", "gamma", "gae_lambda"), reason
    if plan.baseline == "shared":
        yield ("rollout",), "with a shared baseline, a rollout is always one whole episode"
        if settings.reward == "dense":
            yield ("reward",), "dense and centred differ by a constant that the baseline removes"
    if not plan.can_revisit:
        yield ("revisits",), "it is for the interferences of a range of problems, with rivals"
    if settings.gamma == 0:
        yield ("gae_lambda", "lookahead"), "with gamma=0, no later reward counts"
    if plan.rollout == 1:
        yield ("gae_lambda",), "with rollout=1, an advantage has only one step"
    if settings.epochs == 1 and plan.minibatch == plan.rollout * settings.num_envs:
        yield ("clip",), "one epoch of one minibatch is over before anything can be clipped"


def _unused_by_task(plan: TrainingPlan) -> Unused:
    task = plan.task
    if task.objective == "interferences":
        yield ("runs",), "interferences are counted, not simulated"
    if task.kind == "time":
        yield ("reward",), "a pattern's time is always paid at its last step"
    if not task.check_in:
        yield ("prior", "passenger_weight"), "it is for check-in"
    elif not task.problem and plan.observation != "grid":
        yield ("reward", "prior"), "a step is paid what it saves on the flight's last play"
    elif plan.settings.reward == "sparse":
        yield ("prior",), "a sparse reward has no prior"

    if task.recipe:
        yield ("observation",), f"the recipe {task.recipe} reads {plan.observation}"
    elif task.track:
        yield ("passenger_weight",), "a track has its own objective"
        if TRACKS[task.track].runs:
            yield ("runs",), f"the track fixes it at {TRACKS[task.track].runs}"
    elif plan.ignores_party:
        yield ("observation",), "party is an observation of check-in"
