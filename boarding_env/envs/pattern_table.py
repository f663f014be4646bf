"""The `info["pattern"]` of a Gymnasium vector, which is built only if somebody reads it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boarding_env.envs.core import Core
from boarding_env.instances.arrays import Seating, seat_label

UNREAD = "unread"  # the only key of a table until it fills itself


def _after_filling(name: str) -> Callable[..., Any]:
    """The method of `dict` with this name, called once the tables involved have their entries."""
    method = getattr(dict, name)

    def call(*arguments: Any, **keywords: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, PatternTable):
                argument._fill()
        return method(*arguments, **keywords)

    return call


class PatternTable(dict[str, np.ndarray]):
    """For each seat its group in every environment, and under `_seat` where it has one.

    That is Gymnasium's layout. Making its hundreds of arrays takes longer than a step, and a
    training loop never looks. So this keeps a copy of the finished episodes' groups, and fills
    itself at its first use. It is a `dict` because Gymnasium's wrappers ask for one.
    """

    _unread: tuple[int, np.ndarray, list[Seating], np.ndarray] | None = None

    @classmethod
    def of(cls, core: Core, envs: np.ndarray) -> "PatternTable":
        """The patterns that these episodes have now."""
        # Compiled code, such as json's, takes a dict with no entry for empty without asking it.
        table = cls({UNREAD: NotImplemented})
        seatings = [core.arrays(env).seating for env in envs.tolist()]
        table._unread = (core.num_envs, envs, seatings, core.groups.take(envs, axis=0))
        return table

    def _fill(self) -> None:
        if self._unread is not None:
            dict.clear(self)
            dict.update(self, _columns(*self._unread))
            self._unread = None

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)

    __contains__ = _after_filling("__contains__")
    __delitem__ = _after_filling("__delitem__")
    __eq__ = _after_filling("__eq__")
    __getitem__ = _after_filling("__getitem__")
    __ior__ = _after_filling("__ior__")
    __iter__ = _after_filling("__iter__")
    __len__ = _after_filling("__len__")
    __ne__ = _after_filling("__ne__")
    __or__ = _after_filling("__or__")
    __repr__ = _after_filling("__repr__")
    __reversed__ = _after_filling("__reversed__")
    __ror__ = _after_filling("__ror__")
    __setitem__ = _after_filling("__setitem__")
    clear = _after_filling("clear")
    copy = _after_filling("copy")
    get = _after_filling("get")
    items = _after_filling("items")
    keys = _after_filling("keys")
    pop = _after_filling("pop")
    popitem = _after_filling("popitem")
    setdefault = _after_filling("setdefault")
    update = _after_filling("update")
    values = _after_filling("values")


def _columns(
    num_envs: int, envs: np.ndarray, seatings: Sequence[Seating], groups: np.ndarray
) -> dict[str, np.ndarray]:
    """The entries, as the columns of one table with every seat of these cabins."""
    codes = np.concatenate([seating.seats["code"] for seating in seatings])
    seat_counts = np.array([len(seating.seats) for seating in seatings])
    is_a_seat = np.arange(groups.shape[1]) < seat_counts[:, None]
    code_is_used = np.bincount(codes) > 0
    column_of_code = code_is_used.cumsum() - 1

    table = np.zeros((num_envs, code_is_used.sum()), int)
    table[envs.repeat(seat_counts), column_of_code[codes]] = groups[is_a_seat]
    names = [seat_label(code) for code in code_is_used.nonzero()[0].tolist()]
    entries = dict(zip(names, table.T, strict=True))
    entries.update(zip([f"_{name}" for name in names], (table > 0).T, strict=True))
    return entries
