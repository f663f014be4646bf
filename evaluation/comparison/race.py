"""Patterns boarding the same flight, from the simulator's own trace: for a page, or as a GIF."""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image, ImageDraw

from boarding_env import drawing
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputWarning
from boarding_env.files.writing import write_atomically
from boarding_env.simulator.layout import FIRST_ROW_CELL
from evaluation.comparison.phrases import table_name
from evaluation.render.document import Drawing
from evaluation.render.drawings import Colours, group_colours
from evaluation.render.words import minutes_and_seconds

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

MOST_RACE_CELLS = 600_000  # past this, only the two racers' traces go in the page
FRAMES = 120
FRAME_MS = 100
LAST_FRAME_MS = 2500
PALETTE_SIZE = 96
CAPTION_HEIGHT = 26  # pixels, as is the radius
WALKER_RADIUS = 6


@dataclass(frozen=True)
class Walker:
    """One passenger's way to their seat, in the coordinates of the floor plan.

    Attributes:
        seat: The seat's name.
        group: The group that they are called in.
        aisle: The line of the floor plan that they walk along.
        start: The row at which their door is.
        stride: The rows that they advance with each cell, negative from the rear door.
        times: The seconds at which they enter each cell, and last, at which they sit down.
    """

    seat: str
    group: int
    aisle: int
    start: float
    stride: float
    times: list[float]


@dataclass(frozen=True)
class RaceLane:
    """One pattern in the race: its label, its groups on this flight, and its passengers."""

    label: str
    pattern: dict[str, int]
    walkers: list[Walker]

    @property
    def end(self) -> float:
        """The second at which the last passenger sits down."""
        return max(walker.times[-1] for walker in self.walkers)


def trace_lane(comparison: Comparison, row: ComparisonRow, run: int) -> RaceLane:
    """Follow every passenger of one of the flights compared."""
    simulator = comparison.simulator
    aircraft = simulator.aircraft
    with ignoring(InputWarning):  # an agent has warned already
        pattern = row.entry.pattern(comparison.problem, simulator, run, comparison.seed)
    trace = simulator.trace(dict.fromkeys(aircraft.index, 1) | pattern, run, comparison.seed)
    shown = comparison.as_called(row, pattern)

    floor_plan = drawing.floor_plan(aircraft)
    stride = simulator.profile.cell_length / simulator.profile.pitch
    door_to_first_row = FIRST_ROW_CELL * stride
    walkers = []
    for index, from_rear, times in zip(trace.seats, trace.doors, trace.times, strict=True):
        seat = aircraft.seats[index]
        walker = Walker(
            seat=seat.name,
            group=shown[seat.name],
            aisle=floor_plan.aisles[seat.aisle],
            start=floor_plan.rows - 1 + door_to_first_row if from_rear else -door_to_first_row,
            stride=-stride if from_rear else stride,
            times=times.round(2).tolist(),
        )
        walkers.append(walker)
    return RaceLane(table_name(row), shown, walkers)


def opening(lanes: Iterable[RaceLane]) -> float:
    """A moment to show first: some are seated, and one has just come through the door."""
    return min(lane.walkers[len(lane.walkers) * 3 // 5].times[1] for lane in lanes)


def race_lanes(comparison: Comparison) -> dict[ComparisonRow, RaceLane]:
    """The two racers, and every other pattern for the reader to choose, if the page has room."""
    racers = comparison.racers()
    stood_in_for = [comparison.shown_as(row) for row in racers]
    others = [row for row in comparison.distinct if row not in stood_in_for]
    cells_a_lane = comparison.simulator.places["cell"].sum()
    if cells_a_lane * len(comparison.distinct) > MOST_RACE_CELLS:
        others = []
    run = comparison.typical_run(*racers)
    shown = [row for row in comparison if row in racers or row in others]
    return {row: trace_lane(comparison, row, run) for row in shown}


def race_drawing(
    comparison: Comparison, lanes: dict[ComparisonRow, RaceLane], colours: Colours
) -> Drawing:
    """The race for a page, with what `race.js` reads."""
    racers = comparison.racers()
    race = {
        "plan": asdict(drawing.floor_plan(comparison.problem.aircraft)),
        "lanes": [
            {"name": lane.label, "walkers": [_packed(walker) for walker in lane.walkers]}
            for lane in lanes.values()
        ],
        "chosen": [list(lanes).index(racer) for racer in racers],
        "opening": opening(lanes[racer] for racer in racers),
        "colours": colours,
        "empty": drawing.EMPTY,
    }
    return Drawing("race.html", {"race": race})


def _packed(walker: Walker) -> dict[str, Any]:
    """With its times as steps in hundredths of a second, which are far shorter to write."""
    hundredths = np.rint(np.array(walker.times) * 100).astype(int)
    return vars(walker) | {"times": np.diff(hundredths, prepend=0).tolist()}


def write_gif(path: Path, comparison: Comparison) -> None:
    """Write the two racers, one above the other, on a typical flight."""
    racers = comparison.racers()
    run = comparison.typical_run(*racers)
    lanes = [trace_lane(comparison, row, run) for row in racers]
    colours = group_colours(lane.pattern for lane in lanes)
    moments = np.linspace(0, max(lane.end for lane in lanes), FRAMES)
    frames = []
    for now in moments:
        cabins = [_cabin(comparison.problem.aircraft, lane, now, colours) for lane in lanes]
        frames.append(Image.fromarray(np.vstack([np.asarray(cabin) for cabin in cabins])))

    # One palette for all frames, so that each stores only what has changed.
    palette = frames[-1].quantize(PALETTE_SIZE)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    durations = [FRAME_MS] * (FRAMES - 1) + [LAST_FRAME_MS]

    # It loops, so it can open on a frame with passengers, which is what a preview shows.
    first = int(np.searchsorted(moments, opening(lanes)))
    frames = frames[first:] + frames[:first]
    durations = durations[first:] + durations[:first]
    data = io.BytesIO()
    frames[0].save(data, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    write_atomically(path, data.getvalue())


def _cabin(aircraft: Aircraft, lane: RaceLane, now: float, colours: Colours) -> Image.Image:
    """One cabin at one moment, under its caption."""
    seated = {walker.seat: walker.group for walker in lane.walkers if walker.times[-1] <= now}
    cabin = drawing.seat_map_image(aircraft, seated, colours=colours)
    pen = ImageDraw.Draw(cabin)
    for walker in lane.walkers:
        if walker.times[0] <= now < walker.times[-1]:
            cell = int(np.searchsorted(walker.times, now, side="right")) - 1
            x, y = drawing.centre(walker.start + cell * walker.stride, walker.aisle)
            box = (x - WALKER_RADIUS, y - WALKER_RADIUS, x + WALKER_RADIUS, y + WALKER_RADIUS)
            fill, _ = colours[walker.group]
            pen.ellipse(box, fill, drawing.INK)

    image = Image.new("RGB", (cabin.width, cabin.height + CAPTION_HEIGHT), "white")
    image.paste(cabin, (0, CAPTION_HEIGHT))
    count = f"{len(seated)} of {len(lane.walkers)} seated"
    caption = f"{lane.label}    {minutes_and_seconds(min(now, lane.end))}    {count}"
    ImageDraw.Draw(image).text((drawing.MARGIN, 5), caption, drawing.INK, drawing.font(16))
    return image
