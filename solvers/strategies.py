"""The named strategies, for any aircraft and number of groups. First class always goes first."""

from collections.abc import Callable

import numpy as np

from boarding_env.aircraft import Seat
from boarding_env.errors import check_choice
from boarding_env.problem import Problem
from solvers.sizes import nearest_sizes


def strategy(problem: Problem, name: str) -> dict[str, int]:
    """A named strategy's pattern. Its sizes need not be the problem's: see `Problem.admits`."""
    check_choice("strategy", name, STRATEGIES)
    _, choices = np.unique(STRATEGIES[name](problem), return_inverse=True)  # leave no group empty
    return problem.pattern(choices)


def deal(problem: Problem, priority: np.ndarray, sizes: np.ndarray | None = None) -> np.ndarray:
    """Fill the groups in order of priority, lowest first, keeping to the sizes and pins."""
    choices = problem.pinned[problem.free_seats]
    places = (nearest_sizes(problem) if sizes is None else sizes) - problem.pin_counts
    order = np.argsort(priority, kind="stable")
    choices[order[choices[order] < 0]] = np.repeat(np.arange(len(places)), places)
    return choices


def _seats(problem: Problem) -> list[Seat]:
    return [problem.aircraft.seats[i] for i in problem.free_seats]


def _from_back(problem: Problem) -> np.ndarray:
    return np.unique([-seat.row for seat in _seats(problem)], return_inverse=True)[1]


def from_window(problem: Problem) -> np.ndarray:
    """0 for windows, and rising towards the aisle."""
    seats = _seats(problem)
    deepest = max(seat.depth for seat in seats)
    layers = [0 if seat.window else deepest - seat.depth for seat in seats]
    return np.unique(layers, return_inverse=True)[1]


def _sides(problem: Problem) -> np.ndarray:
    return np.array([seat.side for seat in _seats(problem)])


def _blocks(problem: Problem, blocks: int) -> np.ndarray:
    """Whole rows from the back, the larger blocks first, as in the paper."""
    rows = _from_back(problem)
    parts = np.array_split(np.arange(rows.max() + 1), blocks)
    return np.repeat(np.arange(blocks), [len(part) for part in parts])[rows]


def random(problem: Problem) -> np.ndarray:
    return np.zeros(len(problem.free_seats), int)


def back_to_front(problem: Problem) -> np.ndarray:
    return _blocks(problem, problem.free_groups)


def outside_in(problem: Problem) -> np.ndarray:
    """Windows, middles, aisles. With fewer groups than that, a layer is split from the back."""
    layers, rows = from_window(problem), _from_back(problem)
    if layers.max() < problem.free_groups:
        return layers
    return deal(problem, layers + rows / (rows.max() + 1))


def reverse_pyramid(problem: Problem) -> np.ndarray:
    """Diagonal bands from the rear windows to the front aisle, steeper with more groups."""
    layers, rows = from_window(problem), _from_back(problem)
    slope = max(problem.free_groups / (layers.max() + 1), 1)
    return deal(problem, layers + slope * rows / (rows.max() + 1))


def greedy(problem: Problem) -> np.ndarray:
    """Each seat in turn takes the open group where it adds the fewest interferences."""
    from boarding_env.envs.boarding.core import BoardingCore

    core = BoardingCore(problem=problem)
    core.reset()
    for _ in problem.free_seats:
        core.step(np.where(core.masks, core.added_costs().round(12), np.inf).argmin(1))
    return core.groups[0, problem.free_seats]


def steffen(problem: Problem) -> np.ndarray:
    """One by one: every other row from the back, side after side, windows first.

    Two aisles take turns, so that both are busy.
    """
    rows = _from_back(problem)
    return np.lexsort((rows, _sides(problem), rows % 2, from_window(problem))).argsort()


def half_row(problem: Problem) -> np.ndarray:
    """Back to front down the left of each aisle, and then down the right."""
    groups, right = problem.free_groups, _sides(problem)
    if groups == 1:
        return random(problem)
    left_blocks = (groups + 1) // 2
    return np.where(
        right, left_blocks + _blocks(problem, groups // 2), _blocks(problem, left_blocks)
    )


def rotating_block(problem: Problem) -> np.ndarray:
    """Blocks of rows, alternately the rearmost and the foremost of those left."""
    block = back_to_front(problem)
    return np.minimum(2 * block, 2 * (block.max() - block) + 1)


STRATEGIES: dict[str, Callable[[Problem], np.ndarray]] = {
    each.__name__.replace("_", "-"): each
    for each in (
        random,
        back_to_front,
        outside_in,
        reverse_pyramid,
        greedy,
        steffen,
        half_row,
        rotating_block,
    )
}
BASELINES = ("random", "back-to-front", "outside-in", "reverse-pyramid", "greedy")
