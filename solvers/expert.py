"""The optimal actions of `Boarding-v0`, for imitation and offline reinforcement learning."""

from collections.abc import Sequence

from boarding_env.errors import InputError, check_whole
from boarding_env.problem import Problem
from solvers.solve import solve


def expert_actions(
    problem: Problem, taken: Sequence[int] = (), *, time_limit: float | None = None
) -> list[int]:
    """Finish an episode of `Boarding-v0` with the fewest interferences, proven.

    Other endings may be as good.

    Args:
        problem: The episode's problem.
        taken: The actions so far, which the expert must live with.
        time_limit: The most seconds for the proof. By default 55.

    Returns:
        The remaining actions: a free group, from 0, for each seat that has none yet.

    Raises:
        InputError: If an action was masked, or if there is no proof within the time limit.

    Example:
        >>> problem = Problem("e175", groups=3)
        >>> len(expert_actions(problem, taken=[0, 1])) == len(problem.free_seats) - 2
        True
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"the expert takes a Problem, not a {type(problem).__name__}. "
            "It proves the fewest interferences, and nothing about time."
        )
    solution = solve(_with_actions_pinned(problem, taken), time_limit=time_limit, cache=False)
    if solution.interrupted:
        raise KeyboardInterrupt
    if solution.status != "optimal":
        raise InputError("no pattern was proven optimal. Allow more time, or use fewer groups.")
    return problem.choices(solution.pattern)[len(taken) :].tolist()


def _with_actions_pinned(problem: Problem, taken: Sequence[int]) -> Problem:
    seats = [seat.name for seat in problem.seats_to_assign]
    if len(taken) > len(seats):
        raise InputError(f"{len(taken)} actions are taken, but an episode has {len(seats)}.")
    pins = dict(problem.pins)
    for seat, action in zip(seats, taken, strict=False):
        choice = check_whole("an action", action, 0, problem.free_groups - 1)
        group = choice + problem.first_free_group
        if pins.setdefault(seat, group) != group:
            raise InputError(f"action {action} was masked: {seat} is pinned to group {pins[seat]}.")
    return Problem.from_dict(problem.to_dict() | {"pins": pins})
