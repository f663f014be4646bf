"""A set of size vectors, held without listing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.sizes import Sizes


@dataclass(frozen=True, eq=False)
class Box:
    """A vector is in the box if each of its sizes, with the next, is among that group's `pairs`.

    The last group is followed by a size of 1, which divides nothing.
    """

    pairs: tuple[np.ndarray, ...]  # for each group: [pair, (size, next size)]

    @classmethod
    def between(cls, lower: Sequence[int], upper: Sequence[int], seats: int) -> "Box":
        pairs = []
        for k in range(len(lower)):
            ranges = [np.arange(lower[j], upper[j] + 1) for j in range(len(lower))[k : k + 2]]
            own, following = [*ranges, np.array([1])][:2]
            both = np.stack(np.meshgrid(own, following, indexing="ij"), 2).reshape(-1, 2)
            rest = seats - both[:, : len(ranges)].sum(1)
            least, most = (sum(limits[:k]) + sum(limits[k + 2 :]) for limits in (lower, upper))
            pairs.append(both[(least <= rest) & (rest <= most)].astype(np.int16))
        return cls(tuple(pairs))

    @classmethod
    def of(cls, sizes: Sizes) -> "Box":
        return cls(tuple(np.array([pair]) for pair in zip(sizes, (*sizes[1:], 1), strict=True)))

    def __len__(self) -> int:
        return sum(map(len, self.pairs))

    @cached_property
    def sizes(self) -> list[np.ndarray]:
        """Each group's, in order, and the 1 after the last."""
        nexts = [self.pairs[0][:, 0], *(pairs[:, 1] for pairs in self.pairs)]
        owns = [*(pairs[:, 0] for pairs in self.pairs), np.array([1])]
        return [np.union1d(*both).astype(np.int64) for both in zip(owns, nexts, strict=True)]

    @cached_property
    def lower(self) -> Sizes:
        return tuple(int(sizes[0]) for sizes in self.sizes[:-1])

    @cached_property
    def upper(self) -> Sizes:
        return tuple(int(sizes[-1]) for sizes in self.sizes[:-1])

    @property
    def single(self) -> bool:
        return self.lower == self.upper

    def keeping(self, kept: np.ndarray) -> "Box":
        """`kept` marks the pairs of all groups in turn."""
        marks = np.split(kept, np.cumsum([len(pairs) for pairs in self.pairs[:-1]]))
        return Box(tuple(pairs[mark] for pairs, mark in zip(self.pairs, marks, strict=True)))

    def halves(self, weakest: Sizes) -> list["Box"]:
        """Cut the group whose sizes differ most, as seen from the vector with the least bound.

        Small groups need prices of their own, so that goes by ratio.
        """
        lower, upper = np.add(self.lower, weakest), np.add(self.upper, weakest)
        k = int((upper / lower).argmax())
        middle = np.sqrt(lower[k] * upper[k]) - weakest[k]

        def half(small: bool) -> Box:
            pairs = list(self.pairs)
            for group, column in [(k, 0), (k - 1, 1)][: k + 1]:
                pairs[group] = pairs[group][(pairs[group][:, column] < middle) == small]
            return Box(tuple(pairs))

        return [box for box in (half(True), half(False)) if all(map(len, box.pairs))]
