"""What every method returns."""

from collections.abc import Callable
from dataclasses import dataclass

PROOF_TOLERANCE = 1e-6
Progress = Callable[[float, float | None], None]  # the objective and the bound


@dataclass(frozen=True)
class Solution:
    method: str
    pattern: dict[str, int]
    objective: float
    bound: float | None  # no pattern that the problem admits does better
    seconds: float
    cached: bool = False
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else self.objective - self.bound

    @property
    def status(self) -> str:
        return "optimal" if self.gap is not None and self.gap <= PROOF_TOLERANCE else "feasible"
