"""Drawing a cabin, front to the left: as text, and as a picture."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rich.text import Text

from boarding_env.aircraft import Aircraft, Seat, load_aircraft
from boarding_env.pattern import Pattern, check_pattern
from boarding_env.problem import Problem

# Groups are ordered, so they get an ordered, colour-blind-safe scale: five stops of viridis.
SCALE = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
EMPTY = "#d5d9de"  # a seat without a group
HULL = "#f3f4f6"
INK = "#1f2933"
# In pixels.
PITCH = 26  # from one seat to the next
MARGIN = 26
HALF_SEAT = PITCH / 2 - 2

Colours = dict[int, tuple[str, str]]  # for each group its colour, and the colour of its number


@dataclass(frozen=True)
class FloorPlan:
    """A grid of rows by lines, on which the aisles of all cabins run straight through.

    A line runs from the front to the back, and line 0 is along the left wall.

    Attributes:
        rows: How many rows it has.
        lines: How many lines, aisles included.
        aisles: The line of each aisle.
        seats: Each seat's row and line, by its name.
        numbers: The printed number of each row that has seats.
        letters: The letter of each line, or a space where the cabins disagree.
    """

    rows: int
    lines: int
    aisles: list[int]
    seats: dict[str, tuple[int, int]]
    numbers: dict[int, int]
    letters: dict[int, str]


@lru_cache(maxsize=32)
def floor_plan(aircraft: Aircraft) -> FloorPlan:
    """Where each of an aircraft's seats is drawn."""
    distances = _distances_from_aisle(aircraft)
    widths = np.zeros((2, 2), int)  # in lines, by aisle and side
    for seat, distance in distances.items():
        widths[seat.aisle, seat.side] = max(widths[seat.aisle, seat.side], distance)
    left_aisle = int(widths[0, 0])
    right_aisle = int(widths[0].sum() + 1 + widths[1, 0])
    aisles = [left_aisle, right_aisle][: aircraft.aisles]

    seats = {}
    letters: dict[int, str] = {}
    for seat in aircraft.seats:
        line = aisles[seat.aisle] + (distances[seat] if seat.side else -distances[seat])
        seats[seat.name] = (seat.row, line)
        letter = seat.name[-1]
        letters[line] = letter if letters.get(line, letter) == letter else " "
    numbers = {seat.row: seat.number for seat in aircraft.seats}
    return FloorPlan(
        rows=max(numbers) + 1,
        lines=int(widths.sum()) + len(aisles),
        aisles=aisles,
        seats=seats,
        numbers=numbers,
        letters=letters,
    )


def _distances_from_aisle(aircraft: Aircraft) -> dict[Seat, int]:
    """In lines. A letter keeps its distance in every cabin, so that 1A lines up with 20A."""

    def letter_of(seat: Seat) -> tuple[int, int, str]:
        return seat.aisle, seat.side, seat.name[-1]

    by_depth = sorted(aircraft.seats, key=lambda seat: seat.depth)
    farthest = {letter_of(seat): seat.depth + 1 for seat in by_depth}
    distances = {}
    for row in aircraft.rows:
        for half_row in row:
            distance = 0
            for index in reversed(half_row):
                seat = aircraft.seats[index]
                distance = max(distance + 1, farthest[letter_of(seat)])
                distances[seat] = distance
    return distances


def palette(groups: int) -> Colours:
    """Colours for the groups from 1 to `groups`, spread evenly over the scale."""
    along = np.linspace(0, len(SCALE) - 1, groups)
    channels = [np.interp(along, range(len(SCALE)), stops) for stops in SCALE.T]
    colours = {}
    for group, (red, green, blue) in enumerate(zip(*channels, strict=True), 1):
        fill = f"#{int(red):02x}{int(green):02x}{int(blue):02x}"
        colours[group] = (fill, "#000000" if green > 128 else "#ffffff")
    return colours


def seat_map_text(aircraft: Aircraft, pattern: Pattern, width: int = 10**6) -> Text:
    """For a terminal. A seat without a group is a dot. A cabin over `width` carries on below."""
    floor = floor_plan(aircraft)
    groups = max(pattern.values(), default=1)
    colours = palette(groups)
    seat_at = {place: name for name, place in floor.seats.items()}
    digits = max(len(str(max(groups, *floor.numbers.values()))), 2)
    rows_in_width = max((width - 2) // (digits + 1), 1)
    strips = np.array_split(np.arange(floor.rows), math.ceil(floor.rows / rows_in_width))

    text = Text(no_wrap=True)
    for rows in strips:
        if text:
            text.append("\n")
        numbers = "".join(f"{floor.numbers.get(row, ''):>{digits}} " for row in rows)
        text.append(f"  {numbers}\n", "dim")
        for line in range(floor.lines):
            text.append(f"{floor.letters.get(line, ' ')} ", "dim")
            for row in rows:
                name = seat_at.get((row, line), "")
                if group := pattern.get(name):
                    fill, ink = colours[group]
                    text.append(f"{group:>{digits}} ", f"{ink} on {fill}")
                else:
                    text.append(f"{'.' if name else '':>{digits}} ")
            text.append("\n")
    return text


@lru_cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font, which every machine has."""
    return ImageFont.load_default(size)


def centre(row: float, line: float) -> tuple[float, float]:
    """Where a place of the floor plan is in `seat_map_image`, in pixels from the top left."""
    return MARGIN + PITCH * (row + 1.5), MARGIN + PITCH * (line + 0.5)


def seat_map_image(
    aircraft: Aircraft,
    pattern: Pattern,
    groups: int | None = None,
    colours: Colours | None = None,
) -> Image.Image:
    """Each seat with its group's number and colour, on a scale of `groups` or from `colours`."""
    floor = floor_plan(aircraft)
    colours = colours or palette(groups or max(pattern.values(), default=1))
    right, bottom = centre(floor.rows + 0.5, floor.lines - 0.5)
    image = Image.new("RGB", (int(right) + 8, int(bottom) + 12), "white")
    pen = ImageDraw.Draw(image)
    hull = (MARGIN, MARGIN - 5, right, bottom + 5)
    pen.rounded_rectangle(hull, radius=24, fill=HULL, outline=EMPTY)

    def write(x: float, y: float, text: object, colour: str = INK, size: int = 12) -> None:
        pen.text((x, y), str(text), fill=colour, font=font(size), anchor="mm")

    for row, number in floor.numbers.items():
        x, _ = centre(row, 0)
        write(x, 11, number)
    for line, letter in floor.letters.items():
        _, y = centre(0, line)
        write(12, y, letter)
    for name, (row, line) in floor.seats.items():
        x, y = centre(row, line)
        group = pattern.get(name)
        fill, ink = colours[group] if group else (EMPTY, INK)
        seat = (x - HALF_SEAT, y - HALF_SEAT, x + HALF_SEAT, y + HALF_SEAT)
        pen.rounded_rectangle(seat, radius=4, fill=fill)
        if group:
            write(x, y, group, ink, size=14 if group < 100 else 9)
    return image


def draw_pattern(aircraft: str | Path | Aircraft | Problem, pattern: Pattern) -> Image.Image:
    """Draw a pattern as a seat map, front to the left, with each group in its own colour.

    Args:
        aircraft: The cabin: an `Aircraft`, a preset's name, a TOML file, or a `Problem` on it.
        pattern: The groups of some or all seats. The others are drawn grey.

    Returns:
        A Pillow image. A notebook shows it, and its `save` writes it to a file.

    Raises:
        InputError: If the pattern names a seat that the aircraft lacks, or a group that is not a
            whole number from 1.

    Example:
        >>> draw_pattern("737", {"12A": 2, "12B": 3}).save("seats.png")
    """
    cabin = aircraft.aircraft if isinstance(aircraft, Problem) else load_aircraft(aircraft)
    if pattern:
        check_pattern(cabin, pattern, needed=pattern)
    return seat_map_image(cabin, pattern)
