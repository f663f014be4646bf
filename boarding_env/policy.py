"""Policies: anything that answers a batch of observations and masks with actions or logits."""

import inspect
import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, InputWarning, check_whole

Policy = Callable[[Any, np.ndarray], np.ndarray]

DEFAULT_WIDTH = 256
MAX_WIDTH = 10_000
ADAPTER = """To score any other kind of policy, wrap it in a function like this one:

    def policy(observations, masks):  # numpy arrays, with a row for each episode
        return network(torch.as_tensor(observations))  # a logit for each action"""


class Decoding(NamedTuple):
    """A way to get a pattern from a policy.

    Attributes:
        kind: `greedy`, `best-of` or `beam`.
        width: The number of episodes that it plays side by side.
    """

    kind: str
    width: int


def as_policy(source: Any, normalise: bool = True) -> Policy:
    """Make `policy(observations, masks) -> actions` from such a function or an SB3-like model.

    A function may answer with a logit for each action, and then takes the open one with the
    largest. A model predicts deterministically, and is given the masks if it takes them. A
    recurrent one's state is carried from call to call, so make a new policy for each batch of
    episodes.

    Args:
        source: The function, or an object with a `predict` method.
        normalise: Whether a model plays behind its `VecNormalize`, if it has one.

    Returns:
        A function that checks each answer, and gives it as int64.

    Raises:
        InputError: If `source` cannot be called in either way.
    """
    return _CheckedPolicy(_as_function(source, normalise), _as_actions)


def as_logits(source: Any) -> Policy:
    """Make `policy(observations, masks) -> logits`, in which a masked action has minus infinity.

    Args:
        source: A function that answers with a logit for each action, one of SB3's on-policy
            models, or one of our agents.

    Returns:
        A function that checks each answer, and gives it as a new array of floats.

    Raises:
        InputError: If `source` is no policy.
    """
    actor = getattr(source, "policy", source)
    if hasattr(actor, "get_distribution") and hasattr(actor, "obs_to_tensor"):
        return _CheckedPolicy(partial(_sb3_logits, actor, _normaliser(source)), _as_logits)
    if hasattr(source, "predict") and callable(scores := getattr(source, "scores", None)):
        return _CheckedPolicy(lambda observations, _: scores(observations), _as_logits)
    return _CheckedPolicy(_as_function(source, normalise=True), _as_logits)


def check_decoding(text: str, policy: Any = None, *, checks_in: bool = False) -> Decoding:
    """Read a decoding, and refuse one that would cheat or that the policy cannot follow.

    Args:
        text: `greedy`, `best-of-N` or `beam-N`. The `-N` may be left out.
        policy: The policy that is to be decoded, if it is known.
        checks_in: Whether it gives groups to parties as they check in.

    Raises:
        InputError: If the text is none of these, or with the reason why it cannot be used.
    """
    if text == "greedy":
        return Decoding("greedy", 1)
    match = re.fullmatch(r"(?P<kind>best-of|beam)(-(?P<width>\d{1,9}))?", str(text))
    if not match:
        raise InputError(f"unknown decoding {text!r}. Use greedy, best-of-N or beam-N.")
    width = check_whole("the N of a decoding", int(match["width"] or DEFAULT_WIDTH), 1, MAX_WIDTH)
    actor = getattr(policy, "policy", policy)
    if checks_in:
        raise InputError(
            f"{text} picks among whole episodes, so at check-in it would give a party its group "
            "knowing who checks in later. Use greedy."
        )
    if hasattr(actor, "lstm_actor"):
        raise InputError(f"{text} cannot carry the memory of a recurrent model. Use greedy.")
    if match["kind"] == "beam" and callable(getattr(policy, "reset", None)):
        raise InputError(
            f"the policy has a reset(), so it remembers each row's episode, and {text} moves "
            f"episodes between rows. Use best-of-{width}."
        )
    return Decoding(match["kind"], width)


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


def _as_function(source: Any, normalise: bool) -> Callable[[Any, np.ndarray], Any]:
    """A function of observations and masks, whose answers are not checked yet."""
    if isinstance(source, type):
        raise InputError(f"{source.__name__} is a class. Give an instance of it as the policy.")
    if callable(getattr(source, "predict", None)):
        return _Predictor(source.predict, _normaliser(source) if normalise else None)
    if not callable(source):
        raise _needs_adapter(
            "a policy is a function of observations and masks, or has a predict method. "
            f"This is a {type(source).__name__}."
        )
    if not accepts(source, None, None):
        raise _wrong_arguments(source, "a policy takes two arguments, observations and masks")
    return source


def _sb3_logits(actor: Any, normaliser: Any, observations: Any, masks: np.ndarray) -> Any:
    if normaliser:
        observations = normaliser.normalize_obs(observations)
    actor.set_training_mode(False)
    tensors, _ = actor.obs_to_tensor(observations)
    return actor.get_distribution(tensors).distribution.logits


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

    def __init__(self, function: Callable[..., Any], check: Policy) -> None:
        self.function = function
        self.check = check
        self.has_answered = False

    def __call__(self, observations: Any, masks: np.ndarray) -> np.ndarray:
        try:
            answer = self.function(observations, masks.copy())
        except Exception as error:
            if re.search(r"parameter logits.*nan", str(error), re.DOTALL):  # torch's own check
                raise InputError("the policy's logits hold NaN. Has it diverged?") from error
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
        return self.check(answer, masks)


def _as_actions(answer: Any, masks: np.ndarray) -> np.ndarray:
    episodes, choices = masks.shape
    expected = (
        f"a policy must return {episodes} whole numbers, one action for each observation, "
        f"or logits of shape {masks.shape}"
    )
    actions = _as_array(answer, expected)
    if actions.shape == masks.shape and actions.dtype.kind in "fiu":
        return _as_logits(actions, masks).argmax(axis=1)
    if actions.shape != (episodes,) or actions.dtype.kind not in "iu":
        raise _needs_adapter(f"{expected}, not {actions.dtype} values of shape {actions.shape}.")
    outside = (actions < 0) | (actions >= choices)
    if outside.any():
        raise InputError(f"the policy chose {actions[outside][0]}. Actions are 0 to {choices - 1}.")
    return actions.astype(np.int64)


def _as_logits(answer: Any, masks: np.ndarray) -> np.ndarray:
    expected = f"this decoding needs logits of shape {masks.shape}, one for each episode and action"
    logits = _as_array(answer, expected)
    if logits.shape == (len(masks),) and logits.dtype.kind in "iu":
        raise _needs_adapter(f"{expected}. The policy returns actions, which suit only greedy.")
    if logits.shape != masks.shape or logits.dtype.kind not in "fiu":
        raise _needs_adapter(f"{expected}, not {logits.dtype} values of shape {logits.shape}.")
    logits = np.where(masks, logits.astype(np.result_type(logits, np.float32)), -np.inf)
    largest = logits.max(axis=1)  # NaN if any is
    if np.isnan(largest).any():
        raise InputError("the policy's logits hold NaN. Has it diverged?")
    if np.isinf(largest).any():
        raise InputError("the policy's largest logit among the open actions is infinite.")
    return logits


def _as_array(answer: Any, expected: str) -> np.ndarray:
    try:
        return np.asarray(answer.detach().cpu() if hasattr(answer, "detach") else answer)
    except (ValueError, TypeError, RuntimeError) as error:
        raise _needs_adapter(f"{expected}, not this {type(answer).__name__}.") from error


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
