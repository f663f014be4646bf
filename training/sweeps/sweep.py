"""A sweep: a run folder for each job, and one summary of them all."""

from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from pathlib import Path

from boarding_env._runtime.processes import usable_cores
from boarding_env.errors import InputError, printable
from boarding_env.files.writing import check_writable_folder
from solvers import solve
from solvers.agents.folder import RECORD
from training.former_releases import is_same_job
from training.plan import TrainingPlan
from training.run import Run
from training.sweeps.job import SweepJob
from training.sweeps.runners import run_locally, run_on_cluster
from training.sweeps.summary import write_summary


def run_sweep(
    out: Path,
    plans: Mapping[str, TrainingPlan],
    *,
    given: Collection[str] = (),
    device: str = "cpu",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] = lambda line: None,
) -> list[SweepJob]:
    """Train what is left of some runs, and write their summary. A failed job stops no other.

    Args:
        out: The sweep's folder.
        plans: What to train, by the name of its run folder.
        given: The names of the settings that the user chose.
        device: Where torch learns.
        workers: How many local processes. The default is one for each core that may be used.
        scheduler: The address of a Dask cluster, to train there instead.
        progress: A function that is given a line of news now and then.

    Returns:
        Every job, in the order of `plans`.

    Raises:
        InputError: If `out` cannot be written, or holds a run with other settings.
    """
    check_writable_folder(out)
    jobs = {
        name: _open(Run(out / name, plan.task, plan.settings), given)
        for name, plan in plans.items()
    }
    # Nothing is written until every folder is known to hold no other sweep's run.
    jobs = {name: _with_record(job) for name, job in jobs.items()}
    for job in jobs.values():
        if job.error:
            progress(f"Skipped: {printable(job.error)}")

    due = [job.run.folder for job in jobs.values() if job.is_due]
    progress(f"{len(due)} of {len(jobs)} jobs to do")
    if scheduler:
        endings = run_on_cluster(due, device, scheduler)
    else:
        endings = run_locally(due, device, workers or usable_cores())
    with closing(endings):  # so that Ctrl-C stops the jobs at once
        for count, (folder, error) in enumerate(endings, 1):
            run = jobs[folder.name].run if error else Run.open(folder)
            jobs[folder.name] = SweepJob(run, error)
            outcome = f"failed: {printable(error)}" if error else "done"
            progress(f"{count} of {len(due)}: {folder.name} {outcome}")
    write_summary(out, list(jobs.values()))
    return list(jobs.values())


def _open(planned: Run, given: Collection[str]) -> SweepJob:
    """The job as its folder has it. A damaged or foreign folder fails only its own job."""
    try:
        if not planned.files.has(RECORD):
            planned.files.check_unused()
            return SweepJob(planned)
        found = Run.open(planned.folder)
    except InputError as error:
        return SweepJob(planned, error)
    same_settings = is_same_job(found.task, found.settings, planned.settings, given)
    if found.task != planned.task or not same_settings:
        raise InputError(f"{found.folder} holds a run with other settings. Choose another --out.")
    return SweepJob(found)


def _with_record(job: SweepJob) -> SweepJob:
    """Give a new job its folder and record, which are all that a worker needs to train it."""
    if job.error or job.run.files.has(RECORD):
        return job
    try:
        _create(job.run)
    except InputError as error:
        return SweepJob(job.run, error)
    return job


def _create(run: Run) -> None:
    with run.files.locked():
        run.reference = run.task.range_reference()
        if run.task.problem and run.task.objective == "interferences":
            solution = solve(run.task.problem)
            if solution.interrupted:
                raise KeyboardInterrupt
            run.reference = solution.objective
        run.write_record()
