"""Running many training jobs: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from pathlib import Path

from boarding_env.errors import InputError
from solvers.agents.folder import RunFolder
from training.learning import learn

Outcome = tuple[Path, BaseException | None]  # a run's folder, and why it failed


def run_locally(folders: Sequence[Path], device: str, workers: int) -> Iterator[Outcome]:
    """Each job has a process of its own, so one that dies takes no other with it."""

    def supervise(folder: Path) -> None:
        spawn = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, spawn, _end_with_parent) as process:
            process.submit(_train, folder, device).result()

    pool = ThreadPoolExecutor(workers)
    try:
        jobs = {pool.submit(supervise, folder): folder for folder in folders}
        for job in as_completed(jobs):
            yield jobs[job], job.exception()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in multiprocessing.active_children():
            child.terminate()  # its checkpoint is at most seconds old


def run_on_cluster(folders: Sequence[Path], device: str, scheduler: str) -> Iterator[Outcome]:
    """A job travels as the bytes of its folder, there and back, so no disk need be shared."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Run: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: {error}. Check the address.") from None
    with client, ExitStack() as locks:
        jobs = {}
        for files in map(RunFolder, folders):
            locks.enter_context(files.locked())
            jobs[client.submit(_train_copy, files.pack(), device, pure=False)] = files
        for job in distributed.as_completed(jobs):
            try:
                jobs[job].unpack(job.result())
            except Exception as error:
                yield jobs[job].path, error
            else:
                yield jobs[job].path, None


def _train(folder: Path, device: str) -> None:
    learn(out=folder, resume=True, device=device)


def _end_with_parent() -> None:
    """A killed sweep must leave no job behind, writing where the next sweep will."""

    def wait() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _train_copy(files: dict[str, bytes], device: str) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        RunFolder(Path(folder)).unpack(files)
        _train(Path(folder), device)
        return RunFolder(Path(folder)).pack()
