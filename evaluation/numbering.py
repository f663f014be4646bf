"""Group numbers with gaps.

An airline may call its seats as groups 1, 3, 4 and 5, because group 2 is for priority. Only the
order matters to boarding, so patterns are compared by it, and shown in the airline's own numbers.
"""

from boarding_env.limits import MAX_SEATS
from boarding_env.pattern import Pattern


def without_gaps(pattern: Pattern) -> dict[str, int]:
    """The same order of boarding, with the groups numbered 1, 2, 3 and so on."""
    numbers = sorted(set(pattern.values()))
    places = {number: place for place, number in enumerate(numbers, 1)}
    return {seat: places[group] for seat, group in pattern.items()}


def numbered_like(pattern: Pattern, model: Pattern) -> dict[str, int]:
    """`pattern`, which has no gaps, with its nth group given the nth number that `model` uses.

    Any further groups count on from the model's last.
    """
    numbers = sorted(set(model.values()))
    while len(numbers) < max(pattern.values()):
        numbers.append(numbers[-1] + 1)
    if numbers[-1] > MAX_SEATS:  # no file could hold such a group
        return dict(pattern)
    return {seat: numbers[group - 1] for seat, group in pattern.items()}
