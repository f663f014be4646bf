"""What every method is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env.problem import Problem
from solvers.solution import Progress

if TYPE_CHECKING:
    from boarding_env import Simulator


@dataclass(frozen=True)
class Request:
    """The arguments of `solve`, checked. A method reads those that concern it."""

    problem: Problem
    method: str
    time_limit: float | None
    seed: int
    cache: bool
    progress: Progress | None
    memory: float  # bytes
    threads: int
    backend: str
    agent: str | Path
    decoding: str
    simulator: "Simulator | None"
    simple: bool
    generations: int | None
