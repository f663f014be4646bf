"""Fitting the seven weights so that the pattern with the fewest interferences boards fast.

The optimum jumps from one pattern to another as the weights change, so there is no gradient to
follow. The cross-entropy method needs none. Each *trial* proves the optimum under some weights, and
times it in the simulator.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boarding_env._runtime.limits import MAX_RUNS, MAX_SEED
from boarding_env._runtime.processes import usable_cores
from boarding_env._runtime.stopping import Deadline
from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_whole
from boarding_env.objective import NAMED_WEIGHTS, Weights
from boarding_env.pattern import to_array
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.results import Boardings
from solvers import Solution, solve
from solvers.search.selection import CrossEntropy, Round, mean_times, race

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

ROUNDS = 8
TRIALS = 12  # of a round
ELITE_SHARE = 1 / 3  # the fastest trials of a round, which the next is drawn around
FIRST_SPREAD = 1.2  # the standard deviation of a weight's logarithm
MEAN_STEP = 0.7
VARIANCE_STEP = 0.3
WEIGHT_RANGE = (0.01, 100.0)  # of an aisle weight, beside a seat weight of 1

TRIAL_FLIGHTS = 1_500
FINALISTS = 6
FINAL_FLIGHTS = 10_000
SEARCH_GENERATIONS = 500
# A trial is dropped if its proof takes longer than both of these.
TRIAL_SECONDS = 5.0
TRIAL_SLOWDOWN = 10  # times the proof with unit weights


@dataclass(frozen=True, eq=False)
class WeightFit:
    """Fitted weights, and how their optimum boards on flights that the fit never saw.

    `patterns` and `boardings` have the keys `"unit"` and `"fitted"`, for the proven optima under
    unit and fitted weights, and `"search"`, for the fastest pattern that search found with the same
    group sizes. An interrupted fit leaves search out.

    Attributes:
        weights: All seven weights, as `Problem(weights=...)` takes them. The seat weight is 1.
        problem: The problem with those weights.
        patterns: The patterns that were compared.
        boardings: Each pattern's results on the same flights.
        trials: How many sets of weights had their optimum proven and timed.
        interrupted: Whether Ctrl-C ended the fit early. The weights are then the best so far.
    """

    weights: dict[str, float]
    problem: Problem
    patterns: dict[str, dict[str, int]]
    boardings: dict[str, Boardings]
    trials: int
    interrupted: bool

    @property
    def flags(self) -> str:
        """The command-line flags that give these weights."""
        return " ".join(f"--weight {kind}={weight:g}" for kind, weight in self.weights.items())

    def to_dict(self) -> dict[str, Any]:
        """Describe the fit in plain values.

        Returns:
            The JSON of `python -m evaluation.weights`. Savings are seconds against unit weights.
        """
        unit = self.boardings["unit"]
        results = [
            {
                "name": name,
                "seconds": boardings.time._asdict(),
                "saving": boardings.saving(unit)._asdict(),
                "pattern": self.patterns[name],
            }
            for name, boardings in self.boardings.items()
        ]
        return {
            "weights": self.weights,
            "flags": self.flags,
            "aircraft": self.problem.aircraft.name,
            "groups": self.problem.groups,
            "runs": len(unit.times),
            "results": results,
            "trials": self.trials,
            "interrupted": self.interrupted,
        }


def fit_weights(
    aircraft: str | Path | Aircraft = "737",
    groups: int = 6,
    profile: str | Path | Profile = "field",
    *,
    rounds: int = ROUNDS,
    runs: int = 10_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> WeightFit:
    """Find the weights whose proven optimum boards fastest, with groups of equal size.

    The fit starts from the faster of unit weights and `clock`. Ctrl-C ends it with the best weights
    so far. A seed gives one result, unless a proof is so slow that its trial is dropped.

    Args:
        aircraft: A preset's name, the path of a TOML file, or an `Aircraft`.
        groups: The number of groups, first class included.
        profile: The passengers and the gate: a profile's name, a path, or a `Profile`.
        rounds: The effort, in rounds of twelve trials.
        runs: The number of fresh flights on which the result is judged.
        seed: The seed of the trials and of all flights.
        threads: The most cores to use. By default, all.
        progress: Called now and then with a line of text and the share of the work that is done.

    Returns:
        The weights, with their optimum's time beside that of unit weights and of search.

    Raises:
        InputError: If an argument is wrong, or if even the optimum with unit weights cannot be
            proven.

    Example:
        >>> fit = fit_weights("e175", groups=4, rounds=1)
        >>> Problem("e175", groups=4, weights=fit.weights) == fit.problem
        True
    """
    from boarding_env.simulator.simulation import Simulator  # it loads numba

    problem = Problem(aircraft, groups)
    simulator = Simulator(problem.aircraft, profile)
    check_whole("rounds", rounds, 1)
    check_whole("runs", runs, 2, MAX_RUNS)
    check_whole("seed", seed, 0, MAX_SEED)
    cores = usable_cores()
    threads = cores if threads is None else min(check_whole("threads", threads, 1), cores)
    show = progress or (lambda text, share_done: None)

    show("proving the optimum with unit weights", 0.0)
    unit = _unit_optimum(problem, threads)
    fitter = _Fitter(simulator, groups, unit, seed)
    interrupted = fitter.run(rounds, threads, show)
    best = fitter.winner()
    patterns = {"unit": unit.pattern, "fitted": best.pattern}

    if not interrupted:
        show("searching for the fastest pattern, to compare with", rounds / (rounds + 1))
        searched = solve(
            problem,
            "search",
            simulator=simulator,
            generations=SEARCH_GENERATIONS,
            seed=seed,
            threads=threads,
        )
        interrupted = searched.interrupted
        if not interrupted:
            patterns["search"] = searched.pattern

    return WeightFit(
        weights=asdict(best.weights),
        problem=Problem(problem.aircraft, groups, weights=best.weights),
        patterns=patterns,
        boardings={name: simulator.run(patterns[name], runs, seed, threads) for name in patterns},
        trials=len(fitter.trials),
        interrupted=interrupted,
    )


def distribution_around(weights: Weights, spread: float = FIRST_SPREAD) -> CrossEntropy:
    """A distribution of the aisle weights' logarithms.

    Scaling all weights changes no optimum, so the seat weight stays 1.
    """
    mean = _logarithms(weights)
    return CrossEntropy(mean, np.full_like(mean, spread**2), MEAN_STEP, VARIANCE_STEP)


def fastest_logarithms(tried: Sequence[Weights], times: Sequence[float]) -> np.ndarray:
    """Those of the fastest weights, which the distribution moves towards."""
    fastest = np.argsort(times, kind="stable")[: math.ceil(ELITE_SHARE * len(tried))]
    return np.array([_logarithms(tried[place]) for place in fastest])


def from_logarithms(logarithms: np.ndarray) -> Weights:
    """Weights from the six aisle kinds' logarithms, to two digits so that they print exactly."""
    aisle = np.exp(logarithms).clip(*WEIGHT_RANGE)
    return Weights(1.0, *(float(f"{weight:.2g}") for weight in aisle))


def _logarithms(weights: Weights) -> np.ndarray:
    return np.log(astuple(weights)[1:])


class _Trial(NamedTuple):
    weights: Weights
    pattern: dict[str, int]
    time: float  # mean seconds on the trials' flights


class _Fitter:
    """The trials of one fit. All board the same flights, which `Simulator.run` never draws."""

    def __init__(self, simulator: "Simulator", groups: int, unit: Solution, seed: int) -> None:
        self.simulator = simulator
        self.groups = groups
        self.seed = seed
        self.time_limit = max(TRIAL_SECONDS, TRIAL_SLOWDOWN * unit.seconds)
        self.deadline = Deadline()
        self.trials = [self._timed(Weights(), unit.pattern)]

    def run(self, rounds: int, threads: int, show: Callable[[str, float], None]) -> bool:
        """Make the trials. Returns whether Ctrl-C cut them short."""
        with self.deadline.running(), ThreadPoolExecutor(threads) as pool:
            named = [weights for weights in NAMED_WEIGHTS.values() if weights != Weights()]
            self.trials += filter(None, pool.map(self._try, named))
            start = min(self.trials, key=lambda trial: trial.time)
            distribution = distribution_around(start.weights)
            rng = np.random.default_rng([self.seed, 3])
            for done in range(rounds):
                drawn = map(from_logarithms, distribution.draw(rng, TRIALS))
                tried = []
                times = []
                for trial in filter(None, pool.map(self._try, drawn)):
                    self.trials.append(trial)
                    tried.append(trial.weights)
                    times.append(trial.time)
                    show(self._state(), (done + len(tried) / TRIALS) / (rounds + 1))
                self.deadline.check()
                if tried:
                    distribution.update(fastest_logarithms(tried, times))
        return self.deadline.interrupted

    def winner(self) -> _Trial:
        """The best of the fastest few patterns on further flights, since the first may be lucky."""
        distinct: dict[tuple[int, ...], _Trial] = {}
        for trial in sorted(self.trials, key=lambda trial: trial.time):
            distinct.setdefault(tuple(trial.pattern.values()), trial)
        finalists = list(distinct.values())[:FINALISTS]

        def times(trials: list[_Trial], flights: int) -> np.ndarray:
            return self._mean_times([trial.pattern for trial in trials], flights, stream=5)

        return race(finalists, times, [Round(FINAL_FLIGHTS, 1)])

    def _try(self, weights: Weights) -> _Trial | None:
        """None if the optimum is not proven in time, or after Ctrl-C."""
        self.deadline.check()
        found = solve(
            Problem(self.simulator.aircraft, self.groups, weights=weights),
            "exact",
            time_limit=self.time_limit,
            cache=False,
            threads=1,
            progress=lambda objective, bound: self.deadline.check(),
        )
        return self._timed(weights, found.pattern) if found.status == "optimal" else None

    def _timed(self, weights: Weights, pattern: dict[str, int]) -> _Trial:
        (time,) = self._mean_times([pattern], TRIAL_FLIGHTS, stream=4)
        return _Trial(weights, pattern, float(time))

    def _mean_times(self, patterns: list[dict[str, int]], flights: int, stream: int) -> np.ndarray:
        groups = np.array([to_array(self.simulator.aircraft, pattern) for pattern in patterns])
        rng = np.random.default_rng([self.seed, stream])
        return mean_times(self.simulator, groups, flights, rng)

    def _state(self) -> str:
        saving = self.trials[0].time - min(trial.time for trial in self.trials)
        return f"{len(self.trials)} sets of weights tried, and the best saves {saving:.0f} s"


def _unit_optimum(problem: Problem, threads: int) -> Solution:
    unit = solve(problem, cache=False, threads=threads)
    if unit.interrupted:
        raise KeyboardInterrupt
    if unit.status != "optimal":
        raise InputError(
            f"a fit needs many proofs, and the first was not done after {math.ceil(unit.seconds)} "
            "s. Use fewer groups."
        )
    return unit
