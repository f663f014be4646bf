"""The weights `clock`: `python -m benchmarks.clock_weights fit|validate|test`.

`fit` prints the weights that `boarding_env/objective.py` holds. `validate` and `test` time their
optimum against that of unit weights, each on 30 generated cabins that the fit cannot draw.
"""

import sys

import numpy as np

from boarding_env import Problem, ProblemGenerator, Simulator, cli
from boarding_env.objective import Weights, WeightsLike
from boarding_env.simulator.results import Estimate
from evaluation.weight_fitting import WeightDistribution, from_logarithms
from solvers import solve

SEEDS = {"fit": 1, "validate": 2, "test": 3}
HELD_OUT_CABINS = 30
HELD_OUT_FLIGHTS = 4_000
ROUNDS = 24
ROUNDS_AVERAGED = 10  # the last ones, since each round has cabins of its own
CABINS_A_ROUND = 8
FIT_FLIGHTS = 500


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


def fit() -> None:
    """The cross-entropy method, on the mean logarithm of the time over new cabins each round."""
    rng = np.random.default_rng([SEEDS["fit"], 26])
    excluded = {problem.key for split in ("validate", "test") for problem in held_out(split)}
    generator = ProblemGenerator(exclude=excluded)
    distribution = WeightDistribution(Weights(), rng)
    means = []
    for number in range(ROUNDS):
        tried = distribution.draw()
        log_times = np.zeros(len(tried))
        for _ in range(CABINS_A_ROUND):
            problem = generator(rng)
            simulator = Simulator(problem.aircraft, "field")
            for place, weights in enumerate(tried):
                boardings = simulator.run(optimum(problem, weights), FIT_FLIGHTS, 100 + number, 1)
                log_times[place] += np.log(boardings.time.mean)
        distribution.update(tried, log_times.tolist())
        means.append(distribution.mean.copy())
        print(number + 1, *vars(distribution.centre).values(), file=sys.stderr, flush=True)
    print(from_logarithms(np.mean(means[-ROUNDS_AVERAGED:], axis=0)))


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
