"""A plain cellular automaton, tick by tick. It shares only the random draws with the kernel."""

from dataclasses import dataclass, field
from itertools import pairwise


@dataclass(eq=False)
class Person:
    seat: object
    bags: int
    step: int
    stow: int
    movement: int
    reaction: int
    gate: int  # the tick of passing the gate
    path: list = field(default_factory=list)
    entered: list = field(default_factory=list)  # the tick of entering each cell of the path
    ready: int = 0
    seated: int | None = None


def tick_by_tick(aircraft, profile, people):
    """Boards `people`, who are in queue order. Returns the seat and the aisle interferences."""
    last_row = aircraft.seats[-1].row
    lines = {0: [], 1: []}
    for person in people:
        seat = person.seat
        door = int(profile.doors == 2 and seat.row > last_row // 2)
        cells = 2 + profile.cells_per_row * (last_row - seat.row if door else seat.row)
        person.path = [door] + [(door, seat.aisle, cell) for cell in range(cells)]
        lines[door].append(person)
    lanes = [[p for p in line if p.seat.aisle == a] for line in lines.values() for a in (0, 1)]
    ahead = {id(q): p for lane in lanes for p, q in pairwise(lane)}
    grid, aboard, sitting, held = {}, [], [], set()
    seat_count = tick = 0

    def enter(person):
        nonlocal seat_count
        cell, seat = person.path[len(person.entered)], person.seat
        assert cell not in grid
        grid[cell] = person
        person.entered.append(tick)
        person.ready = tick + person.step
        if cell == person.path[-1]:
            row = [p for p in sitting if (p.seat.row, p.seat.aisle) == (seat.row, seat.aisle)]
            depths = [
                p.seat.depth for p in row if p.seat.side == seat.side and p.seat.depth < seat.depth
            ]
            moves = sum(profile.past_inner_seat if d else profile.past_aisle_seat for d in depths)
            width = sum((s.row, s.aisle) == (seat.row, seat.aisle) for s in aircraft.seats)
            full = sum(p.bags for p in row) / (width * profile.bin_bags_per_seat)
            effort = 1 + profile.extra_bag * (person.bags - 1) if person.bags else 0
            stow = int(person.stow * effort * (1 + profile.bin_slowdown * full * full) + 0.5)
            person.ready = tick + stow + (moves or 1) * person.movement
            person.ready += person.reaction if depths else 0
            seat_count += len(depths)

    while len(sitting) < len(people):
        for person in [p for p in aboard if p.ready <= tick]:  # those in front go first
            here = person.path[len(person.entered) - 1]
            if here == person.path[-1]:
                del grid[here]
                person.seated = tick
                aboard.remove(person)
                sitting.append(person)
            elif (there := person.path[len(person.entered)]) not in grid:
                del grid[here]
                enter(person)
            elif grid[there] is ahead.get(id(person)) and there == grid[there].path[-1]:
                held.add(id(person))
        for door, line in lines.items():
            if line and line[0].gate <= tick and door not in grid:
                aboard.append(line.pop(0))
                enter(aboard[-1])
        tick += 1
    return seat_count, len(held)
