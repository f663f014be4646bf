"""Policies: anything that answers a batch of observations and masks with actions."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, InputWarning

Policy = Callable[[Any, np.ndarray], np.ndarray]

ADAPTER = """To score any other kind of policy, wrap it in a function like this one:

    def policy(observations, masks):  # numpy arrays, with a row for each episode
        logits = network(torch.as_tensor(observations)).detach().numpy()
        return np.where(masks, logits, -np.inf).argmax(axis=1)"""


def as_policy(source: Any, normalise: bool = True) -> Policy:
    """Make `policy(observations, masks) -> actions` from such a function or an SB3-like model.

    A model predicts deterministically, and is given the masks if it takes them. A recurrent one's
    state is carried from call to call, so make a new policy for each batch of episodes.

    Args:
        source: The function, or an object with a `predict` method.
        normalise: Whether a model plays behind its `VecNormalize`, if it has one.

    Returns:
        A function that checks each answer, and gives it as int64.

    Raises:
        InputError: If `source` cannot be called in either way.
    """
    if isinstance(source, type):
        raise InputError(f"{source.__name__} is a class. Give an instance of it as the policy.")
    if callable(getattr(source, "predict", None)):
        return _CheckedPolicy(
            _Predictor(source.predict, _normaliser(source) if normalise else None)
        )
    if not callable(source):
        raise _needs_adapter(
            "a policy is a function of observations and masks, or has a predict method. "
            f"This is a {type(source).__name__}."
        )
    if not accepts(source, None, None):
        raise _wrong_arguments(source, "a policy takes two arguments, observations and masks")
    return _CheckedPolicy(source)


def random_policy(seed: int) -> Policy:
    """Takes any open group, each as likely."""
    rng = np.random.default_rng(seed)
    return lambda _, masks: np.where(masks, rng.random(masks.shape), -1).argmax(axis=1)


def reset_policy(source: Any) -> None:
    """Let a policy that has a `reset()` forget its earlier episodes."""
    reset = getattr(source, "reset", None)
    if not callable(reset):
        return
    if accepts(reset):
        reset()
    else:
        message = "the policy's reset takes arguments, so it was not called. Call it yourself."
        warnings.warn(message, InputWarning, stacklevel=3)


def stated_options(policy: Any) -> dict[str, Any]:
    """The `observation` and `dict_observation` that a policy names, or that its space shows."""
    options: dict[str, Any] = {}
    space: Any = getattr(policy, "observation_space", None)
    if (mask_key := _mask_key(space)) is not None:
        (observation_key,) = set(space) - {mask_key}
        options["dict_observation"] = [observation_key, mask_key]
        space = space[observation_key]
    if isinstance(space, spaces.Dict) and "seats" in space.spaces:
        options["observation"] = "grid"
    if isinstance(observation := getattr(policy, "observation", None), str):
        options["observation"] = observation
    return options


def _mask_key(space: Any) -> str | None:
    """The key of the mask, in a space that is an observation with its mask beside it."""
    if not isinstance(space, spaces.Dict) or len(space) != 2:
        return None
    mask_key, observation_key = sorted(space, key=lambda key: spaces.flatdim(space[key]))
    observation = space[observation_key]
    is_whole = isinstance(observation, spaces.Dict) or np.dtype(observation.dtype).kind == "f"
    return mask_key if is_whole and len(space[mask_key].shape or ()) == 1 else None


def shapes(space: spaces.Space) -> Any:
    """A space's shape, or for a dictionary the shapes by key."""
    if isinstance(space, spaces.Dict):
        return {key: shapes(each) for key, each in space.items()}
    return space.shape


def warn_if_rescaled(policy: Any) -> None:
    """Warn of an SB3 model that was trained behind a `VecNormalize`, and loaded without it.

    SB3 saves a model with the last observations that it saw, and those give it away.
    """
    if _look_rescaled(getattr(policy, "_last_obs", None)) and not _normaliser(policy):
        warnings.warn(
            "the model was trained on rescaled observations, and gets plain ones here. Load it "
            "with its VecNormalize as env, or give a function that rescales them.",
            InputWarning,
            stacklevel=3,
        )


def check_normaliser_is_outermost(policy: Any, wrapped_space: spaces.Space) -> None:
    """A model's own `VecNormalize` is applied last, which is wrong if it stood further in."""
    normaliser = _normaliser(policy)
    rescales = normaliser is not None and normaliser.norm_obs
    if rescales and shapes(normaliser.observation_space) != shapes(wrapped_space):
        raise InputError(
            "the model's VecNormalize stood inside another wrapper. Put one in its place among "
            "the wrappers, with the saved statistics and training=False."
        )


def _look_rescaled(observations: Any) -> bool:
    if isinstance(observations, Mapping):
        if "seats" in observations:  # a grid, whose seats are whole numbers
            return bool(np.any(np.asarray(observations["seats"]) % 1))
        observations = max(observations.values(), key=np.size)
    # A flat observation's second number is 1, because the first group exists.
    return np.ndim(observations) == 2 and bool(np.any(np.asarray(observations)[:, 1] != 1))


def _normaliser(model: Any) -> Any:
    return model.get_vec_normalize_env() if hasattr(model, "get_vec_normalize_env") else None


class _Predictor:
    """Calls an SB3-like `predict` with those of the usual arguments that it takes."""

    OFFERED = ("deterministic", "action_masks", "state", "episode_start")

    def __init__(self, predict: Callable[..., Any], normaliser: Any) -> None:
        parameters = inspect.signature(predict).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        self.taken = [name for name in self.OFFERED if takes_any or name in parameters]
        if not accepts(predict, None, **dict.fromkeys(self.taken)):
            rule = "a policy's predict takes observations, and the masks as action_masks"
            raise _wrong_arguments(predict, rule)
        self.predict = predict
        self.normaliser = normaliser
        self.state = None

    def __call__(self, observations: Any, masks: np.ndarray) -> Any:
        offered = {
            "deterministic": True,
            "action_masks": masks,
            "state": self.state,
            "episode_start": np.full(len(masks), self.state is None),
        }
        if self.normaliser:
            observations = self.normaliser.normalize_obs(observations)
        answer = self.predict(observations, **{name: offered[name] for name in self.taken})
        if not isinstance(answer, tuple):
            return answer
        actions, self.state = answer
        return actions


class _CheckedPolicy:
    """Keeps a user's function from changing the masks, and checks what it answers."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.has_answered = False

    def __call__(self, observations: Any, masks: np.ndarray) -> np.ndarray:
        try:
            answer = self.function(observations, masks.copy())
        except Exception as error:
            if self.has_answered or isinstance(error, InputError):
                raise
            if hasattr(self.function, "forward"):  # a torch module hides its signature
                raise _needs_adapter(
                    f"this {type(self.function).__name__} cannot be called with numpy arrays of "
                    f"observations and masks ({type(error).__name__}: {error})."
                ) from error
            # It may well be a bug in the user's code, so they keep their own traceback.
            error.add_note(f"The policy failed on its first call. {ADAPTER}")
            raise
        self.has_answered = True
        return _as_actions(answer, masks)


def _as_actions(answer: Any, masks: np.ndarray) -> np.ndarray:
    episodes, choices = masks.shape
    expected = f"a policy must return {episodes} whole numbers, one action for each observation"
    try:
        actions = np.asarray(answer.cpu() if hasattr(answer, "cpu") else answer)
    except (ValueError, TypeError, RuntimeError) as error:
        raise _needs_adapter(f"{expected}, not this {type(answer).__name__}.") from error
    if actions.shape != (episodes,) or actions.dtype.kind not in "iu":
        raise _needs_adapter(f"{expected}, not {actions.dtype} values of shape {actions.shape}.")
    outside = (actions < 0) | (actions >= choices)
    if outside.any():
        raise InputError(f"the policy chose {actions[outside][0]}. Actions are 0 to {choices - 1}.")
    return actions.astype(np.int64)


def accepts(function: Callable[..., Any], *args: Any, **kwargs: Any) -> bool:
    """Whether a function's signature takes these arguments."""
    try:
        inspect.signature(function, follow_wrapped=False).bind(*args, **kwargs)
    except ValueError:  # some compiled functions state no signature
        return True
    except TypeError:
        return False
    return True


def _wrong_arguments(function: Callable[..., Any], rule: str) -> InputError:
    parameters = inspect.signature(function, follow_wrapped=False).parameters
    return _needs_adapter(f"{rule}. This one takes ({', '.join(parameters)}).")


def _needs_adapter(fault: str) -> InputError:
    return InputError(f"{fault}\n{ADAPTER}")
