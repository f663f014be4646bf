"""Training the jobs of a sweep: in local processes, or on a Dask cluster."""

import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from boarding_env._runtime.processes import ChildProcess, usable_cores
from boarding_env.errors import InputError, printable
from solvers.agents.folder import RunFolder
from training.run import Run
from training.sweep.jobs import SweepJob

POLL_SECONDS = 0.05
CONNECT_SECONDS = 10


class Ending(NamedTuple):
    """How the training of a folder ended. `error` is None if it succeeded."""

    folder: Path
    error: BaseException | None


Trainer = Callable[[Path], object]
Endings = Generator[Ending, None, None]


def train_jobs(
    jobs: Sequence[SweepJob],
    train: Trainer,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[str], None],
) -> list[SweepJob]:
    """Do what is left of some jobs. One that fails stops no other.

    Args:
        jobs: What `open_jobs` gave.
        train: What a worker calls with a job's folder. It must survive pickling.
        workers: How many local processes. None is one for each core that may be used.
        scheduler: The address of a Dask cluster, to train there instead.
        progress: A function that is given a line of news now and then.

    Returns:
        Every job as it ended, in the same order.
    """
    for job in jobs:
        if job.error:
            progress(f"Skipped: {printable(job.error)}")
    due = [job.run.folder for job in jobs if job.is_due]
    progress(f"{len(due)} of {len(jobs)} jobs to do")
    if scheduler:
        endings = run_on_cluster(due, train, scheduler)
    else:
        endings = run_locally(due, train, workers or usable_cores())

    by_folder = {job.run.folder: job for job in jobs}
    with closing(endings):  # so that Ctrl-C stops the jobs at once
        for count, (folder, error) in enumerate(endings, 1):
            run = by_folder[folder].run if error else Run.open(folder)
            by_folder[folder] = SweepJob(run, error)
            outcome = f"failed: {printable(error)}" if error else "done"
            progress(f"{count} of {len(due)}: {folder.name} {outcome}")
    return list(by_folder.values())


def run_locally(folders: Sequence[Path], train: Trainer, workers: int) -> Endings:
    """Train `workers` at a time. Each has a process of its own, so one that dies takes no other."""
    waiting = deque(folders)
    running: dict[Path, ChildProcess] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                folder = waiting.popleft()
                running[folder] = ChildProcess(show_output=True)
                running[folder].submit(train, folder)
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


def run_on_cluster(folders: Sequence[Path], train: Trainer, scheduler: str) -> Endings:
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
                submitted[client.submit(_train_copy, files.pack(), train, pure=False)] = files
        for future in distributed.as_completed(submitted):
            files = submitted[future]
            try:
                files.unpack(future.result())
            except Exception as error:
                yield Ending(files.path, error)
            else:
                yield Ending(files.path, None)


def _train_copy(files: dict[str, bytes], train: Trainer) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = RunFolder(Path(scratch))
        folder.unpack(files)
        train(folder.path)
        return folder.pack()
