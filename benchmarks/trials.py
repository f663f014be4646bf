"""How often a measured interval holds the true saving: `python -m benchmarks.trials`.

Each trial is simulated for a random airline. Its two sides differ in size, and in half the trials
they differ in load too. The true saving is the mean over all the trial's flights.
"""

import argparse
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from benchmarks.saving_ranges import true_profile
from boarding_env import InputWarning, Problem, Simulator, load_aircraft, load_profile
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.simulator.profile import Profile
from evaluation.calibration.log import LoggedFlight
from evaluation.calibration.trial import Trial
from evaluation.render import Table
from evaluation.render.terminal import print_document
from solvers import strategy

AIRCRAFT = [load_aircraft(name) for name in ("737", "a320", "e175")]
PATTERNS = {
    (aircraft.name, method): strategy(Problem(aircraft), method)
    for aircraft in AIRCRAFT
    for method in ("back-to-front", "outside-in")
}
FLIGHTS = (8, 80)  # the fewest and the most on a side
LOADS = (0.6, 0.85)  # of the lighter side
FULLER = 0.15  # how much fuller the other side is, where they differ
TRUE_RUNS = 3000  # each way, shared among the flights


class Way(NamedTuple):
    """How one side of a trial boards."""

    method: str = "back-to-front"
    doors: int = 1
    agents: int = 1
    lost: float = 0  # seconds that the simulator knows nothing of
    works: bool = True  # if not, the log has the change and the flights do not


CHANGES = {
    "A rear door": Way(doors=2),
    "A second agent": Way(agents=2),
    "Outside-in": Way("outside-in"),
    "A rear door with a long walk": Way(doors=2, lost=250),
    "An idle second agent": Way(agents=2, works=False),
}


def times(truth: Profile, flight: LoggedFlight, way: Way, runs: int, seed: int) -> np.ndarray:
    """The seconds that this flight's passengers take, if they board in this way."""
    way = way if way.works else Way()
    load = flight.passengers / len(flight.aircraft.seats)
    profile = load_profile(
        truth, load_factor=load, load_spread=0, doors=way.doors, agents=way.agents
    )
    pattern = PATTERNS[flight.aircraft.name, way.method]
    return Simulator(flight.aircraft, profile).run(pattern, runs, seed).times + way.lost


def trial(rng: np.random.Generator, change: Way, loads_differ: bool) -> tuple[float, float, float]:
    """The true saving of one trial, and the ends of its measured interval."""
    truth = true_profile(rng)
    fleet = [AIRCRAFT[index] for index in rng.permutation(len(AIRCRAFT))[: rng.integers(1, 3)]]
    shifts = rng.permutation([0, FULLER * loads_differ])
    log = []
    for way, shift in zip((Way(), change), shifts, strict=True):
        for number in range(rng.integers(*FLIGHTS, endpoint=True)):
            aircraft = fleet[number % len(fleet)]
            passengers = round((rng.uniform(*LOADS) + shift) * len(aircraft.seats))
            pattern = PATTERNS[aircraft.name, way.method]
            flight = LoggedFlight(
                passengers, 0, aircraft, way.method, pattern, way.doors, agents=way.agents
            )
            (seconds,) = times(truth, flight, way, 1, int(rng.integers(2**32)))
            log.append(flight._replace(seconds=seconds))

    runs = TRUE_RUNS // len(log)
    saved = [
        times(truth, flight, Way(), runs, seed) - times(truth, flight, change, runs, seed)
        for seed, flight in enumerate(log)
    ]
    with ignoring(InputWarning):
        (measured,) = Trial(log, truth).measure()
    return float(np.mean(saved)), measured.low, measured.high


def main() -> None:
    """Print how many intervals held the truth, by the change and by the loads."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="Chooses the airlines and the flights.")
    options = parser.parse_args()

    rng = np.random.default_rng(options.seed)
    outcomes = defaultdict(list)
    for number in range(options.trials):
        name = list(CHANGES)[number % len(CHANGES)]
        loads_differ = bool(number % 2)
        outcome = trial(rng, CHANGES[name], loads_differ)
        for label in (name, "Loads that differ" if loads_differ else "The same loads", "All"):
            outcomes[label].append(outcome)

    rows = []
    for label in (*CHANGES, "The same loads", "Loads that differ", "All"):
        true, low, high = np.array(outcomes[label]).T
        held = (low <= true) & (true <= high)
        span = f"{true.min():z.0f} to {true.max():z.0f}"
        width = f"{np.median(high - low):.0f}"
        rows.append([label, span, f"{held.sum()} of {len(held)}", f"{held.mean():.1%}", width])
    print_document([Table.of_text(("Trials", "True (s)", "Held", "Share", "Width (s)"), rows)])


if __name__ == "__main__":
    main()
