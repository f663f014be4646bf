"""The jobs of a sweep: a run folder for each, and what is left to do there."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from boarding_env.errors import InputError, InputWarning
from boarding_env.tracks import load_result
from solvers import solve
from solvers.agents.folder import RECORD, RESULT
from training.effects import unused_settings
from training.run import Run


class SweepJob(NamedTuple):
    """A run of a sweep.

    Attributes:
        run: The run, as its folder had it when last read.
        error: Why it failed, if it did.
    """

    run: Run
    error: BaseException | None = None

    @property
    def is_due(self) -> bool:
        """Whether it has steps left to train, or files that resuming must write again."""
        return not self.error and not (self.run.finished and _has_its_outputs(self.run))

    @property
    def identity(self) -> dict[str, Any]:
        """What tells it from the sweep's other jobs, by the names of the tables' columns."""
        task = self.run.task
        method = {"algo": self.run.settings.algo, "seed": self.run.settings.seed}
        if task.track:
            return {"track": task.track} | method
        # The name is as on the command line, because the titles of aircraft may repeat.
        aircraft = self.run.folder.name.rpartition("-g")[0]
        groups = task.problem.groups if task.problem else None
        return {"aircraft": aircraft, "groups": groups} | method

    @property
    def configuration(self) -> str:
        """A label that it shares with the jobs that differ only by seed."""
        identity = self.identity
        parts = [identity["algo"], identity.get("track") or identity["aircraft"]]
        if identity.get("groups"):
            parts.append(f"{identity['groups']} groups")
        return ", ".join(parts)

    def gap(self, objective: float | None) -> float | None:
        """How far an objective is from the run's reference, if there are both."""
        if objective is None or self.run.reference is None:
            return None
        return objective - self.run.reference

    def to_dict(self) -> dict[str, Any]:
        """Its row of `results.csv`."""
        run = self.run
        objective = None if self.error else run.kept.objective
        return self.identity | {
            "status": "failed" if self.error else "done",
            "objective": objective,
            "reference": run.reference,
            "gap": self.gap(objective),
            "timesteps": run.steps,
            "seconds": run.curve[-1].seconds if run.curve else None,
            "folder": run.folder.name,
            "error": f"{type(self.error).__name__}: {self.error}" if self.error else None,
        }


def open_jobs(asked: Sequence[Run]) -> list[SweepJob]:
    """A job for each run, as its folder has it. A damaged or foreign folder fails only its own job.

    Raises:
        InputError: If a folder holds a run with other settings. Then nothing has been written.
    """
    jobs = [_open(run) for run in asked]
    begun = {
        job.configuration: job.run for job in jobs if not job.error and job.run.files.has(RECORD)
    }
    return [_with_record(job, begun.get(job.configuration)) for job in jobs]


def _open(asked: Run) -> SweepJob:
    try:
        if not asked.files.has(RECORD):
            asked.files.check_unused()
            return SweepJob(asked)
        found = Run.open(asked.folder)
    except InputError as error:
        return SweepJob(asked, error)
    if not _is_same_job(found, asked):
        raise InputError(f"{found.folder} holds a run with other settings. Choose another --out.")
    return SweepJob(found)


def _is_same_job(found: Run, asked: Run) -> bool:
    """Whether the command could have begun the stored run, with the defaults of some release."""
    if replace(found.task, profile=asked.task.profile) != asked.task:
        return False
    unused = unused_settings(found.setup)
    stored = {
        name: value
        for name, value in asdict(found.settings).items()
        if name not in unused and value != getattr(asked.settings, name)
    }
    if stored.keys() & {"algo", "seed", "network", *(found.chosen or ()), *(asked.chosen or ())}:
        return False
    if not found.task.accepts_profile(asked.task.profile):
        return False
    if stored:
        values = ", ".join(f"{name}={value}" for name, value in stored.items())
        warnings.warn(
            "this sweep began with settings that are not today's defaults. "
            f"It carries on with those that it stored: {values}.",
            InputWarning,
            stacklevel=2,
        )
    return True


def _with_record(job: SweepJob, other_seed: Run | None) -> SweepJob:
    """Give a new job its folder and record, which are all that a worker needs to train it."""
    run = job.run
    if job.error or run.files.has(RECORD):
        return job
    if other_seed:  # seeds are pooled, so they must learn alike even if the defaults have changed
        settings = replace(other_seed.settings, seed=run.settings.seed)
        run = Run(run.folder, other_seed.task, settings, chosen=other_seed.chosen)
    try:
        _create(run)
    except InputError as error:
        return SweepJob(run, error)
    return SweepJob(run)


def _create(run: Run) -> None:
    with run.files.locked():
        run.reference = run.task.range_reference()
        if run.task.problem and run.task.objective == "interferences":
            solution = solve(run.task.problem)
            if solution.interrupted:
                raise KeyboardInterrupt
            run.reference = solution.objective
        run.write_record()


def _has_its_outputs(run: Run) -> bool:
    """Whether its agent, its curve and any result are whole, and those of its latest checkpoint."""
    try:
        run.files.read_weights()
        if len(run.files.read_curve()) != len(run.curve):
            return False
        if run.task.track:
            return load_result(run.folder / RESULT).steps == run.settings.timesteps
    except InputError:
        return False
    return True
