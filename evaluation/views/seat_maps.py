"""Seat maps for a page, and the colours of their groups."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from boarding_env import drawing
from boarding_env.aircraft import Aircraft
from boarding_env.limits import MAX_GROUPS
from boarding_env.pattern import Pattern

Colours = dict[int, tuple[str, str]]  # for each group, its fill and the colour of its number
LIGHTEST_GREY = 170
DARKEST_GREY = 40
BLACK_READS_ABOVE = 118


@dataclass(frozen=True)
class SeatMap:
    """What the macro `seat_map` draws.

    Attributes:
        aircraft: The cabin.
        pattern: The group of each seat.
        title: The first line of the caption.
        caption: Its second line.
        circled: The seats to draw as circles.
    """

    aircraft: Aircraft
    pattern: Pattern
    title: str
    caption: str = ""
    circled: Collection[str] = ()

    @property
    def floor_plan(self) -> drawing.FloorPlan:
        """Where each seat is drawn."""
        return drawing.floor_plan(self.aircraft)


def group_colours(patterns: Iterable[Pattern]) -> Colours:
    """One colour for a group in all the patterns. Those of a one-by-one order alone are grey."""
    called: set[int] = set()
    one_by_one: set[int] = set()
    for pattern in patterns:
        groups = set(pattern.values())
        if len(groups) <= MAX_GROUPS:
            called |= groups
        else:
            one_by_one |= groups

    colours = dict(zip(sorted(called), drawing.palette(len(called)).values(), strict=True))
    rest = sorted(one_by_one - called)
    greys = np.linspace(LIGHTEST_GREY, DARKEST_GREY, len(rest)).astype(int).tolist()
    for group, grey in zip(rest, greys, strict=True):
        ink = "#000000" if grey > BLACK_READS_ABOVE else "#ffffff"
        colours[group] = ("#" + f"{grey:02x}" * 3, ink)
    return colours
