"""Single random draws. numpy's own are made for arrays, and take microseconds for one number."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
LOW_BITS = 2**32 - 1


def pick(rng: np.random.Generator, choices: Sequence[T]) -> T:
    """One of the choices, each as likely."""
    return choices[int(rng.random() * len(choices))]


def whole_number(rng: np.random.Generator, low: int, high: int) -> int:
    """What `rng.integers(low, high, endpoint=True)` gives, leaving `rng` in the same state.

    This is numpy's method (Lemire, 2019): scale a random word to the range, and reject the few
    words that would make some numbers likelier than others.
    """
    count = high - low + 1
    if count == 1:
        return low
    bits = rng.bit_generator.ctypes
    while True:
        scaled = bits.next_uint32(bits.state) * count
        if scaled & LOW_BITS >= 2**32 % count:
            return low + (scaled >> 32)


def draw_key(rng: np.random.Generator) -> int:
    """What `rng.integers(2**63)` gives: the key of some flights of the simulator."""
    bits = rng.bit_generator.ctypes
    return bits.next_uint64(bits.state) >> 1
