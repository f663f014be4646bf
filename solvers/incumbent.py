"""The state that all methods share: the best pattern so far, the best bound, and the clock."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from boarding_env.problem import Problem

PROOF_TOLERANCE = 1e-6
Progress = Callable[[float, float | None], None]  # the objective and the bound


@dataclass(frozen=True)
class Solution:
    """What any method returns."""

    method: str
    pattern: dict[str, int]
    objective: float
    bound: float | None  # no pattern that the problem admits does better
    seconds: float
    cached: bool = False
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else self.objective - self.bound

    @property
    def status(self) -> str:
        return "optimal" if self.gap is not None and self.gap <= PROOF_TOLERANCE else "feasible"


class Stop(Exception):
    """The time is up, or the user pressed Ctrl-C."""


class Clock:
    def __init__(self, time_limit: float | None = None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.started, self.interrupted = time.perf_counter(), False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    def restart(self) -> None:
        """Called once the kernels are loaded, which could otherwise use up a short limit."""
        self.started = time.perf_counter()

    def check(self) -> None:
        if not self.remaining:
            raise Stop

    @contextmanager
    def running(self) -> Iterator[None]:
        """End the block at the next `check` after Ctrl-C. A second Ctrl-C does not wait."""

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        main = threading.current_thread() is threading.main_thread()
        ours = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            with suppress(Stop):
                yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)


class Incumbent:
    """Takes no solver's word for a pattern: each is checked and scored again."""

    def __init__(self, problem: Problem, clock: Clock, progress: Progress | None = None) -> None:
        self.problem, self.clock, self.progress = problem, clock, progress
        self.choices = np.empty(0, np.int64)
        self.objective, self.bound = math.inf, 0.0

    @property
    def cutoff(self) -> float:
        """A bound above this proves that nothing better is left."""
        return self.objective - PROOF_TOLERANCE / 10

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(np.bincount(self.choices).tolist())

    def offer(self, choices: np.ndarray) -> None:
        pattern = self.problem.pattern(choices)
        if self.problem.admits(pattern) and (score := self.problem.score(pattern)) < self.objective:
            self.choices, self.objective = choices.copy(), score
            self.raise_bound(0.0)

    def raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, float(bound)), self.objective)
        if self.progress:
            self.progress(self.objective, self.bound)
