"""Where the blocks of a row go when it has fewer than the aircraft: their letters decide."""

from collections.abc import Sequence
from itertools import combinations


def complete(blocks: Sequence[str], models: Sequence[Sequence[str]]) -> list[str] | None:
    """`blocks`, filled up with the other blocks of a full row. None if the letters do not tell.

    The model is the first of those that have the most of the letters and leave one way to do it.
    """
    letters = set("".join(blocks))
    for model in sorted(models, key=lambda model: len(letters - set("".join(model)))):
        options = [_places(block, model) for block in blocks]
        ways = [
            way
            for way in combinations(range(len(model)), len(blocks))
            if all(place in option for place, option in zip(way, options, strict=True))
        ]
        if len(ways) == 1:
            own = dict(zip(ways[0], blocks, strict=True))
            return [own.get(place, block) for place, block in enumerate(model)]
    return None


def _places(block: str, model: Sequence[str]) -> set[int]:
    """The blocks of `model` that it could be. A new letter sits beside an alphabet neighbour."""
    home = {letter: place for place, letters in enumerate(model) for letter in letters}
    places = set(home.values())
    for letter in block:
        before = max((known for known in home if known <= letter), default=min(home))
        after = min((known for known in home if known >= letter), default=max(home))
        places &= {home[before], home[after]}
    return places
