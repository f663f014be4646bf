"""The named strategies, for any aircraft and number of groups. First class always goes first.

A strategy gives a number to each of `problem.free_seats`, and lower numbers board first.
"""

from collections.abc import Callable

import numpy as np

from boarding_env._runtime.stopping import Deadline
from boarding_env.errors import check_choice
from boarding_env.problem import Problem
from solvers.sizes import nearest_sizes
from solvers.solution import Request, Solution


def strategy(problem: Problem, name: str) -> dict[str, int]:
    """The pattern of a named strategy.

    Only `reverse-pyramid` and `greedy` always keep to the problem's sizes and pins.
    `Problem.admits` says whether another does.

    Args:
        problem: The aircraft and the number of groups.
        name: One of `random`, `back-to-front`, `outside-in`, `reverse-pyramid`, `greedy`,
            `steffen`, `half-row` and `rotating-block`.

    Returns:
        The group of each seat, by its name. Groups count from 1, and none is empty.

    Raises:
        InputError: If there is no strategy of that name.

    Example:
        >>> from boarding_env import Problem
        >>> pattern = strategy(Problem("a320", groups=4), "outside-in")
        >>> [pattern[seat] for seat in ("12A", "12B", "12C")]
        [2, 3, 4]
    """
    check_choice("strategy", name, STRATEGIES)
    return problem.pattern(ranks(STRATEGIES[name](problem)))


def solve_by_strategy(request: Request) -> Solution:
    """A named strategy as a method of `solve`."""
    deadline = Deadline()
    return request.answer(strategy(request.problem, request.method), deadline)


def deal(problem: Problem, priority: np.ndarray, sizes: np.ndarray | None = None) -> np.ndarray:
    """Fill the groups in order of priority, lowest first, keeping to the sizes and pins."""
    if sizes is None:
        sizes = nearest_sizes(problem)
    places = sizes - problem.pin_counts
    choices = problem.pinned[problem.free_seats]
    order = np.argsort(priority, kind="stable")
    unpinned = order[choices[order] < 0]
    choices[unpinned] = np.repeat(np.arange(len(places)), places)
    return choices


def ranks(values: np.ndarray | list[int]) -> np.ndarray:
    """0 for the lowest of the values, 1 for the next that differs, and so on."""
    return np.unique(values, return_inverse=True)[1]


def from_window(problem: Problem) -> np.ndarray:
    """Each free seat's layer: 0 for windows, and rising towards the aisle."""
    seats = problem.seats_to_assign
    deepest = max(seat.depth for seat in seats)
    return ranks([0 if seat.window else deepest - seat.depth for seat in seats])


def _from_back(problem: Problem) -> np.ndarray:
    return ranks([-seat.row for seat in problem.seats_to_assign])


def _sides(problem: Problem) -> np.ndarray:
    return np.array([seat.side for seat in problem.seats_to_assign])


def _blocks(problem: Problem, blocks: int) -> np.ndarray:
    """Whole rows from the back, the larger blocks first, as in the paper."""
    rows = _from_back(problem)
    parts = np.array_split(np.arange(rows.max() + 1), blocks)
    block_of_row = np.repeat(np.arange(blocks), [len(part) for part in parts])
    return block_of_row[rows]


def random(problem: Problem) -> np.ndarray:
    """One group for all."""
    return np.zeros(len(problem.free_seats), int)


def back_to_front(problem: Problem) -> np.ndarray:
    """Even blocks of whole rows."""
    return _blocks(problem, problem.free_groups)


def outside_in(problem: Problem) -> np.ndarray:
    """Windows, middles, aisles. With fewer groups than that, a layer is split from the back."""
    layers = from_window(problem)
    if layers.max() < problem.free_groups:
        return layers
    rows = _from_back(problem)
    return deal(problem, layers + rows / (rows.max() + 1))


def reverse_pyramid(problem: Problem) -> np.ndarray:
    """Diagonal bands from the rear windows to the front aisle, steeper with more groups."""
    layers = from_window(problem)
    rows = _from_back(problem)
    slope = max(problem.free_groups / (layers.max() + 1), 1)
    return deal(problem, layers + slope * rows / (rows.max() + 1))


def greedy(problem: Problem) -> np.ndarray:
    """Each seat in turn takes the open group where it adds the fewest interferences."""
    from boarding_env.envs.boarding.core import BoardingCore  # it loads numba

    core = BoardingCore(problem=problem)
    core.reset()
    for _ in problem.free_seats:
        # Rounded, so that a tie goes to the earliest group whatever the scale of the weights.
        costs = (core.added_costs() / problem.weights.heaviest).round(12)
        core.step(np.where(core.masks, costs, np.inf).argmin(1))
    return core.groups[0, problem.free_seats]


def steffen(problem: Problem) -> np.ndarray:
    """One by one: every other row from the back, side after side, windows first.

    Two aisles take turns, so that both are busy.
    """
    rows = _from_back(problem)
    queue = np.lexsort((rows, _sides(problem), rows % 2, from_window(problem)))
    return queue.argsort()


def half_row(problem: Problem) -> np.ndarray:
    """Back to front down the left of each aisle, and then down the right."""
    if problem.free_groups == 1:
        return random(problem)
    right_blocks = problem.free_groups // 2
    left_blocks = problem.free_groups - right_blocks
    on_left = _blocks(problem, left_blocks)
    on_right = left_blocks + _blocks(problem, right_blocks)
    return np.where(_sides(problem), on_right, on_left)


def rotating_block(problem: Problem) -> np.ndarray:
    """Blocks of rows, alternately the rearmost and the foremost of those left."""
    block = back_to_front(problem)
    return np.minimum(2 * block, 2 * (block.max() - block) + 1)


STRATEGIES: dict[str, Callable[[Problem], np.ndarray]] = {
    "random": random,
    "back-to-front": back_to_front,
    "outside-in": outside_in,
    "reverse-pyramid": reverse_pyramid,
    "greedy": greedy,
    "steffen": steffen,
    "half-row": half_row,
    "rotating-block": rotating_block,
}
BASELINES = ("random", "back-to-front", "outside-in", "reverse-pyramid", "greedy")
