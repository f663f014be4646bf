"""Work in a child process, which can always be stopped and never outlives its parent.

`multiprocessing` is not used, because it runs the caller's script again in the child, and leaves
behind whatever programs the child has started.

The child leads a process group of its own. Its parent holds the only writing end of a pipe to it,
which the system closes however the parent ends. The child then ends its whole group.
"""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, Literal, NamedTuple, Self

SECONDS_TO_END = 10.0  # the longest wait for a killed process, which may be stuck in the system


class ChildDied(RuntimeError):
    """A child process ended, or could not start, before its work was done."""


class _Reply(NamedTuple):
    """A message from the child. Its content stays pickled until the caller asks for it."""

    kind: Literal["result", "error", "done", "died"]
    content: bytes = b""


def usable_cores() -> int:
    """The number of cores that this process may use, which a batch scheduler may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class ChildProcess:
    """Another Python process that does one piece of work at a time, and streams its results back.

    The process starts at the first `submit`, and serves later ones too. Use it in a `with` block,
    or call `stop`. Ctrl-C does not reach the child: its parent decides what happens.

    Args:
        show_output: Whether what the child prints goes to this process's standard error.

    Attributes:
        busy: Whether `receive` has yet to see the end of the work last submitted.

    Example:
        >>> with ChildProcess() as child:
        ...     child.submit(reversed, [1, 2, 3])
        ...     results = []
        ...     while child.busy:
        ...         results += child.receive(timeout=0.1)
        >>> results
        [3, 2, 1]
    """

    def __init__(self, *, show_output: bool = False) -> None:
        self.busy = False
        self._show_output = show_output
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = ""  # the folder for the child's temporary files
        self._listener: threading.Thread | None = None
        self._replies: queue.SimpleQueue[_Reply] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def submit(self, function: Callable[..., object], /, *args: Any, **keywords: Any) -> None:
        """Have the child call a function in its main thread, and return at once.

        Args:
            function: A function that the child can import, so not one of `__main__`. If it returns
                an iterator, as a generator does, each item is a result. Otherwise its value is the
                only result.
            *args: Its arguments. They, like the results, must survive pickling.
            **keywords: Its keyword arguments.

        Raises:
            RuntimeError: If the child is still busy.
        """
        if self.busy:
            raise RuntimeError("The child process has not finished its last piece of work.")
        request = pickle.dumps((function, args, keywords))
        self.busy = True
        self._replies = queue.SimpleQueue()
        try:
            self._process = self._process or self._start()
        except OSError as error:
            failure = ChildDied(f"its process could not start ({error})")
            self._replies.put(_Reply("error", pickle.dumps(failure)))
            return
        self._listener = threading.Thread(
            target=_converse, args=(self._process, request, self._replies), daemon=True
        )
        self._listener.start()

    def receive(self, timeout: float) -> list[Any]:
        """Wait a limited time for the next result.

        Args:
            timeout: The most seconds to wait. With 0, only look.

        Returns:
            A list of the one result, or an empty list if none came or the work has ended.

        Raises:
            ChildDied: If the process is gone. Every result that it sent is received first.
            Exception: Whatever the work raised, after the results that came before.
        """
        if not self.busy:
            return []
        try:
            reply = self._replies.get(timeout=max(timeout, 0.0))
        except queue.Empty:
            return []
        if reply.kind == "result":
            return [pickle.loads(reply.content)]
        self.busy = False
        if reply.kind == "error":
            raise pickle.loads(reply.content)
        if reply.kind == "died":
            self.stop()
            raise ChildDied("its process died, perhaps for want of memory")
        return []

    def stop(self) -> None:
        """Kill the child and all that it started, and delete its temporary files.

        Results that were not received are dropped. A later `submit` starts a new process.
        """
        process = self._process
        self._process = None
        self.busy = False
        if process:
            _kill_group(process.pid)
            with suppress(subprocess.TimeoutExpired):
                process.wait(SECONDS_TO_END)
            self._close_pipes(process)
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch = ""

    def _start(self) -> subprocess.Popen[bytes]:
        variables = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with suppress(OSError):  # on a full disk, work that needs no files can still be done
            self._scratch = self._scratch or tempfile.mkdtemp(prefix="boarding-")
            variables |= dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._scratch)
        program = f"from {__name__} import _serve; _serve()"
        return subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", program, self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if self._show_output else subprocess.DEVNULL,
            env=os.environ | variables,
            start_new_session=True,
        )

    def _close_pipes(self, process: subprocess.Popen[bytes]) -> None:
        if self._listener:
            self._listener.join(SECONDS_TO_END)
            if self._listener.is_alive():
                return  # closing a pipe would wait for the thread that reads it
        for pipe in (process.stdin, process.stdout):
            if pipe:
                with suppress(OSError):
                    pipe.close()


def _converse(
    process: subprocess.Popen[bytes], request: bytes, replies: queue.SimpleQueue[_Reply]
) -> None:
    """Send one request and queue its replies. Either can block, so this has its own thread."""
    assert process.stdin and process.stdout
    try:
        _send(request, process.stdin)
        while True:
            reply = pickle.load(process.stdout)
            replies.put(reply)
            if reply.kind != "result":
                return
    except Exception:  # a message that was cut short can fail in many ways
        replies.put(_Reply("died"))


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(leader)]
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(command, capture_output=True, check=False, timeout=SECONDS_TO_END)
    else:
        with suppress(ProcessLookupError, PermissionError):  # it has ended already
            os.killpg(leader, signal.SIGKILL)


# What follows runs in the child.


def _serve() -> None:
    """Do the work that the parent sends, until the parent ends this process or ends itself."""
    scratch = sys.argv[1]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from_parent, to_parent = _take_pipes()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(from_parent))
        finally:
            _end_self(scratch)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            for reply in _work(requests.get()):
                _send(reply, to_parent)
    finally:
        _end_self(scratch)


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes from standard input and output to private descriptors.

    On Windows, a library such as OpenBLAS touches standard input as it loads, and deadlocks if a
    thread is reading from it (numpy issue 24290). So the null device takes its place. Whatever the
    work prints goes to standard error, where it cannot garble a reply.
    """
    from_parent = os.fdopen(os.dup(0), "rb")
    to_parent = os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(2 if sys.stderr else null, 1)
    os.close(null)
    return from_parent, to_parent


def _work(request: bytes) -> Iterator[_Reply]:
    try:
        function, args, keywords = pickle.loads(request)
        outcome = function(*args, **keywords)
        results = outcome if isinstance(outcome, Iterator) else [outcome]
        for result in results:
            yield _Reply("result", pickle.dumps(result))
    except Exception as error:
        yield _Reply("error", _pickled_error(error))
    else:
        yield _Reply("done")


def _pickled_error(error: Exception) -> bytes:
    """The error with its traceback as a note, or a stand-in if it does not survive pickling."""
    error.add_note(f"In the child process:\n{''.join(traceback.format_tb(error.__traceback__))}")
    try:
        pickled = pickle.dumps(error)
        pickle.loads(pickled)
    except Exception:
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
    return pickled


def _end_self(scratch: str) -> None:
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)
    _kill_group(os.getpid())
    os._exit(1)
