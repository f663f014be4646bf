"""Policies: anything that answers a batch of observations and masks with actions."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, InputWarning

Policy = Callable[[Any, np.ndarray], np.ndarray]


def as_policy(source: Any) -> Policy:
    """`policy(observations, masks) -> actions`, from such a function or from an SB3-like model.

    A model predicts deterministically, behind its `VecNormalize` if it has one, and is given the
    masks if it takes them. A recurrent one's state is carried from call to call, so make a new
    policy for each batch of episodes.
    """
    if isinstance(source, type):
        raise InputError(f"{source.__name__} is a class. Give an instance of it as the policy.")
    if callable(getattr(source, "predict", None)):
        act = _predictor(source.predict, _normaliser(source))
    elif callable(source):
        _check_takes(source, "a policy takes two arguments, observations and masks", None, None)
        act = source
    else:
        raise InputError(
            "a policy is a function of observations and masks, or has a predict method. "
            f"This is a {type(source).__name__}."
        )
    return lambda observations, masks: _checked(act(observations, masks.copy()), masks)


def stated_options(policy: Any) -> dict[str, Any]:
    """The `observation` that a policy names, and the `dict_observation` that its space has."""
    options: dict[str, Any] = {}
    if isinstance(observation := getattr(policy, "observation", None), str):
        options["observation"] = observation
    space = getattr(policy, "observation_space", None)
    if isinstance(space, spaces.Dict) and len(space) == 2:  # the mask is the smaller
        options["dict_observation"] = sorted(space, key=lambda key: -np.prod(space[key].shape or 0))
    return options


def shapes(space: spaces.Space) -> Any:
    if isinstance(space, spaces.Dict):
        return {key: each.shape for key, each in space.items()}
    return space.shape


def warn_if_rescaled(policy: Any) -> None:
    """An SB3 model is saved without its `VecNormalize`, but with the last observations it saw.

    Every observation's second number is 1, because the first group exists.
    """
    last: Any = getattr(policy, "_last_obs", None)
    if isinstance(last, Mapping):
        last = max(last.values(), key=np.size)
    if np.ndim(last) == 2 and (np.asarray(last)[:, 1] != 1).any() and not _normaliser(policy):
        warnings.warn(
            "the model was trained on rescaled observations, and gets plain ones here. Load it "
            "with its VecNormalize as env, or give a function that rescales them.",
            InputWarning,
            stacklevel=3,
        )


def _normaliser(model: Any) -> Any:
    return model.get_vec_normalize_env() if hasattr(model, "get_vec_normalize_env") else None


def _check_takes(function: Callable[..., Any], rule: str, *args: Any, **kwargs: Any) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except ValueError:  # some compiled functions state none
        return
    try:
        signature.bind(*args, **kwargs)
    except TypeError:
        raise InputError(f"{rule}. This one takes ({', '.join(signature.parameters)}).") from None


def _predictor(predict: Callable[..., Any], normaliser: Any) -> Policy:
    parameters = inspect.signature(predict).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    offers = ("deterministic", "action_masks", "state", "episode_start")
    taken, state = [name for name in offers if takes_any or name in parameters], None
    rule = "a policy's predict takes observations, and the masks as action_masks"
    _check_takes(predict, rule, None, **dict.fromkeys(taken))

    def act(observations: Any, masks: np.ndarray) -> np.ndarray:
        nonlocal state
        offered = {"deterministic": True, "action_masks": masks, "state": state}
        offered["episode_start"] = np.full(len(masks), state is None)
        if normaliser:
            observations = normaliser.normalize_obs(observations)
        answer = predict(observations, **{name: offered[name] for name in taken})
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
