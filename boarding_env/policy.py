"""Policies: anything that answers a batch of observations and masks with actions."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from boarding_env.errors import InputError

Policy = Callable[[Any, np.ndarray], np.ndarray]


def as_policy(source: Any) -> Policy:
    """`policy(observations, masks) -> actions`, from such a function or from an SB3-like model.

    A model predicts deterministically, and is given the masks if it takes them. A recurrent one's
    state is carried from call to call, so make a new policy for each batch of episodes.
    """
    if isinstance(source, type):
        raise InputError(f"{source.__name__} is a class. Give an instance of it as the policy.")
    if callable(getattr(source, "predict", None)):
        act = _predictor(source.predict)
    elif callable(source):
        act = source
    else:
        raise InputError(
            "a policy is a function of observations and masks, or has a predict method. "
            f"This is a {type(source).__name__}."
        )
    return lambda observations, masks: _checked(act(observations, masks.copy()), masks)


def _predictor(predict: Callable[..., Any]) -> Policy:
    parameters = inspect.signature(predict).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    state = None

    def act(observations: Any, masks: np.ndarray) -> np.ndarray:
        nonlocal state
        offered = {"deterministic": True, "action_masks": masks, "state": state}
        offered["episode_start"] = np.full(len(masks), state is None)
        answer = predict(
            observations, **{k: v for k, v in offered.items() if takes_any or k in parameters}
        )
        actions, state = answer if isinstance(answer, tuple) else (answer, None)
        return actions

    return act


def _checked(answer: Any, masks: np.ndarray) -> np.ndarray:
    count, slots = masks.shape
    expected = f"a policy must return {count} whole numbers, one action for each observation"
    try:
        actions = np.asarray(answer.cpu() if hasattr(answer, "cpu") else answer)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{expected}, not this {type(answer).__name__}.") from error
    if actions.shape != (count,) or actions.dtype.kind not in "iu":
        raise InputError(f"{expected}, not {actions.dtype} values of shape {actions.shape}.")
    if (outside := (actions < 0) | (actions >= slots)).any():
        raise InputError(f"the policy chose {actions[outside][0]}. Actions are 0 to {slots - 1}.")
    return actions.astype(np.int64)
