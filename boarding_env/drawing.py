"""Drawing a cabin, front to the left: as text, and as a picture."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rich.text import Text

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.pattern import Pattern, check_pattern
from boarding_env.problem import Problem

# Groups are ordered, so they get an ordered, colour-blind-safe scale: five stops of viridis.
SCALE = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
EMPTY, HULL, INK = "#d5d9de", "#f3f4f6", "#1f2933"
PITCH, MARGIN = 26, 26  # pixels


@dataclass(frozen=True)
class FloorPlan:
    """A grid of rows by lines, on which the aisles of all cabins run straight through."""

    rows: int
    lines: int
    aisles: list[int]  # their lines
    seats: dict[str, tuple[int, int]]  # row and line
    numbers: dict[int, int]  # of each row that has seats
    letters: dict[int, str]  # of each line; a space where cabins disagree


@lru_cache(maxsize=32)
def floor_plan(aircraft: Aircraft) -> FloorPlan:
    # A letter keeps its distance from the aisle in every cabin, so 1A lines up with 20A.
    farthest: dict[tuple[int, int, str], int] = {}
    for seat in sorted(aircraft.seats, key=lambda seat: seat.depth):
        farthest[seat.aisle, seat.side, seat.name[-1]] = seat.depth + 1
    distances, widths = {}, np.zeros((2, 2), int)
    for half in (half for row in aircraft.rows for half in row):
        distance = 0
        for seat in (aircraft.seats[i] for i in reversed(half)):
            distance = max(distance + 1, farthest[seat.aisle, seat.side, seat.name[-1]])
            distances[seat] = distance if seat.side else -distance
            widths[seat.aisle, seat.side] = max(widths[seat.aisle, seat.side], distance)
    aisles = [int(widths[0, 0]), int(widths[0].sum() + 1 + widths[1, 0])][: aircraft.aisles]
    seats = {s.name: (s.row, aisles[s.aisle] + distances[s]) for s in aircraft.seats}
    numbers = {seat.row: seat.number for seat in aircraft.seats}
    letters: dict[int, str] = {}
    for name, (_, line) in seats.items():
        letters[line] = name[-1] if letters.get(line, name[-1]) == name[-1] else " "
    lines = int(widths.sum()) + len(aisles)
    return FloorPlan(max(numbers) + 1, lines, aisles, seats, numbers, letters)


def palette(groups: int) -> dict[int, tuple[str, str]]:
    """For each group its colour, and the colour of its number."""
    at = np.linspace(0, len(SCALE) - 1, groups)
    fills = np.stack([np.interp(at, range(len(SCALE)), channel) for channel in SCALE.T], axis=1)
    return {
        group: ("#" + bytes(fill.astype("u1")).hex(), "#000000" if fill[1] > 128 else "#ffffff")
        for group, fill in enumerate(fills, 1)
    }


def seat_map_text(aircraft: Aircraft, pattern: Pattern, width: int = 10**6) -> Text:
    """A seat without a group is a dot. A cabin longer than `width` carries on below."""
    plan, groups = floor_plan(aircraft), max(pattern.values(), default=1)
    colours, names = palette(groups), {place: name for name, place in plan.seats.items()}
    cell = max(len(str(max(groups, *plan.numbers.values()))), 2) + 1
    strips = -(-plan.rows // max((width - 2) // cell, 1))
    text = Text(no_wrap=True)
    for rows in np.array_split(np.arange(plan.rows), strips):
        heading = "".join(f"{plan.numbers.get(row, ''):>{cell - 1}} " for row in rows)
        text.append("\n" if text else "").append(f"  {heading}\n", "dim")
        for line in range(plan.lines):
            text.append(f"{plan.letters.get(line, ' ')} ", "dim")
            for name in (names.get((row, line), "") for row in rows):
                group = pattern.get(name)
                style = "{1} on {0}".format(*colours[group]) if group else ""
                text.append(f"{group or ('.' if name else ''):>{cell - 1}} ", style)
            text.append("\n")
    return text


@lru_cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def centre(row: float, line: float) -> tuple[float, float]:
    """Where a place of the floor plan is in `seat_map_image`."""
    return MARGIN + PITCH * (row + 1.5), MARGIN + PITCH * (line + 0.5)


def seat_map_image(
    aircraft: Aircraft,
    pattern: Pattern,
    groups: int | None = None,
    colours: dict[int, tuple[str, str]] | None = None,
) -> Image.Image:
    """Each seat with its group's number and colour, on a scale of `groups` or from `colours`."""
    plan = floor_plan(aircraft)
    colours = colours or palette(groups or max(pattern.values(), default=1))
    right, bottom = centre(plan.rows + 0.5, plan.lines - 0.5)
    image = Image.new("RGB", (int(right) + 8, int(bottom) + 12), "white")
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((MARGIN, MARGIN - 5, right, bottom + 5), 24, HULL, EMPTY)
    for row, number in plan.numbers.items():
        draw.text((centre(row, 0)[0], 11), str(number), INK, font(12), "mm")
    for line, letter in plan.letters.items():
        draw.text((12, centre(0, line)[1]), letter, INK, font(12), "mm")
    for name, place in plan.seats.items():
        (x, y), group, half = centre(*place), pattern.get(name), PITCH / 2 - 2
        fill, ink = colours[group] if group else (EMPTY, INK)
        draw.rounded_rectangle((x - half, y - half, x + half, y + half), 4, fill)
        if group:
            draw.text((x, y), str(group), ink, font(14 if group < 100 else 9), "mm")
    return image


def draw_pattern(aircraft: str | Path | Aircraft | Problem, pattern: Pattern) -> Image.Image:
    """A picture of a whole pattern, or of a part. A notebook shows it, and `.save` writes it."""
    aircraft = aircraft.aircraft if isinstance(aircraft, Problem) else load_aircraft(aircraft)
    check_pattern(aircraft, dict.fromkeys(aircraft.index, 1) | dict(pattern))
    return seat_map_image(aircraft, pattern)
