"""Training many run folders: in local processes, or on a Dask cluster."""

import tempfile
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from boarding_env._runtime.processes import ChildProcess
from boarding_env.errors import InputError
from solvers.agents.folder import RunFolder
from training.learning import learn

POLL_SECONDS = 0.05
CONNECT_SECONDS = 10


class Ending(NamedTuple):
    """How the training of a folder ended. `error` is None if it succeeded."""

    folder: Path
    error: BaseException | None


Endings = Generator[Ending, None, None]


def run_locally(folders: Sequence[Path], device: str, workers: int) -> Endings:
    """Train `workers` at a time. Each has a process of its own, so one that dies takes no other."""
    waiting = deque(folders)
    running: dict[Path, ChildProcess] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                folder = waiting.popleft()
                running[folder] = ChildProcess(show_output=True)
                running[folder].submit(_train, folder, device)
            time.sleep(POLL_SECONDS)
            for folder, child in list(running.items()):
                error = _poll(child)
                if not child.busy:
                    running.pop(folder).stop()
                    yield Ending(folder, error)
    finally:
        for child in running.values():
            child.stop()  # its checkpoint is at most seconds old


def _poll(child: ChildProcess) -> Exception | None:
    try:
        child.receive(timeout=0)
    except Exception as error:
        return error
    return None


def run_on_cluster(folders: Sequence[Path], device: str, scheduler: str) -> Endings:
    """A job travels as the bytes of its folder, there and back, so no disk need be shared."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Run: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: {error}. Check the address.") from None

    with client, ExitStack() as locks:
        submitted = {}
        for files in map(RunFolder, folders):
            try:
                locks.enter_context(files.locked())
            except InputError as error:
                yield Ending(files.path, error)
            else:
                submitted[client.submit(_train_copy, files.pack(), device, pure=False)] = files
        for future in distributed.as_completed(submitted):
            files = submitted[future]
            try:
                files.unpack(future.result())
            except Exception as error:
                yield Ending(files.path, error)
            else:
                yield Ending(files.path, None)


def _train(folder: Path, device: str) -> None:
    learn(out=folder, resume=True, device=device)


def _train_copy(files: dict[str, bytes], device: str) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = RunFolder(Path(scratch))
        folder.unpack(files)
        _train(folder.path, device)
        return folder.pack()
