"""What a simulation found, with 95% intervals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """A mean and its 95% interval. `f"{estimate:.0f}"` gives both, as in 812 ± 4.

    Attributes:
        mean: The mean of the samples.
        ci95: Half the width of Student's interval, or None from a single sample.
    """

    mean: float
    ci95: float | None

    @classmethod
    def of(cls, samples: np.ndarray) -> "Estimate":
        """Estimate a mean.

        Args:
            samples: Independent values, at least one.

        Returns:
            Their mean and its interval.
        """
        from scipy.special import stdtrit

        count = len(samples)
        mean = float(samples.mean())
        if count < 2:
            return cls(mean, None)
        return cls(mean, float(stdtrit(count - 1, 0.975) * samples.std(ddof=1) / count**0.5))

    def __format__(self, spec: str) -> str:
        interval = "" if self.ci95 is None else f" ± {self.ci95:{spec.lstrip('+')}}"
        return f"{self.mean:{spec}}{interval}"


@dataclass(frozen=True, eq=False)
class Boardings:
    """One pattern's results. Each array has a value for each run.

    Attributes:
        times: Seconds from the first passenger at the gate to the last one seated, plus the
            profile's `dead_time`.
        passenger_times: The mean seconds from gate to seat.
        seat_interferences: How many seated passengers had to get up.
        aisle_interferences: How many passengers were held up at the row of the one right ahead.
        gate_checked_bags: How many bags found no room. It is 0 unless the profile has
            `finite_bins`.
    """

    times: np.ndarray
    passenger_times: np.ndarray
    seat_interferences: np.ndarray
    aisle_interferences: np.ndarray
    gate_checked_bags: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.gate_checked_bags):
            object.__setattr__(self, "gate_checked_bags", np.zeros_like(self.times))

    @property
    def time(self) -> Estimate:
        """The mean boarding time in seconds, with its interval."""
        return Estimate.of(self.times)

    @property
    def p95(self) -> float:
        """The boarding time in seconds that one flight in twenty exceeds."""
        return float(np.percentile(self.times, 95))

    def saving(self, baseline: "Boardings") -> Estimate:
        """Compare with other results, flight by flight.

        Args:
            baseline: Results from the same seed and number of runs.

        Returns:
            The seconds saved on `baseline`, which are negative if these are slower.
        """
        return Estimate.of(baseline.times - self.times)


@dataclass(frozen=True, eq=False)
class Trace:
    """One boarding, passenger by passenger in queue order.

    Attributes:
        seats: Each passenger's seat, as an index into `aircraft.seats`.
        doors: Each passenger's door: 0 at the front, and 1 at the rear.
        times: For each passenger, the seconds at which they entered each cell from their door to
            their row, and last the second at which they sat down.
    """

    seats: np.ndarray
    doors: np.ndarray
    times: list[np.ndarray]
