"""How often a calibration's range holds the true saving: `python -m benchmarks.saving_ranges`.

Each log is simulated from a random profile that the fit does not know. It differs from `airline`
also in values that are never fitted: compliance, basic fares and bags.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from boarding_env import InputWarning, Problem, Simulator, cli, load_aircraft, load_profile
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.simulator.profile import Profile, with_mean_bags
from evaluation import Calibration, fit_profile
from evaluation.calibration.log import LoggedFlight
from solvers import strategy

AIRCRAFT = load_aircraft("737")
PATTERNS = {name: strategy(Problem(AIRCRAFT), name) for name in ("back-to-front", "outside-in")}
FLIGHTS = 200  # in a log
LOADS = (0.55, 1.0)
TRUE_VALUES = {  # each is uniform between these
    "interval": (2.5, 5.0),
    "stow_scale": (7.0, 18.0),
    "dead_time": (20.0, 150.0),
    "interval_spread": (0.15, 0.45),
    "stow_spread": (0.15, 0.45),
    "aisle_space": (0.4, 0.8),
    "priority": (0.1, 0.5),
    "basic": (0.05, 0.25),
    "compliance": (0.75, 0.95),
}
TRUE_BAGS = (0.55, 0.85)  # for each passenger
TRUE_RUNS = 4000


def true_profile(rng: np.random.Generator) -> Profile:
    """A random airline."""
    values = {key: rng.uniform(low, high) for key, (low, high) in TRUE_VALUES.items()}
    return with_mean_bags(load_profile("airline", **values), rng.uniform(*TRUE_BAGS))


def true_savings(truth: Profile) -> dict[str, float]:
    """The seconds that each change saves on back-to-front, at the loads of a log."""
    truth = load_profile(truth, load_factor=np.mean(LOADS), load_spread=np.ptp(LOADS) / 12**0.5)

    def seconds(method: str, **changes: int) -> float:
        simulator = Simulator(AIRCRAFT, load_profile(truth, **changes))
        return simulator.run(PATTERNS[method], TRUE_RUNS, seed=2**31).time.mean

    today = seconds("back-to-front")
    return {
        "outside-in": today - seconds("outside-in"),
        "rear-door": today - seconds("back-to-front", doors=2),
        "second-gate-agent": today - seconds("back-to-front", agents=2),
    }


def simulated_log(truth: Profile, methods: Sequence[str], seed: int) -> list[LoggedFlight]:
    """Flights that take turns with the methods. The seed alone decides who is on them."""
    rng = np.random.default_rng(seed)
    log = []
    for number in range(FLIGHTS):
        profile = load_profile(truth, load_factor=rng.uniform(*LOADS), load_spread=0)
        method = methods[number % len(methods)]
        flight = Simulator(AIRCRAFT, profile).run(PATTERNS[method], 1, int(rng.integers(2**32)))
        passengers = profile.passengers(len(AIRCRAFT.seats))
        log.append(LoggedFlight(passengers, flight.times[0], AIRCRAFT, method, PATTERNS[method]))
    return log


def calibrations(truth: Profile, seed: int) -> dict[str, Calibration]:
    """Fits to one airline, by what its log holds and what it knows besides."""
    one_method = simulated_log(truth, ["back-to-front"], seed)
    two_methods = simulated_log(truth, list(PATTERNS), seed)
    known = load_profile("airline", interval=truth.interval, priority=truth.priority)
    with ignoring(InputWarning):
        return {
            "One method": fit_profile(AIRCRAFT, one_method),
            "Two methods": fit_profile(AIRCRAFT, two_methods),
            "Two, gate and priority given": fit_profile(
                AIRCRAFT, two_methods, profile=known, keep=["interval"]
            ),
        }


def main() -> None:
    """Print, for each kind of log and each change, the coverage and the median width and error."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0, help="Chooses the profiles and the logs.")
    options = parser.parse_args()

    rng = np.random.default_rng(options.seed)
    outcomes = defaultdict(list)
    for number in range(1, options.logs + 1):
        print(f"log {number} of {options.logs}", file=sys.stderr)
        truth = true_profile(rng)
        savings = true_savings(truth)
        for kind, calibration in calibrations(truth, int(rng.integers(2**32))).items():
            for change, found in calibration.savings.items():
                outcomes[kind, change].append((savings[change], *found))

    table = cli.table("Log", "Change", "True (s)", "Held", "Width (s)", "Error (s)")
    for (kind, change), rows in outcomes.items():
        true, best, low, high = np.array(rows).T
        held = np.count_nonzero((low <= true) & (true <= high))
        table.add_row(
            kind,
            change,
            f"{true.min():.0f} to {true.max():.0f}",
            f"{held} of {len(rows)}",
            f"{np.median(high - low):.0f}",
            f"{np.median(abs(best - true)):.0f}",
        )
    cli.console().print(table)


if __name__ == "__main__":
    main()
