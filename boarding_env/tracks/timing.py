"""The CPU time that a method takes to answer, and the kind of machine that it ran on."""

import os
import platform
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from numba.core.event import Event, Listener, install_listener


class Stopwatch(Listener):
    """Adds up the CPU time of all threads, and of the child processes that have ended.

    It stands still while numba compiles or loads a kernel. That happens once for a program and not
    once for an instance, and can take a thousand times as long as an answer.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._compilations = 0  # under way: one kernel's compilation begins those of its callees

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the time of a block."""
        with install_listener("numba:compiler_lock", self):
            self.seconds -= _cpu_seconds()
            yield
            self.seconds += _cpu_seconds()

    def on_start(self, event: Event) -> None:
        """Stop, as numba begins on a kernel."""
        if self._compilations == 0:
            self.seconds += _cpu_seconds()
        self._compilations += 1

    def on_end(self, event: Event) -> None:
        """Go on, once it has finished."""
        self._compilations -= 1
        if self._compilations == 0:
            self.seconds -= _cpu_seconds()


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@cache
def machine() -> str:
    """The processor and the system, as in `AMD EPYC, Linux`. It names no host and no user."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError):  # only Linux has this file, and there `platform` does not say the model
        description = Path("/proc/cpuinfo").read_text("utf-8", "replace")
        if model := re.search(r"^model name\s*:(.+)", description, re.MULTILINE):
            processor = " ".join(model[1].split())
    return f"{processor}, {platform.system()}"
