"""Telling a saving from chance, in the simulation or in a trial on real flights."""

from statistics import NormalDist

from boarding_env.simulator.results import Estimate

LEAST_SAVING = 0.5  # seconds; less would be shown as none
TRIAL_POWER = 0.8
TRIAL_SIGNIFICANCE = 0.05  # two-sided


def is_noise(saving: Estimate) -> bool:
    """Whether a saving or a loss lies within its 95% interval, or is too small to show."""
    return abs(saving.mean) <= max(saving.ci95 or 0, LEAST_SAVING)


def is_clear(saving: Estimate) -> bool:
    """Whether time is saved, and by more than noise."""
    return saving.mean > 0 and not is_noise(saving)


def trial_flights(saving: float, variance_before: float, variance_after: float) -> int | None:
    """The flights that a t test needs each way, to find a saving with the power `TRIAL_POWER`.

    A real flight cannot be flown both ways, so the trial is not paired, as the simulation is. This
    is the usual formula for two means, with Guenther's term for estimating the variance.
    """
    if saving == 0:
        return None
    significance = NormalDist().inv_cdf(1 - TRIAL_SIGNIFICANCE / 2)
    power = NormalDist().inv_cdf(TRIAL_POWER)
    flights = (significance + power) ** 2 * (variance_before + variance_after) / saving**2
    return max(2, round(flights + significance**2 / 4))
