"""Two patterns boarding the same flight, from the simulator's own trace."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from boarding_env import drawing
from boarding_env.errors import InputWarning
from boarding_env.files.writing import write_atomically
from boarding_env.limits import MAX_GROUPS
from boarding_env.simulator.layout import FIRST_ROW_CELL
from boarding_env.warning_filters import ignoring
from evaluation.comparison.results import Comparison, Result

FRAMES, FRAME_MS, LAST_FRAME_MS = 120, 100, 2500
CAPTION = 26  # pixels
Colours = dict[int, tuple[str, str]]


@dataclass(frozen=True)
class Walker:
    seat: str
    group: int
    aisle: int  # its line of the floor plan
    start: float  # the row at which the door is
    stride: float  # rows for each cell, negative from the rear
    times: list[float]  # of entering each cell, and last of sitting down


def group_colours(comparison: Comparison) -> Colours:
    """One colour for each group in every row. Those that only a one-by-one order has are grey."""
    used = [set(result.pattern.values()) for result in comparison]
    calls = set(range(1, comparison.problem.groups + 1))
    calls = calls.union(*(groups for groups in used if len(groups) <= MAX_GROUPS))
    later = sorted(calls.union(*used) - calls)
    greys = np.linspace(170, 40, len(later)).astype(int).tolist()
    return dict(zip(sorted(calls), drawing.palette(len(calls)).values(), strict=True)) | {
        group: ("#" + f"{grey:02x}" * 3, "#000000" if grey > 118 else "#ffffff")
        for group, grey in zip(later, greys, strict=True)
    }


def opening(lanes: Sequence[list[Walker]]) -> float:
    """A moment to show first: some are seated, and one has just come through the door."""
    return min(people[len(people) * 3 // 5].times[1] for people in lanes)


def walkers(comparison: Comparison, result: Result, run: int) -> list[Walker]:
    simulator, aircraft = comparison.simulator, comparison.problem.aircraft
    with ignoring(InputWarning):  # an agent has warned already
        pattern = result.entry.pattern(comparison.problem, simulator, run, comparison.seed)
    plan, stride = drawing.floor_plan(aircraft), 1 / simulator.profile.cells_per_row
    trace = simulator.trace(dict.fromkeys(aircraft.index, 1) | pattern, run, comparison.seed)
    lead = FIRST_ROW_CELL * stride
    doors = (-lead, stride), (plan.rows - 1 + lead, -stride)
    seats = [aircraft.seats[i] for i in trace.seats]
    return [
        Walker(
            seat.name,
            pattern[seat.name],
            plan.aisles[seat.aisle],
            *doors[door],
            times.round(2).tolist(),
        )
        for seat, door, times in zip(seats, trace.doors, trace.times, strict=True)
    ]


def write_gif(path: Path, comparison: Comparison) -> None:
    racers, colours = comparison.racers(), group_colours(comparison)
    run = comparison.typical_run(*racers)
    lanes = [(result, walkers(comparison, result, run)) for result in racers]
    end = max(result.boardings.times[run] for result in racers) + 0.01
    moments, frames = np.linspace(0, end, FRAMES), []
    for now in moments:
        cabins = [np.asarray(_cabin(comparison, *lane, now, colours)) for lane in lanes]
        frames.append(Image.fromarray(np.vstack(cabins)))
    # One palette for all frames, so that each stores only what has changed.
    palette = frames[-1].quantize(96)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    data, durations = io.BytesIO(), [FRAME_MS] * (FRAMES - 1) + [LAST_FRAME_MS]
    # It loops, so it can open on a frame with passengers, which is what a preview shows.
    first = int(np.searchsorted(moments, opening([people for _, people in lanes])))
    frames, durations = frames[first:] + frames[:first], durations[first:] + durations[:first]
    frames[0].save(data, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    write_atomically(path, data.getvalue())


def _cabin(
    comparison: Comparison, result: Result, people: list[Walker], now: float, colours: Colours
) -> Image.Image:
    seated = {walker.seat: walker.group for walker in people if walker.times[-1] <= now}
    cabin = drawing.seat_map_image(comparison.problem.aircraft, seated, colours=colours)
    draw = ImageDraw.Draw(cabin)
    for walker in people:
        if walker.times[0] <= now < walker.times[-1]:
            cell = int(np.searchsorted(walker.times, now, side="right")) - 1
            x, y = drawing.centre(walker.start + cell * walker.stride, walker.aisle)
            draw.ellipse((x - 6, y - 6, x + 6, y + 6), colours[walker.group][0], drawing.INK)
    image = Image.new("RGB", (cabin.width, cabin.height + CAPTION), "white")
    image.paste(cabin, (0, CAPTION))
    minutes, seconds = divmod(round(min(now, max(walker.times[-1] for walker in people))), 60)
    caption = f"{result.label}    {minutes}:{seconds:02}    {len(seated)} of {len(people)} seated"
    ImageDraw.Draw(image).text((drawing.MARGIN, 5), caption, drawing.INK, drawing.font(16))
    return image
