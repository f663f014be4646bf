"""One job of a sweep: a run, and how it ended."""

from typing import Any, NamedTuple

from solvers.agents.folder import RESULT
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
        """Whether it has steps left to train or, on a track, its result left to write."""
        if self.error:
            return False
        lacks_result = bool(self.run.task.track) and not self.run.files.has(RESULT)
        return lacks_result or not self.run.finished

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
