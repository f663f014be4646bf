"""The race as a GIF."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from boarding_env import drawing
from boarding_env.aircraft import Aircraft
from boarding_env.files.writing import write_atomically
from evaluation.comparison.results import ComparisonData
from evaluation.render.words import clock
from evaluation.views.comparison.race import RaceLane, opening, trace_lane
from evaluation.views.seat_maps import Colours, group_colours

FRAMES = 120
FRAME_MS = 100
LAST_FRAME_MS = 2500
PALETTE_SIZE = 96
CAPTION_HEIGHT = 26  # pixels, as is the radius
WALKER_RADIUS = 6


def write_gif(path: Path, comparison: ComparisonData) -> None:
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
    tally = f"{len(seated)} of {len(lane.walkers)} seated"
    caption = f"{lane.label}    {clock(min(now, lane.end))}    {tally}"
    ImageDraw.Draw(image).text((drawing.MARGIN, 5), caption, drawing.INK, drawing.font(16))
    return image
