"""What only a page shows: seat maps, bars and line charts. Each has a file in `templates/`.

They are plain HTML and SVG, so their text scales with the page, and they need no matplotlib, which
would take longer than all the rest of a report.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from boarding_env import drawing
from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.aircraft import Aircraft
from boarding_env.pattern import Pattern
from evaluation.render.document import Drawing

Colours = dict[int, tuple[str, str]]  # for each group, its fill and the colour of its number
LIGHTEST_GREY = 170
DARKEST_GREY = 40
BLACK_READS_ABOVE = 118
PRINTED_WIDTH = 940  # the pixels of seat map that fit across A4, at the scale that they are printed
# Okabe and Ito's palette, without its yellow. It stays apart without colour vision.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888")
MOST_STEPS = 6  # from tick to tick along an axis


@dataclass(frozen=True)
class SeatMap:
    """A pattern on its cabin.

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

    @property
    def width(self) -> int:
        """In pixels: 16 for each seat and aisle, and room for the rows' numbers and a caption."""
        return max(16 * self.floor_plan.lines + 25, 112)


def seat_maps(maps: Sequence[SeatMap], colours: Colours) -> Drawing:
    """Maps side by side. In print their rows are about equal, so that none is left alone."""
    widths = [each.width for each in maps]
    printed_rows = math.ceil(len(maps) / max(1, PRINTED_WIDTH // max(widths)))
    inputs = {
        "maps": maps,
        "colours": colours,
        "empty_seat": drawing.EMPTY,
        "printed_columns": math.ceil(len(maps) / printed_rows),
        "narrow": sum(widths) <= PRINTED_WIDTH / 2,
    }
    return Drawing("seat_maps.html", inputs)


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


@dataclass(frozen=True)
class Bar:
    """One bar of a chart.

    Attributes:
        label: What it stands for.
        figure: Its value, as text.
        range: The ends of its whisker, as text. If it is empty, no whisker is drawn.
        ends: The values at which the bar starts and ends.
        whisker: The values at the whisker's lower and upper end.
        style: `advised`, `helps`, `noise` or `slower`, which sets its colour.
    """

    label: str
    figure: str
    range: str
    ends: tuple[float, float]
    whisker: tuple[float, float]
    style: str = "helps"


def bar_chart(bars: Sequence[Bar], also_to_scale: Sequence[Bar] = ()) -> Drawing:
    """Bars one below the other, on a scale that would hold those of a second chart too."""
    values = [value for bar in (*bars, *also_to_scale) for value in (*bar.ends, *bar.whisker)]
    least = min(values)
    return Drawing("bars.html", {"bars": bars, "least": least, "most": max(*values, least + 1)})


@dataclass(frozen=True)
class Axis:
    """An axis that runs from its first tick to its last.

    Attributes:
        title: What it measures.
        ticks: The values that are marked, in rising order.
        finest: If it is not 0, the scale is logarithmic beyond about this distance from zero.
    """

    title: str
    ticks: Sequence[float]
    finest: float = 0.0

    @classmethod
    def even(cls, title: str, values: Sequence[float]) -> "Axis":
        """An axis that holds the values, in round and equal steps."""
        span = max(values) - min(values) or 1
        unit = 10.0 ** math.floor(math.log10(span / MOST_STEPS))
        step = next(unit * size for size in (1, 2, 5, 10, 20) if unit * size * MOST_STEPS >= span)
        first = math.floor(min(values) / step)
        last = max(math.ceil(max(values) / step), first + 1)
        return cls(title, [step * count for count in range(first, last + 1)])

    @classmethod
    def logarithmic(cls, title: str, values: Sequence[float], finest: float) -> "Axis":
        """An axis that holds the values and zero, with ticks at `finest` times 1, 10, 100, ..."""
        ticks = [0.0, finest]
        while ticks[-1] < max(values):
            ticks.append(10 * ticks[-1])
        while ticks[0] > min(values):
            ticks.insert(0, 10 * ticks[0] or -finest)
        return cls(title, ticks, finest)

    def labels(self) -> dict[float, str]:
        """The text at each tick."""
        if self.ticks[-1] >= 1e6:
            return {tick: f"{tick / 1e6:g}M" if tick else "0" for tick in self.ticks}
        if self.ticks[-1] >= 1e4:
            return {tick: f"{tick / 1e3:g}k" if tick else "0" for tick in self.ticks}
        return {tick: f"{tick:g}" for tick in self.ticks}

    def place(self, value: float, length: int) -> float:
        """How far a value lies along an axis of this length."""
        values = np.array([self.ticks[0], value, self.ticks[-1]])
        first, here, last = np.arcsinh(values / self.finest) if self.finest else values
        return round(float(length * (here - first) / (last - first)), 1)


@dataclass(frozen=True)
class LineChart:
    """A line for each of `series`, by its name, through its values at the points `at`."""

    x: Axis
    y: Axis
    at: Sequence[float]
    series: Mapping[str, Sequence[float]]

    def points(self, values: Sequence[float], width: int, height: int) -> list[tuple[float, float]]:
        """Where one series lies in a plot of this size."""
        pairs = zip(self.at, values, strict=True)
        return [(self.x.place(x, width), self.y.place(y, height)) for x, y in pairs]


def line_charts(charts: Sequence[LineChart]) -> Drawing:
    """Charts side by side."""
    return Drawing("line_charts.html", {"charts": charts, "colours": COLOURS})


def made_by(command: str | None, function: str) -> Drawing:
    """The command line that makes the page again or, without one, the function that made it."""
    return Drawing("command.html", {"command": command, "function": function})
