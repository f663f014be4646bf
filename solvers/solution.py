"""What every method returns."""

from collections.abc import Callable
from dataclasses import dataclass

from boarding_env.problem import PROOF_TOLERANCE

# Called with the best objective so far, and with the bound if the method has one.
Progress = Callable[[float, float | None], None]


@dataclass(frozen=True)
class Solution:
    """A pattern that `solve` found, and how far from the optimum it can be.

    Attributes:
        method: The method that found it. `auto` reports the one it chose, `exact` or `anneal`.
        pattern: The group of each seat, by its name, counted from 1.
        objective: The pattern's weighted interferences, or its mean seconds to board if `solve`
            had a simulator. It is worked out again outside the solver.
        bound: A value that no pattern of the problem can beat, or None if the method has none.
        seconds: How long the method ran.
        cached: Whether this is an earlier proof, read from the cache.
        interrupted: Whether Ctrl-C ended the method early.
        tolerance: The largest gap that counts as none. It is the problem's `tolerance`.
    """

    method: str
    pattern: dict[str, int]
    objective: float
    bound: float | None
    seconds: float
    cached: bool = False
    interrupted: bool = False
    tolerance: float = PROOF_TOLERANCE

    @property
    def gap(self) -> float | None:
        """The most by which the objective can exceed the optimum, or None without a bound."""
        return None if self.bound is None else self.objective - self.bound

    @property
    def status(self) -> str:
        """`"optimal"` if the gap is within the tolerance, and otherwise `"feasible"`."""
        proven = self.gap is not None and self.gap <= self.tolerance
        return "optimal" if proven else "feasible"
