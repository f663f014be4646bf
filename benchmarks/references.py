"""What a long search still gains on the timed references: `python -m benchmarks.references [N]`.

It takes N of the scenarios of `time-v2` and `check-in-v2` at random. On each it runs the general
search for as many generations as take about 35 s on one core, and times its pattern and the
reference on flights that neither has seen.
"""

import sys

import numpy as np

from boarding_env import Simulator
from boarding_env.tracks import SPLITS, Instance, instances
from solvers import solve

GENERATIONS = 10_000
FLIGHTS = 20_000
SAMPLE_SEED = 22


def sample(count: int) -> list[Instance]:
    """Some of the two tracks' instances. A scenario that they share counts once."""
    distinct: dict[object, Instance] = {}
    for split in SPLITS:
        pairs = zip(instances("check-in-v2", split), instances("time-v2", split), strict=True)
        distinct |= {instance.case: instance for pair in pairs for instance in pair}
    every = list(distinct.values())
    rng = np.random.default_rng(SAMPLE_SEED)
    return [every[index] for index in rng.choice(len(every), count, replace=False)]


def percent_gained(instance: Instance) -> float:
    """How much faster the long search's pattern is than the reference. It may be slower."""
    assert instance.profile
    simulator = Simulator(instance.problem.aircraft, instance.profile)
    found = solve(instance.problem, "search", simulator=simulator, generations=GENERATIONS)
    reference = simulator.run(instance.pattern, FLIGHTS)
    saving = simulator.run(found.pattern, FLIGHTS).saving(reference)
    return 100 * saving.mean / reference.time.mean


def main(count: str = "10") -> None:
    """Print the gain on each scenario, and their summary."""
    gains = []
    for instance in sample(int(count)):
        gains.append(percent_gained(instance))
        print(f"{instance.problem.aircraft.name}: {gains[-1]:+.2f}%", flush=True)
    print(f"mean {np.mean(gains):+.2f}%, largest {max(gains):+.2f}%")
    print(f"keeping the faster of the two patterns would gain {np.maximum(gains, 0).mean():.2f}%")


if __name__ == "__main__":
    main(*sys.argv[1:])
