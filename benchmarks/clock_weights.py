"""The weights `clock`: `python -m benchmarks.clock_weights fit|validate|test`.

`fit` prints the weights that `boarding_env/objective.py` holds. `validate` and `test` time their
optimum against that of unit weights, each on 30 generated cabins that the fit cannot draw.
"""

import sys
from dataclasses import astuple

import numpy as np

from boarding_env import Problem, ProblemGenerator, Simulator, cli, interferences
from boarding_env.objective import Weights, WeightsLike
from boarding_env.simulator.results import Estimate
from evaluation.weights import distribution_around, fastest_logarithms, from_logarithms
from solvers import solve

SEEDS = {"fit": 1, "validate": 2, "test": 3}
HELD_OUT_CABINS = 30
HELD_OUT_FLIGHTS = 4_000
FIT_CABINS = 36
FIT_FLIGHTS = 1_000
FIRST_SPREAD = 2.0  # of the weights' logarithms
ROUNDS = 7
PROOFS_A_ROUND = 2  # on each cabin
UPDATES_A_ROUND = 3
POPULATION = 600


def held_out(split: str) -> list[Problem]:
    """The problems of `validate` or `test`: one aisle, 12 to 34 rows, 3 to 6 equal groups."""
    rng = np.random.default_rng([SEEDS[split], 26])
    return [ProblemGenerator()(rng) for _ in range(HELD_OUT_CABINS)]


def optimum(problem: Problem, weights: WeightsLike) -> dict[str, int]:
    """The proven best pattern of a problem's cabin under other weights."""
    weighted = Problem(problem.aircraft, problem.groups, weights=weights)
    found = solve(weighted, "exact", cache=False, threads=1)
    assert found.status == "optimal"
    return found.pattern


class Optima:
    """The optima found so far for one cabin, which stand in for a proof under any other weights.

    The objective is linear in the weights. So the best known pattern under new weights takes only
    a matrix product, and it comes closer to their true optimum as patterns are added near them.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.simulator = Simulator(problem.aircraft, "field")
        self.counts: list[list[float]] = []  # each pattern's interferences of each kind
        self.times: list[float] = []
        self.add(Weights())

    def add(self, weights: Weights) -> None:
        """Prove and time the optimum under these weights."""
        pattern = optimum(self.problem, weights)
        self.counts.append(list(interferences(self.problem.aircraft, pattern).kinds.values()))
        self.times.append(self.simulator.run(pattern, FIT_FLIGHTS, seed=1, threads=1).time.mean)

    def relative_times(self, weights: np.ndarray) -> np.ndarray:
        """For each row of weights, its best known pattern's time over that with unit weights."""
        best = (weights @ np.transpose(self.counts)).argmin(1)
        return np.array(self.times)[best] / self.times[0]


def fit() -> None:
    """The cross-entropy method on the mean relative time, with new proofs in each round."""
    rng = np.random.default_rng([SEEDS["fit"], 26])
    excluded = {problem.key for split in ("validate", "test") for problem in held_out(split)}
    generator = ProblemGenerator(exclude=excluded)
    cabins = [Optima(generator(rng)) for _ in range(FIT_CABINS)]
    distribution = distribution_around(Weights(), FIRST_SPREAD)
    for number in range(1, ROUNDS + 1):
        for cabin in cabins:
            for weights in map(from_logarithms, distribution.draw(rng, PROOFS_A_ROUND)):
                cabin.add(weights)
        for _ in range(UPDATES_A_ROUND):
            tried = list(map(from_logarithms, distribution.draw(rng, POPULATION)))
            rows = np.array([astuple(weights) for weights in tried])
            times = np.mean([cabin.relative_times(rows) for cabin in cabins], axis=0)
            distribution.update(fastest_logarithms(tried, times.tolist()))
        centre = astuple(from_logarithms(distribution.mean))
        print(f"Round {number}: {centre}, saving {1 - times.mean():.2%}", file=sys.stderr)
    print(from_logarithms(distribution.mean))


def judge(split: str, weights: WeightsLike = "clock") -> None:
    """Print the share of the time that the weights' optimum saves on that of unit weights."""
    savings: dict[str, list[float]] = {"field": [], "airline": []}
    for problem in held_out(split):
        ours = optimum(problem, weights)
        usual = optimum(problem, "unit")
        for profile, saved in savings.items():
            simulator = Simulator(problem.aircraft, profile)
            our_time = simulator.run(ours, HELD_OUT_FLIGHTS, threads=1).time.mean
            usual_time = simulator.run(usual, HELD_OUT_FLIGHTS, threads=1).time.mean
            saved.append(100 * (1 - our_time / usual_time))
    table = cli.table("Time saved (%)", "Mean", "Worst", "Best", "Cabins slower")
    for profile, saved in savings.items():
        mean = Estimate.of(np.array(saved))
        slower = sum(saving < 0 for saving in saved)
        table.add_row(profile, f"{mean:.2f}", f"{min(saved):.2f}", f"{max(saved):.2f}", str(slower))
    cli.console().print(table)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["test"]:
        if part == "fit":
            fit()
        else:
            judge(part)
