"""A process of its own for the back end, because only that can always be stopped.

CBC runs past its time limit, and neither it nor PuLP nor HiGHS's presolve looks up while it works.
The worker leads a process group, with whatever the back end starts. It ends that group itself as
soon as its input closes, so nothing is left even if the parent is killed.
"""

import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any

from boarding_env.errors import InputError
from solvers.milp import backends
from solvers.milp.linear import Findings, Job


class Worker:
    """Started by the first job. Close it, also if a job is left unfinished."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, job: Job) -> Findings:
        """As `backends.run`, but it yields ten times a second whatever the back end does."""
        process = self._process = self._process or self._start()
        replies: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def converse(requests: IO[bytes], answers: IO[bytes]) -> None:
            try:
                _send(job, requests)
                while (reply := pickle.load(answers)) is not None:
                    replies.put(reply)
                replies.put(None)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                message = f"the back end {job.backend} died, perhaps for want of memory. Use exact."
                replies.put(InputError(message))

        threading.Thread(target=converse, args=(process.stdin, process.stdout), daemon=True).start()
        while True:
            try:
                reply = replies.get(timeout=0.1)
            except queue.Empty:
                reply = -math.inf
            if isinstance(reply, Exception):
                raise reply
            if reply is None:
                return
            yield reply

    def close(self) -> None:
        if process := self._process:
            _end_group(process.pid)
            with suppress(OSError), process:  # waits for it, and closes the pipes
                pass
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self) -> subprocess.Popen[bytes]:
        self._folder = tempfile.mkdtemp(prefix="boarding-")  # for the back end's files
        variables = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._folder)
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | variables,
            start_new_session=True,
        )


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _end_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(f"taskkill /F /T /PID {leader}", capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):  # it has ended already
            os.killpg(leader, signal.SIGKILL)


def _serve(folder: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a back end may print

    def answer(job: Job) -> None:
        try:
            for finding in backends.run(job):
                _send(finding, answers)
        except Exception as error:
            _send(error, answers)
        _send(None, answers)

    try:
        while True:
            threading.Thread(target=answer, args=[pickle.load(sys.stdin.buffer)]).start()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _end_group(os.getpid())


if __name__ == "__main__":
    _serve(sys.argv[1])
