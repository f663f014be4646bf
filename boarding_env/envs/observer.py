"""What every observation has in common, and how a kernel writes a feature by its name."""

from abc import ABC, abstractmethod
from collections import namedtuple
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from gymnasium import spaces

from boarding_env._runtime.jit import inline
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile

T = TypeVar("T")
Observations = Any  # of a batch: an array with a row for each episode, or a dictionary of such

FEATURE_LIMIT = 10.0
FEATURE = np.dtype(np.float32)


class Features(NamedTuple):
    """The names in a flat observation: `group` for each group in turn, and then `shared`.

    The first two of a group are always `open` and `exists`, so that a policy can mask itself.
    """

    group: tuple[str, ...]
    shared: tuple[str, ...]


def indices(names: tuple[str, ...]) -> Any:
    """Each name's position as an attribute, so that a kernel can write `own[GROUP.left] = ...`.

    The compiler turns these into constants, and refuses a name that is not in the list.
    """
    return namedtuple("Indices", names)(*range(len(names)))


class Observer(ABC):
    """Writes one kind of observation for a batch of episodes. This base makes it a flat vector.

    A subclass names its `features`, and has a `write`, in plain numpy or through a kernel. One
    that works something out in advance for each problem also has `make_room` and `load`.

    Args:
        actions: The number of actions, which is that of the groups shown.
        source: The generator, or the one problem, that the observation must have room for.

    Attributes:
        features: The names in a flat observation, or None for any other.
        width: The length of a flat observation.
    """

    features: ClassVar[Features | None] = None

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        self.actions = actions
        self.width = 0
        if self.features:
            self.width = actions * len(self.features.group) + len(self.features.shared)

    @abstractmethod
    def write(self, state: Any, envs: np.ndarray, observations: Observations) -> None:
        """Write every number of these episodes' observations, the zeros of padding included."""

    def make_room(self, problems: int, seats: int) -> None:  # noqa: B027
        """Grow any tables of its own to this many problems, of this many seats."""

    def load(self, state: Any, index: int, arrays: ProblemArrays, profile: Profile) -> None:  # noqa: B027
        """Work out what never changes, for the problem that the core has just put at `index`."""

    def space(self) -> spaces.Space:
        """That of one episode's observation."""
        return spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (self.width,))

    def allocate(self, num_envs: int) -> Observations:
        """Room for a batch, with nothing written in it yet."""
        return np.empty((num_envs, self.width), FEATURE)

    def check_fits(self, arrays: ProblemArrays) -> None:  # noqa: B027
        """Raise `InputError` if this observation has no room for the problem."""

    def check_generator(self, generator: Generator) -> None:  # noqa: B027
        """The same for every problem that a generator may draw."""

    def copy(self) -> Self:
        """One that can be written to independently."""
        return with_own_arrays(self)


def row_of(observations: Observations, env: int) -> Any:
    """A copy of one episode's observation."""
    if isinstance(observations, dict):
        return {key: row_of(each, env) for key, each in observations.items()}
    return observations[env].copy()


def with_own_arrays(original: T) -> T:
    """A shallow copy, except that each attribute that is an array is copied too."""
    copy = object.__new__(type(original))
    copy.__dict__ = {
        name: _copy_of(value) if type(value) is np.ndarray else value
        for name, value in vars(original).items()
    }
    return copy


def _copy_of(array: np.ndarray) -> np.ndarray:
    """numpy copies records field by field, which takes ten times as long as their bytes do."""
    if array.dtype.names is None or array.size == 0:
        return array.copy()
    return np.ndarray(array.shape, array.dtype, bytearray(array.tobytes()))


def grown(array: np.ndarray, *shape: int) -> np.ndarray:
    """The array, with zeros added until its first axes are at least this long."""
    leading = array.shape[: len(shape)]
    needed = tuple(map(max, shape, leading))
    if needed == leading:
        return array
    larger = np.zeros(needed + array.shape[len(shape) :], array.dtype)
    larger[tuple(map(slice, leading))] = array
    return larger


@inline
def clip(value: float, limit: float = FEATURE_LIMIT) -> float:
    """The value, kept within plus and minus the limit."""
    return min(max(value, -limit), limit)


@inline
def features_from(observations: np.ndarray, env: int, start: int) -> np.ndarray:
    """One episode's features from `start` on. Unsigned indices need no test for wrapping around."""
    return observations[np.uint64(env), np.uint64(start) :]


@inline
def clear(features: np.ndarray, count: int) -> None:
    """Set the first `count` features to 0."""
    for index in range(count):
        features[index] = 0


@inline
def clip_all(features: np.ndarray) -> None:
    """Keep every feature within the limit."""
    limit = np.float32(FEATURE_LIMIT)
    for index in range(len(features)):
        features[index] = min(max(features[index], -limit), limit)
