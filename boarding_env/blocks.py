"""Where the blocks of a row go when it has fewer than the aircraft: their letters decide.

A block is the seats between a wall and an aisle, or between two aisles, such as "ABC".
"""

from collections.abc import Sequence
from itertools import combinations


def complete(blocks: Sequence[str], models: Sequence[Sequence[str]]) -> list[str] | None:
    """`blocks`, filled up with the other blocks of a full row. None if the letters do not tell.

    Of the full rows in `models`, it follows the first that has the most of the letters and leaves
    just one way to place the blocks.
    """
    letters = set("".join(blocks))
    for model in sorted(models, key=lambda model: len(letters - set("".join(model)))):
        allowed = [_possible_places(block, model) for block in blocks]
        ways = [
            places
            for places in combinations(range(len(model)), len(blocks))
            if all(place in options for place, options in zip(places, allowed, strict=True))
        ]
        if len(ways) == 1:
            own_block_at = dict(zip(ways[0], blocks, strict=True))
            return [own_block_at.get(place, block) for place, block in enumerate(model)]
    return None


def _possible_places(block: str, model: Sequence[str]) -> set[int]:
    """The blocks of `model` that it could be. A new letter sits beside an alphabet neighbour."""
    place_of = {letter: place for place, letters in enumerate(model) for letter in letters}
    places = set(place_of.values())
    for letter in block:
        before = max((known for known in place_of if known <= letter), default=min(place_of))
        after = min((known for known in place_of if known >= letter), default=max(place_of))
        places &= {place_of[before], place_of[after]}
    return places
