"""What a calibration found, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from boarding_env.files.writing import write_atomically
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.profile_files import profile_text


class Band(NamedTuple):
    """Simulated seconds, a value for each of some numbers of passengers."""

    mean: np.ndarray
    sd: np.ndarray
    p05: np.ndarray
    p25: np.ndarray
    p75: np.ndarray
    p95: np.ndarray


class Check(NamedTuple):
    """Measured flights against the simulator's answer for each one's number of passengers."""

    flights: int
    fewest: int  # passengers
    most: int
    measured_mean: float
    simulated_mean: float
    mean_error: float  # as a share of the measured mean
    measured_sd: float  # about the simulated mean
    simulated_sd: float
    above_p95: float  # the share of flights

    @classmethod
    def of(cls, passengers: np.ndarray, times: np.ndarray, band: Band) -> "Check":
        return cls(
            len(times),
            int(passengers.min()),
            int(passengers.max()),
            float(times.mean()),
            float(band.mean.mean()),
            float(band.mean.mean() / times.mean() - 1),
            float(np.std(times - band.mean)),
            float(np.sqrt(np.mean(band.sd**2))),
            float(np.mean(times > band.p95)),
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    aircraft: str
    start: Profile
    profile: Profile  # `start` with the fitted values
    ranges: dict[str, tuple[float, float]]  # of each fitted parameter, at about 95%
    confounded: list[tuple[str, str]]  # pairs that the flights cannot tell apart
    held_out: dict[str, Check]  # "all", and where loads differ "light", "middle" and "full"
    before: Check  # `start` on all the flights
    passengers: np.ndarray  # of each measured flight
    times: np.ndarray
    band: Band  # of `profile`, for each measured flight

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `python -m evaluation.calibrate`."""
        start, profile = self.start.to_dict(), self.profile.to_dict()
        return {
            "aircraft": self.aircraft,
            "flights": len(self.times),
            "fitted": {
                name: {"start": start[name], "value": profile[name], "range": list(bounds)}
                for name, bounds in self.ranges.items()
            },
            "confounded": [list(pair) for pair in self.confounded],
            "held_out": {name: check._asdict() for name, check in self.held_out.items()},
            "before": self.before._asdict(),
            "profile": {k: list(v) if isinstance(v, tuple) else v for k, v in profile.items()},
        }

    def write_profile(self, path: str | Path) -> None:
        heading = (
            f"A fit to {len(self.times)} flights of {self.aircraft}, with "
            f"{self.passengers.mean():.0f} passengers on average.\n"
            "Unmarked values, the load among them, are those of the profile that it started from."
        )
        heading += "".join(f"\nThey cannot tell {a} from {b}." for a, b in self.confounded)
        remarks = {
            name: f"fitted: {low:g} to {high:g}" for name, (low, high) in self.ranges.items()
        }
        write_atomically(path, profile_text(vars(self.profile), heading, remarks))

    def write_chart(self, path: str | Path) -> None:
        """The measured flights over the simulated band, as a PNG."""
        from evaluation.views import charts

        figure, axes = charts.new_chart("Passengers", "Boarding time (minutes)", (6.4, 4.4))
        counts, first = np.unique(self.passengers, return_index=True)
        if len(counts) == 1:  # a band needs some width
            counts, first = counts + np.array([-0.5, 0.5]), first.repeat(2)
            axes.set_xticks(self.passengers[:1])
        band, blue = Band(*(each[first] / 60 for each in self.band)), charts.COLOURS[0]
        for low, high, alpha, label in (
            (band.p05, band.p95, 0.15, "simulated, 5th to 95th percentile"),
            (band.p25, band.p75, 0.3, "25th to 75th"),
        ):
            axes.fill_between(counts, low, high, color=blue, alpha=alpha, linewidth=0, label=label)
        axes.plot(counts, band.mean, color=blue, label="mean")
        axes.plot(self.passengers, self.times / 60, "k.", label="measured")
        axes.set_ylim(bottom=0)
        axes.set_title(f"A fit to {len(self.times)} flights of{charts.plain(self.aircraft, 40)}")
        figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
        charts.save(figure, Path(path))
