"""The second core's work during training: the optimum, and the fastest pattern that search finds.

It is a process of its own, because PuLP builds its model in Python and would stall the learner.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers import Solution, solve
from training.run import Run

EXAMPLE = "737"  # what a recipe's agent is shown on
QUICK_SECONDS = 3.0  # for a first proof, so that progress can be shown as a gap
MILP_SECONDS = 20.0  # the least that the MILP gets, however short the training
GENERATIONS, STEPS_PER_GENERATION = (20, 1000), 500  # a short run gets a short search


class Findings(NamedTuple):
    problem: Problem
    reference: Solution
    fastest: Solution
    notes: list[str]


@dataclass(frozen=True)
class _Work:
    problem: Problem
    profile: Profile
    seed: int
    generations: int

    def search(self) -> Solution:
        from boarding_env import Simulator

        simulator = Simulator(self.problem.aircraft, self.profile)
        return solve(
            self.problem,
            "search",
            simulator=simulator,
            seed=self.seed,
            generations=self.generations,
            threads=1,
        )

    def __iter__(self) -> Iterator[tuple[str, Solution]]:
        yield "auto", solve(self.problem, time_limit=QUICK_SECONDS, threads=1)
        yield "search", self.search()
        with suppress(InputError):  # too large for it
            yield "milp", solve(self.problem, "milp", threads=1)


class ReferenceSolver:
    def __init__(self, run: Run) -> None:
        task, s, (fewest, most) = run.task, run.settings, GENERATIONS
        generations = min(max(s.timesteps // STEPS_PER_GENERATION, fewest), most)
        self._work = _Work(task.problem or Problem(EXAMPLE), task.profile, s.seed, generations)
        self._judges_curve = task.problem is not None and task.objective == "interferences"
        self._found: dict[str, Solution] = {}
        self._milp_until = float("inf")
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self) -> "ReferenceSolver":
        # Not multiprocessing, which would run the caller's script again.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(p or os.curdir for p in sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # whatever fails there is done again here
        )
        self._listener.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._listener.join()
        with suppress(OSError), self._process:
            pass  # closes its pipes, and waits for it

    def optimum(self) -> float | None:
        """What the learning curve's gaps are measured from, once that is known."""
        quick = self._found.get("auto")
        proven = self._judges_curve and quick and quick.status == "optimal"
        return quick.objective if proven and quick else None

    def findings(self) -> Findings:
        """Waits for search, and for the MILP if it has not yet had its time."""
        while self._listener.is_alive() and time.monotonic() < self._milp_until:
            self._listener.join(0.05)
        self._process.kill()
        problem, found, notes = self._work.problem, self._found, []
        proofs = [found[m] for m in ("milp", "auto") if m in found and found[m].status == "optimal"]
        reference = proofs[0] if proofs else solve(problem)
        fastest = found.get("search") or self._work.search()
        if reference.interrupted or fastest.interrupted:
            raise KeyboardInterrupt
        if reference.method != "milp":
            notes.append(
                "The MILP did not finish while the agent trained, so the reference is from auto."
            )
            logging.getLogger(__name__).info(notes[0])
        return Findings(problem, reference, fastest, notes)

    def _listen(self) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(self._work, self._process.stdin)
            self._process.stdin.flush()
            while "milp" not in self._found:
                name, self._found[name] = pickle.load(self._process.stdout)
                if name == "search":
                    self._milp_until = time.monotonic() + MILP_SECONDS


def serve() -> None:
    """The other process. It ends when its input closes, so it cannot outlive a killed parent."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results, work = os.fdopen(os.dup(1), "wb"), pickle.load(sys.stdin.buffer)
    os.dup2(2, 1)  # a solver may print
    threading.Thread(target=end_with_parent, daemon=True).start()
    for result in work:
        pickle.dump(result, results)
        results.flush()
