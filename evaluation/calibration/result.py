"""What a calibration found, and its files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from boarding_env.files.writing import check_writable, write_atomically
from boarding_env.simulator.measurement import Measurement
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.profile_files import profile_text
from evaluation.calibration import view

FITTED_KEYS = ("interval", "stow_scale", "dead_time", "interval_spread", "stow_spread")
PERCENTILES = np.array([0.05, 0.25, 0.75, 0.95])  # those of a `Band`


class Band(NamedTuple):
    """Simulated boarding times in seconds. Each array has a value for each flight of a log.

    Attributes:
        mean: The mean.
        sd: The standard deviation.
        p05: The 5th percentile.
        p25: The 25th percentile.
        p75: The 75th percentile.
        p95: The 95th percentile.
    """

    mean: np.ndarray
    sd: np.ndarray
    p05: np.ndarray
    p25: np.ndarray
    p75: np.ndarray
    p95: np.ndarray


class Check(NamedTuple):
    """Some measured flights against the simulator's answer for each of them. Times are seconds.

    Attributes:
        flights: How many there are.
        fewest: The passengers of the lightest.
        most: The passengers of the fullest.
        measured_mean: Their mean time.
        simulated_mean: The simulator's.
        mean_error: How much longer the simulator's is, as a share of the measured mean.
        measured_sd: Their standard deviation about the simulator's mean for each.
        simulated_sd: The simulator's own.
        above_p95: The share that took longer than the simulator's 95th percentile.
    """

    flights: int
    fewest: int
    most: int
    measured_mean: float
    simulated_mean: float
    mean_error: float
    measured_sd: float
    simulated_sd: float
    above_p95: float

    @classmethod
    def of(cls, passengers: np.ndarray, times: np.ndarray, band: Band) -> "Check":
        """Compare flights with the simulator.

        Args:
            passengers: Of each flight.
            times: Of each flight.
            band: The simulator's answer for each flight.

        Returns:
            The comparison.
        """
        return cls(
            flights=len(times),
            fewest=int(passengers.min()),
            most=int(passengers.max()),
            measured_mean=float(times.mean()),
            simulated_mean=float(band.mean.mean()),
            mean_error=float(band.mean.mean() / times.mean() - 1),
            measured_sd=float(np.std(times - band.mean)),
            simulated_sd=float(np.sqrt(np.mean(band.sd**2))),
            above_p95=float(np.mean(times > band.p95)),
        )


class SavingRange(NamedTuple):
    """The seconds that a change saves on each simulated flight.

    Attributes:
        saving: Under the fitted profile.
        low: The least over the plausible profiles.
        high: The most.
    """

    saving: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Calibration:
    """A profile fitted to logged flights, and how far to trust it. `fit_profile` makes one.

    Attributes:
        aircraft: The name of the aircraft, or the names if the log has several.
        start: The profile that the fit started from.
        start_name: Its name or file, or "the given profile".
        profile: `start` with the fitted values, the log's loads and `measured`. It has the log's
            mean bags, its doors and its gate agents too, where the log gives them.
            `profile.plausible()` adds those that explain the flights about as well.
        measured: A `Measurement` of each change that some flights had and others did not.
        verdicts: For each of those, in words, whether it helped, hurt or needs more flights.
        ranges: The lowest and highest value of each fitted parameter, at about 95%.
        confounded: The pairs of parameters that the flights cannot tell apart.
        held_out: The errors on flights that were left out of a fit, for "all" of them and, where
            loads differ, for the "light", "middle" and "full" thirds.
        held_out_by_kind: The same for each aircraft, method, doors and gate agents, by a label.
        before: The errors of `start` on the same flights.
        depends_on_boarding: False if the times hardly grow with the passengers, as when doors close
            by the timetable. The simulated `savings` then mean nothing.
        savings: What "outside-in", a "rear-door" and a "second-gate-agent" would save in the
            simulator, less any that is in use already. Where `measurement_of` finds a trial
            of one, go by that.
        savings_on: The method and aircraft that those savings are counted from.
        passengers: The passengers of each flight.
        times: The measured seconds of each flight.
        is_fitted: Whether each flight was used in the fit. It was not if it had a change that did
            worse than the simulator can explain.
        band: The answer of `profile` for each flight.
        only_loads_differ: Whether the flights are all of one kind, and do not state their bags.
    """

    aircraft: str
    start: Profile
    start_name: str
    profile: Profile
    measured: tuple[Measurement, ...]
    verdicts: tuple[str, ...]
    ranges: dict[str, tuple[float, float]]
    confounded: list[tuple[str, str]]
    held_out: dict[str, Check]
    held_out_by_kind: dict[str, Check]
    before: Check
    depends_on_boarding: bool
    savings: dict[str, SavingRange]
    savings_on: str
    passengers: np.ndarray
    times: np.ndarray
    is_fitted: np.ndarray
    band: Band
    only_loads_differ: bool

    def to_dict(self) -> dict[str, Any]:
        """Gather the findings as plain values.

        Returns:
            The JSON of `python -m evaluation.calibrate`.
        """
        start = self.start.to_dict()
        profile = self.profile.to_dict()
        return {
            "aircraft": self.aircraft,
            "flights": len(self.times),
            "measured": [
                {
                    "change": each.change,
                    "saving": each.saving,
                    "low": each.low,
                    "high": each.high,
                    "flights": list(each.flights),
                    "verdict": verdict,
                }
                for each, verdict in zip(self.measured, self.verdicts, strict=True)
            ],
            "started_from": self.start_name,
            "fitted": {
                name: {"start": start[name], "value": profile[name], "range": list(bounds)}
                for name, bounds in self.ranges.items()
            },
            "confounded": [list(pair) for pair in self.confounded],
            "held_out": {name: check._asdict() for name, check in self.held_out.items()},
            "held_out_by_kind": {
                label: check._asdict() for label, check in self.held_out_by_kind.items()
            },
            "before": self.before._asdict(),
            "depends_on_boarding": self.depends_on_boarding,
            "savings": {name: self._saving_values(name) for name in self.savings},
            "savings_on": self.savings_on,
            "profile": json.loads(json.dumps(profile)),  # so that tuples become lists
        }

    def measurement_of(self, change: str) -> Measurement | None:
        """Find what real flights showed of a change, in this log or one that `start` was fitted to.

        Args:
            change: A key of `savings`.

        Returns:
            The measurement to go by in place of that simulated saving, or None if there is none.
        """
        alone = (each for each in self.profile.measured if len(each.parts) == 1)
        return next((each for each in alone if change in (each.strategy, each.change)), None)

    def _saving_values(self, change: str) -> dict[str, Any]:
        measured = None
        if found := self.measurement_of(change):
            measured = {key: getattr(found, key) for key in SavingRange._fields}
        return self.savings[change]._asdict() | {"source": "simulation", "measured": measured}

    def write_profile(self, path: str | Path) -> None:
        """Write the fitted profile and its plausible alternatives, as `load_profile` reads them.

        Args:
            path: A TOML file.

        Raises:
            InputError: If the file cannot be written, or is named as another format.
        """
        check_writable(path, ".toml")
        profile = self.profile.to_dict()
        usual = self.passengers[self.is_fitted].mean()
        heading = [
            f"A fit to {self.profile.fitted_to}, with {usual:.0f} passengers on average.",
            f"It started from {self.start_name}, which gave the unmarked values.",
            *(f"The flights can hardly tell {one} from {other}." for one, other in self.confounded),
            "To change a value in the alternatives too, set it in a file with this one as base.",
        ]
        remarks = {
            key: "from the log"
            for key, value in self.profile.parameters().items()
            if value != getattr(self.start, key)
        }
        for name, (low, high) in self.ranges.items():
            remarks[name] = f"fitted: {low:g} to {high:g}"
        write_atomically(path, profile_text(profile, "\n".join(heading), remarks))

    def write_chart(self, path: str | Path) -> None:
        """Draw the measured flights over the simulated band.

        Args:
            path: A PNG file.

        Raises:
            InputError: If the file cannot be written, or is named as another format.
        """
        check_writable(path, ".png")
        view.write_chart(self, Path(path))
