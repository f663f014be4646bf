"""Running many training jobs: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from pathlib import Path

from boarding_env.errors import InputError
from boarding_env.files.writing import write_atomically
from training.learning import learn
from training.run import CHECKPOINT, Run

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
    with client:
        jobs = {client.submit(_train_copy, _pack(f), device, pure=False): f for f in folders}
        for job in distributed.as_completed(jobs):
            try:
                _unpack(job.result(), jobs[job])
            except Exception as error:
                yield jobs[job], error
            else:
                yield jobs[job], None


def _train(folder: Path, device: str) -> None:
    learn(Run.open(folder), device)


def _end_with_parent() -> None:
    """A killed sweep must leave no job behind, writing where the next sweep will."""

    def wait() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _train_copy(files: dict[str, bytes], device: str) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        _unpack(files, Path(folder))
        _train(Path(folder), device)
        return _pack(Path(folder))


def _pack(folder: Path) -> dict[str, bytes]:
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    for name in sorted(files, key=lambda name: name == CHECKPOINT):  # last: it marks the job done
        write_atomically(folder / name, files[name])
