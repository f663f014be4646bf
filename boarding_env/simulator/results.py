"""What a simulation found, with 95% intervals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    mean: float
    ci95: float | None  # half the interval's width; one run gives none

    @classmethod
    def of(cls, samples: np.ndarray) -> "Estimate":
        from scipy.special import stdtrit

        n = len(samples)
        if n < 2:
            return cls(float(samples.mean()), None)
        return cls(
            float(samples.mean()), float(stdtrit(n - 1, 0.975) * samples.std(ddof=1) / n**0.5)
        )

    def __format__(self, spec: str) -> str:
        interval = "" if self.ci95 is None else f" ± {self.ci95:{spec.lstrip('+')}}"
        return f"{self.mean:{spec}}{interval}"


@dataclass(frozen=True, eq=False)
class Boardings:
    """One pattern's results, a value for each run."""

    times: np.ndarray  # seconds from the first passenger at the gate to the last one seated
    passenger_times: np.ndarray  # the mean seconds from gate to seat
    seat_interferences: np.ndarray  # passengers who had to get up
    aisle_interferences: np.ndarray  # passengers held at the row of the one right ahead

    @property
    def time(self) -> Estimate:
        return Estimate.of(self.times)

    @property
    def p95(self) -> float:
        return float(np.percentile(self.times, 95))

    def saving(self, baseline: "Boardings") -> Estimate:
        """Seconds saved, paired flight by flight. Both must come from the same seed."""
        return Estimate.of(baseline.times - self.times)


@dataclass(frozen=True, eq=False)
class Trace:
    """One boarding, passenger by passenger in queue order."""

    seats: np.ndarray  # indices into `aircraft.seats`
    doors: np.ndarray
    # The seconds at which they entered each cell from their door to their row, and last, sat down.
    times: list[np.ndarray]
