"""Search for the pattern that boards fastest in the simulator.

An evolution strategy moves a number for each seat, or for each party of a manifest, and rounding
those numbers gives a pattern. Every generation boards new flights, the same for all its members, so
no flight can be learned by heart. None of them is a flight that `Simulator.run` reports on.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from boarding_env.stopping import Clock
from solvers.sizes import least_sizes, nearest_sizes
from solvers.solution import Progress
from solvers.strategies import reverse_pyramid

POPULATION, FLIGHTS = 256, 16
GENERATIONS = 400  # where there is no time limit
FINALISTS, FINAL_FLIGHTS = 8, 2_000
FULL_EFFORT_CELLS = 8_000  # walked in one boarding; a full 737 has 5,600
SPREAD, STEP = (0.45, 0.15), (0.08, 0.01)  # in groups, at the start and at the end
PENALTY = 5.0  # seconds for each seat by which a pattern breaks a size limit


@dataclass(frozen=True)
class _Encoding:
    unit: np.ndarray  # for each free seat, the number that it follows
    decode: Callable[[np.ndarray], np.ndarray]  # [member, number] to [member, free seat]
    sized: bool  # whether the problem's sizes hold


def search(
    problem: Problem,
    simulator: Simulator,
    clock: Clock,
    seed: int,
    simple: bool = False,
    progress: Progress | None = None,
) -> dict[str, int]:
    rng = np.random.default_rng([seed, 1])
    encoding = _encoding(problem, simulator, simple)

    def groups_of(choices: np.ndarray) -> np.ndarray:
        groups = np.ones((len(choices), 1, len(problem.aircraft.seats)), np.int16)
        groups[:, 0, problem.free_seats] = choices + problem.first_free_group
        return groups

    def breaches(choices: np.ndarray) -> np.ndarray:
        sizes = np.stack([(choices == k).sum(1) for k in range(problem.free_groups)], axis=1)
        return abs(sizes - sizes.clip(problem.lower, problem.upper)).sum(1) * encoding.sized

    share = min(1, FULL_EFFORT_CELLS / simulator.places["cell"].sum())  # of the flights

    def times(choices: np.ndarray, flights: int) -> np.ndarray:
        flights = math.ceil(flights * share)
        key = int(rng.integers(2**63))
        return simulator.board(groups_of(choices), key, flights, None)[:, 0].mean(1)

    start = reverse_pyramid(problem)
    mean = np.bincount(encoding.unit, start) / np.bincount(encoding.unit)
    history, momentum = [mean], np.zeros_like(mean)
    with clock.running():
        simulator.run(problem.pattern(start), 1)  # loads the kernels
        clock.restart()
        while (done := _share_done(clock, len(history))) < 1:
            clock.check()
            spread, step = (first * (last / first) ** done for first, last in (SPREAD, STEP))
            noise = rng.standard_normal((POPULATION // 2, len(mean)))
            choices = encoding.decode(mean + spread * np.concatenate([noise, -noise]))
            costs = times(choices, FLIGHTS)
            plus, minus = np.split(costs + PENALTY * breaches(choices), 2)
            slope = np.einsum("m,mn->n", plus - minus, noise)  # no BLAS: its threads would spin
            momentum = 0.8 * momentum + 0.2 * slope / (slope.std() + abs(slope.mean()) + 1e-9)
            mean = (mean - step * momentum).clip(-0.5, problem.free_groups - 0.5)
            history.append(mean)
            if progress:
                progress(float(costs.mean()), None)

    recent = np.linspace(0.7, 1, FINALISTS) * (len(history) - 1)
    finalists = encoding.decode(np.array([history[i] for i in (0, *recent.astype(int))]))
    finalists = finalists[breaches(finalists) == 0]
    if not len(finalists):
        raise InputError("search found no pattern that keeps to these sizes. Relax them.")
    return problem.pattern(finalists[times(finalists, FINAL_FLIGHTS).argmin()])


def _share_done(clock: Clock, generation: int) -> float:
    # The last 3% of a time limit is kept for the final.
    return generation / GENERATIONS if clock.limit == np.inf else clock.elapsed / clock.limit / 0.97


def _encoding(problem: Problem, simulator: Simulator, simple: bool) -> _Encoding:
    if simulator.manifest is not None:
        if simple:
            raise InputError("simple is for seat maps. A manifest's groups follow its parties.")
        return _parties(problem, simulator)
    return _simple(problem) if simple else _seats(problem)


def _rounded(problem: Problem, numbers: np.ndarray) -> np.ndarray:
    return numbers.round().clip(0, problem.free_groups - 1).astype(np.int16)


def _pinned_range(problem: Problem, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The earliest and latest group that the pins leave to each number."""
    pins = problem.pinned[problem.free_seats]
    low, high = np.zeros(unit.max() + 1, int), np.full(unit.max() + 1, problem.free_groups - 1)
    np.maximum.at(low, unit, pins)
    np.minimum.at(high, unit[pins >= 0], pins[pins >= 0])
    return low, high


def _seats(problem: Problem) -> _Encoding:
    """The seats fill the groups in order of their numbers, so the sizes and pins always hold."""
    pins, groups = problem.pinned[problem.free_seats], np.arange(problem.free_groups)
    movable, least = np.flatnonzero(pins < 0), least_sizes(problem)

    def decode(numbers: np.ndarray) -> np.ndarray:
        sizes = np.tile(least, (len(numbers), 1))
        if not problem.fixed_sizes:
            rounded = np.where(pins < 0, _rounded(problem, numbers), pins)
            sizes = (rounded[:, :, None] == groups).sum(1)
            for i in np.flatnonzero(((sizes < least) | (sizes > problem.upper)).any(1)):
                sizes[i] = nearest_sizes(problem, sizes[i])
        dealt = np.repeat(np.tile(groups, len(sizes)), (sizes - problem.pin_counts).ravel())
        choices = np.tile(pins, (len(numbers), 1))
        order = movable[numbers[:, movable].argsort(1)]
        np.put_along_axis(choices, order, dealt.reshape(order.shape), axis=1)
        return choices

    return _Encoding(np.arange(len(pins)), decode, sized=True)


def _simple(problem: Problem) -> _Encoding:
    """Mirror images share a number. Seats side by side or one behind another differ by at most 1.

    That rarely allows equal groups, so only other sizes than those hold.
    """
    seats = [problem.aircraft.seats[i] for i in problem.free_seats]
    rows = np.unique([seat.row for seat in seats], return_inverse=True)[1]
    # Places from the nearer wall, so that a seat and its mirror image fall together.
    places = np.array([min(seat.column, seat.columns - 1 - seat.column) for seat in seats])
    cells, unit = np.unique(np.stack([rows, places], axis=1), axis=0, return_inverse=True)
    number = {tuple(cell): i for i, cell in enumerate(cells.tolist())}
    neighbours = np.array(
        [
            [number.get((row + dr, place + dp), i) for dr, dp in ((0, 1), (0, -1), (1, 0), (-1, 0))]
            for (row, place), i in number.items()
        ]
    )

    def smooth(choices: np.ndarray) -> np.ndarray:
        for _ in range(problem.free_groups):
            choices = np.minimum(choices, choices[..., neighbours].min(-1) + 1)
        return choices

    low, high = _pinned_range(problem, unit)
    low, high = -smooth(-low), smooth(high)
    if (low > high).any():
        raise InputError("no simple pattern has these pins: near seats need near groups.")

    def decode(numbers: np.ndarray) -> np.ndarray:
        return smooth(_rounded(problem, numbers).clip(low, high))[:, unit]

    return _Encoding(unit, decode, sized=not problem.default_sizes)


def _parties(problem: Problem, simulator: Simulator) -> _Encoding:
    """One number for each party, and groups of any size."""
    passengers = simulator.passengers(0)
    party = np.full(len(problem.aircraft.seats), -1)
    party[passengers["seat"]] = passengers["party"]
    unit = np.unique(party[problem.free_seats], return_inverse=True)[1]
    low, high = _pinned_range(problem, unit)
    if (low > high).any():
        raise InputError("two seats of one party are pinned to different groups. Keep one pin.")
    return _Encoding(unit, lambda x: _rounded(problem, x).clip(low, high)[:, unit], sized=False)
