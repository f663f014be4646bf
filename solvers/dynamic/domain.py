"""A domain of sizes: a set of size vectors, held without listing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from boarding_env.problem import Sizes


@dataclass(frozen=True, eq=False)
class SizeDomain:
    """The vectors in which each group's size, with the next group's, is among that group's `pairs`.

    A move's cost depends on just those two sizes. The last group is followed by a size of 1, which
    divides nothing.
    """

    pairs: tuple[np.ndarray, ...]  # for each group: [pair, (size, next size)]

    @classmethod
    def between(cls, lower: Sequence[int], upper: Sequence[int], seats: int) -> "SizeDomain":
        """All sizes within these limits that can add up to `seats`."""
        ranges = [np.arange(least, most + 1) for least, most in zip(lower, upper, strict=True)]
        pairs = []
        for group, (sizes, next_sizes) in enumerate(pairwise([*ranges, np.array([1])])):
            both = np.stack(np.meshgrid(sizes, next_sizes, indexing="ij"), 2).reshape(-1, 2)
            is_last = group == len(ranges) - 1
            for_others = seats - (both[:, 0] if is_last else both.sum(1))
            least = sum(lower[:group]) + sum(lower[group + 2 :])
            most = sum(upper[:group]) + sum(upper[group + 2 :])
            pairs.append(both[(least <= for_others) & (for_others <= most)].astype(np.int16))
        return cls(tuple(pairs))

    @classmethod
    def of(cls, sizes: Sizes) -> "SizeDomain":
        """The domain of one vector."""
        return cls(tuple(np.array([pair]) for pair in pairwise([*sizes, 1])))

    @classmethod
    def around(cls, vectors: np.ndarray) -> "SizeDomain":
        """The smallest domain that holds all of `vectors[vector, group]`."""
        padded = np.pad(vectors, ((0, 0), (0, 1)), constant_values=1).astype(np.int32)
        pairs = []
        for sizes, next_sizes in pairwise(padded.T):
            codes = np.unique(sizes << 16 | next_sizes)  # far quicker than unique rows
            pairs.append(np.stack([codes >> 16, codes & 0xFFFF], 1))
        return cls(tuple(pairs))

    @property
    def groups(self) -> int:
        """The number of free groups."""
        return len(self.pairs)

    @cached_property
    def sizes(self) -> list[np.ndarray]:
        """Each group's possible sizes, in order, and the 1 after the last group."""
        as_first = [*(pairs[:, 0] for pairs in self.pairs), np.array([1])]
        as_second = [self.pairs[0][:, 0], *(pairs[:, 1] for pairs in self.pairs)]
        both = zip(as_first, as_second, strict=True)
        return [np.union1d(first, second).astype(np.int64) for first, second in both]

    @cached_property
    def lower(self) -> Sizes:
        """Each group's smallest size."""
        return tuple(int(sizes[0]) for sizes in self.sizes[:-1])

    @cached_property
    def upper(self) -> Sizes:
        """Each group's largest size."""
        return tuple(int(sizes[-1]) for sizes in self.sizes[:-1])

    @property
    def single(self) -> bool:
        """Whether it holds just one vector."""
        return self.lower == self.upper

    def keeping(self, kept: np.ndarray) -> "SizeDomain":
        """The domain of some pairs. `kept` marks those of all groups in turn."""
        marks = np.split(kept, np.cumsum([len(pairs) for pairs in self.pairs[:-1]]))
        return SizeDomain(tuple(pairs[mark] for pairs, mark in zip(self.pairs, marks, strict=True)))

    def halves(self, weakest: Sizes) -> list["SizeDomain"]:
        """Cut the group whose sizes differ most, as seen from the vector with the least bound.

        Small groups need multipliers of their own, so that goes by ratio.
        """
        lower = np.add(self.lower, weakest)
        upper = np.add(self.upper, weakest)
        group = int((upper / lower).argmax())
        middle = np.sqrt(lower[group] * upper[group]) - weakest[group]

        halves = []
        for small in (True, False):
            pairs = list(self.pairs)
            pairs[group] = pairs[group][(pairs[group][:, 0] < middle) == small]
            if group > 0:
                pairs[group - 1] = pairs[group - 1][(pairs[group - 1][:, 1] < middle) == small]
            if all(map(len, pairs)):
                halves.append(SizeDomain(tuple(pairs)))
        return halves
