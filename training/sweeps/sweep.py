"""A sweep: a run folder for each job, and one summary of them all."""

import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from boarding_env.errors import InputError, printable
from boarding_env.files.writing import check_writable_folder
from solvers import solve
from solvers.agents.folder import RECORD
from training.former_releases import is_same_job
from training.run import Run
from training.settings import Settings
from training.sweeps.jobs import run_locally, run_on_cluster
from training.sweeps.summary import Job, write_summary
from training.task import Task


def run_sweep(
    out: Path,
    plan: Mapping[str, tuple[Task, Settings]],
    *,
    given: Collection[str] = (),
    device: str = "cpu",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Job]:
    """Train what is left of `plan`, whose keys name the folders. A failed job stops no other.

    `given` names the settings that are the user's own choice.
    """
    check_writable_folder(out)
    jobs = {name: _open(Run(out / name, *job), given) for name, job in plan.items()}
    for run, error in jobs.values():
        if error:
            progress(f"Skipped: {printable(error)}")
        elif not run.files.has(RECORD):
            _create(run)
    todo = [run.folder for run, error in jobs.values() if not (error or run.finished)]
    progress(f"{len(todo)} of {len(jobs)} jobs to do")
    if scheduler:
        outcomes = run_on_cluster(todo, device, scheduler)
    else:
        outcomes = run_locally(todo, device, workers or os.cpu_count() or 1)
    for count, (folder, error) in enumerate(outcomes, 1):
        jobs[folder.name] = Job(jobs[folder.name].run if error else Run.open(folder), error)
        outcome = f"failed: {printable(error)}" if error else "done"
        progress(f"{count} of {len(todo)}: {folder.name} {outcome}")
    write_summary(out, list(jobs.values()))
    return list(jobs.values())


def _open(planned: Run, given: Collection[str]) -> Job:
    """The job as its folder has it. A damaged or foreign folder fails only its own job."""
    try:
        if not planned.files.has(RECORD):
            planned.files.check_unused()
            return Job(planned, None)
        found = Run.open(planned.folder)
    except InputError as error:
        return Job(planned, error)
    same_settings = is_same_job(found.task, found.settings, planned.settings, given)
    if found.task != planned.task or not same_settings:
        raise InputError(f"{found.folder} holds a run with other settings. Choose another --out.")
    return Job(found, None)


def _create(run: Run) -> None:
    with run.files.locked():
        run.reference = run.task.range_reference()
        if run.task.problem and run.task.objective == "interferences":
            reference = solve(run.task.problem)
            if reference.interrupted:
                raise KeyboardInterrupt
            run.reference = reference.objective
        run.write_record()
