"""Telling a saving from chance in the simulation."""

from boarding_env.simulator.results import Estimate

LEAST_SAVING = 0.5  # seconds; less would be shown as none


def is_noise(saving: Estimate) -> bool:
    """Whether a saving or a loss lies within its 95% interval, or is too small to show."""
    return abs(saving.mean) <= max(saving.ci95 or 0, LEAST_SAVING)


def is_clear(saving: Estimate) -> bool:
    """Whether time is saved, and by more than noise."""
    return saving.mean > 0 and not is_noise(saving)
