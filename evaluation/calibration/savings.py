"""What three common changes would save, over the plausible profiles of a fit."""

from contextlib import suppress

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError
from boarding_env.pattern import Pattern
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator
from evaluation.calibration.result import SavingRange
from evaluation.numbering import without_gaps
from solvers.strategies import strategy


def saving_ranges(
    aircraft: Aircraft, pattern: Pattern, profile: Profile, runs: int, seed: int
) -> dict[str, SavingRange]:
    """The seconds saved on boarding by `pattern`, by each change that is not in use already."""
    changes: dict[str, tuple[Pattern, Profile]] = {}
    with suppress(InputError):  # a cabin may be too small for the usual groups
        outside_in = strategy(Problem(aircraft), "outside-in")
        if without_gaps(outside_in) != without_gaps(pattern):
            changes["outside-in"] = (outside_in, profile)
    if profile.doors == 1:
        changes["rear-door"] = (pattern, load_profile(profile, doors=2))
    if profile.agents == 1:
        changes["second-gate-agent"] = (pattern, load_profile(profile, agents=2))

    def mean_times(pattern: Pattern, profile: Profile) -> list[float]:
        simulators = (Simulator(aircraft, member) for member in profile.plausible())
        return [float(each.run(pattern, runs, seed).times.mean()) for each in simulators]

    today = mean_times(pattern, profile)
    ranges = {}
    for name, change in changes.items():
        saved = [before - after for before, after in zip(today, mean_times(*change), strict=True)]
        ranges[name] = SavingRange(saving=saved[0], low=min(saved), high=max(saved))
    return ranges
