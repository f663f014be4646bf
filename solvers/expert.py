"""The optimal actions of `Boarding-v0`, for imitation and offline reinforcement learning."""

from collections.abc import Sequence

from boarding_env.errors import InputError, check_whole
from boarding_env.problem import Problem
from solvers.solve import solve


def expert_actions(
    problem: Problem, taken: Sequence[int] = (), *, time_limit: float | None = None
) -> list[int]:
    """The rest of a best episode that begins with the actions `taken`, proven.

    Best means the fewest interferences, and other episodes may be as good. Raises `InputError`
    where there is no proof in the time limit.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"the expert takes a Problem, not a {type(problem).__name__}. "
            "It proves the fewest interferences, and nothing about time."
        )
    seats, pins = [problem.aircraft.seats[i].name for i in problem.free_seats], dict(problem.pins)
    if len(taken) > len(seats):
        raise InputError(f"{len(taken)} actions are taken, but an episode has {len(seats)}.")
    for seat, action in zip(seats, taken, strict=False):
        group = (
            check_whole("an action", action, 0, problem.free_groups - 1) + problem.first_free_group
        )
        if pins.setdefault(seat, group) != group:
            raise InputError(f"action {action} was masked: {seat} is pinned to group {pins[seat]}.")
    solution = solve(
        Problem.from_dict(problem.to_dict() | {"pins": pins}), time_limit=time_limit, cache=False
    )
    if solution.interrupted:
        raise KeyboardInterrupt
    if solution.status != "optimal":
        raise InputError("no pattern was proven optimal. Allow more time, or use fewer groups.")
    return problem.choices(solution.pattern)[len(taken) :].tolist()
