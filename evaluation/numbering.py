"""Group numbers with gaps.

An airline may call its seats as groups 1, 3, 4 and 5, because group 2 is for priority. Only the
order matters to boarding, so patterns are compared by it, and shown in the airline's own numbers.
"""

from collections.abc import Iterable

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.pattern import Pattern


def without_gaps(pattern: Pattern) -> dict[str, int]:
    """The same order of boarding, with the groups numbered 1, 2, 3 and so on."""
    numbers = sorted(set(pattern.values()))
    places = {number: place for place, number in enumerate(numbers, 1)}
    return {seat: places[group] for seat, group in pattern.items()}


def own_numbers(in_use: Iterable[int], groups: int) -> dict[int, int]:
    """For each of the groups 1 to `groups`, the airline's number for its call in that place.

    Any further groups count on from its last.
    """
    numbers = sorted(set(in_use))
    while len(numbers) < groups:
        numbers.append(numbers[-1] + 1)
    if numbers[-1] > MAX_SEATS:  # no file could hold such a group
        numbers = list(range(1, groups + 1))
    return dict(enumerate(numbers, 1))


def numbered_like(pattern: Pattern, model: Pattern) -> dict[str, int]:
    """`pattern`, with its nth group given the nth number that `model` uses."""
    numbers = own_numbers(model.values(), max(pattern.values()))
    return {seat: numbers[group] for seat, group in pattern.items()}
