"""Ending long work cleanly: at a time limit, on Ctrl-C, or when the system asks."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

# From a batch scheduler, and from a closed terminal. Windows has no SIGHUP.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
Handler = Callable[[int, Any], object]


class Stop(Exception):
    """The time is up, or the user pressed Ctrl-C."""


class Deadline:
    """Times a piece of work, and tells it when to stop.

    Attributes:
        limit: The seconds that the work may take, which may be infinite.
        interrupted: Whether Ctrl-C, SIGTERM or SIGHUP came inside `running`.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.started = time.perf_counter()
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        """The seconds since the start, or since `restart`."""
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        """The seconds that are left: none after an interruption."""
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    def restart(self) -> None:
        """Called once the kernels are loaded, which could otherwise use up a short limit."""
        self.started = time.perf_counter()

    def check(self) -> None:
        """Raise `Stop` if no time remains."""
        if not self.remaining:
            raise Stop

    @contextmanager
    def running(self) -> Iterator[None]:
        """End the block at the next `check` after Ctrl-C. A second Ctrl-C does not wait."""

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        def terminate() -> None:
            self.interrupted = True

        with (
            _handling([signal.SIGINT], signal.default_int_handler, interrupt),
            _terminating(terminate),
            suppress(Stop),
        ):
            yield


class _Termination:
    """The handler of SIGTERM and SIGHUP. It acts once, because a shell passes them on again."""

    def __init__(self) -> None:
        self.received = False
        self.action: Callable[[], None] | None = None

    def __call__(self, number: int, frame: object) -> None:
        if number != signal.SIGTERM:
            _leave_terminal()
        repeated = self.received
        self.received = True
        if self.action:
            self.action()
        elif not repeated:
            raise KeyboardInterrupt


@contextmanager
def terminations_as_ctrl_c() -> Iterator[None]:
    """For commands. A library call leaves these signals to its caller, and `nohup` still holds."""
    with _handling(TERMINATIONS, signal.SIG_DFL, _Termination()):
        yield


@contextmanager
def _terminating(action: Callable[[], None]) -> Iterator[None]:
    """Have a command's handler of terminations, if there is one, do this instead of raising."""
    handlers = [signal.getsignal(number) for number in TERMINATIONS if _in_main_thread()]
    ours = [handler for handler in handlers if isinstance(handler, _Termination)]
    if not ours:
        yield
        return
    handler = ours[0]
    before = handler.action
    handler.action = action
    try:
        yield
    finally:
        handler.action = before


@contextmanager
def _handling(numbers: list[signal.Signals], usual: Any, handler: Handler) -> Iterator[None]:
    """Take over the signals that still have their usual handler, and then give them back."""
    ours = [number for number in numbers if _in_main_thread() and signal.getsignal(number) is usual]
    for number in ours:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, usual)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _leave_terminal() -> None:
    """Writing to a closed terminal raises, which would end a command before it has saved."""
    for stream in (1, 2):
        try:
            os.write(stream, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
