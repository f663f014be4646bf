"""What `Boarding-v0` needs from each observation other than `full`."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from boarding_env.instances.arrays import ProblemArrays

if TYPE_CHECKING:
    from boarding_env.envs.boarding.core import BoardingCore


class View(ABC):
    extra = 0  # numbers after the shared features

    def __init__(self, core: "BoardingCore") -> None:  # noqa: B027
        """The core knows its generator or its problem by now, and has no arrays yet."""

    def check_fits(self, arrays: ProblemArrays) -> None:  # noqa: B027
        """Refuse what this observation has no room for."""

    @abstractmethod
    def load(self, core: "BoardingCore", row: int, arrays: ProblemArrays) -> None:
        """Work out what never changes, for the problem in this row of the core's plans."""

    @abstractmethod
    def show(self, core: "BoardingCore", envs: np.ndarray, out: np.ndarray) -> None:
        """Write these episodes' observations."""


def grown(array: np.ndarray, *shape: int) -> np.ndarray:
    """The array, with zeros added until its first axes are at least this long."""
    if all(map(int.__le__, shape, array.shape)):
        return array
    larger = np.zeros((*map(max, shape, array.shape), *array.shape[len(shape) :]), array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger
