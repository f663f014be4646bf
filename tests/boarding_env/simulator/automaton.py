"""A plain cellular automaton, tick by tick. It shares only the random draws with the kernels."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import numpy as np

TICKS_A_SECOND = 100


@dataclass(eq=False)
class Person:
    seat: object
    bags: int
    gap: int  # at the gate, since the one before
    step: int
    stow: int
    movement: int
    reaction: int
    forward: int
    gate: int = 0  # the tick of passing the gate
    door: int = 0
    path: list = field(default_factory=list)
    stowing: dict = field(default_factory=dict)  # ticks, by the cell in which they stow
    entered: list = field(default_factory=list)  # the tick of entering each cell of the path
    ready: int = 0
    seated: int | None = None


def exact(number):
    return Fraction(str(number))


class Automaton:
    """Boards `people`, who are in queue order, and counts what happened."""

    def __init__(self, aircraft, profile, people):
        self.profile = profile
        self.people = people
        self.last_row = aircraft.seats[-1].row
        self.seats_under = Counter((seat.aisle, seat.row) for seat in aircraft.seats)
        self.bags_in = Counter()
        self.grid = {}
        self.sitting = []
        self.held = set()
        self.seat_interferences = 0
        self.gate_checked_bags = 0
        self.tick = 0

        gate = 0
        for person in people:
            seat = person.seat
            person.door = int(profile.doors == 2 and seat.row > self.last_row // 2)
            cells = self.cells_to(person, seat.row)
            person.path = [person.door] + [(person.door, seat.aisle, i) for i in range(cells)]
            checked = self.find_room(person) if profile.finite_bins else self.use_own_bin(person)
            self.gate_checked_bags += checked
            gate += person.gap
            gate += checked * round(TICKS_A_SECOND * profile.gate_check / profile.agents)
            person.gate = gate
        self.run()

    def from_door(self, person, row):
        return self.last_row - row if person.door else row

    def cells_to(self, person, row):
        profile = self.profile
        metres = self.from_door(person, row) * exact(profile.cell) * profile.cells_per_row
        return 2 + math.floor(metres / exact(profile.aisle_space or profile.cell) + Fraction(1, 2))

    def fullness(self, aisle, row):
        room = self.seats_under[aisle, row] * self.profile.bin_bags_per_seat
        return self.bags_in[aisle, row] / float(np.float32(room))  # as the layout rounds it

    def stow_time(self, person, bags, fullness):
        effort = 1 + self.profile.extra_bag * (bags - 1) if bags else 0
        slowdown = 1 + self.profile.bin_slowdown * fullness * fullness
        return int(person.stow * effort * slowdown + 0.5)

    def use_own_bin(self, person):
        seat = person.seat
        fullness = self.fullness(seat.aisle, seat.row)
        person.stowing[person.path[-1]] = self.stow_time(person, person.bags, fullness)
        self.bags_in[seat.aisle, seat.row] += person.bags
        return 0

    def has_room(self, aisle, row):
        def holds(rows):
            seats = sum(self.seats_under[aisle, each] for each in range(rows))
            return math.floor(seats * exact(self.profile.bin_bags_per_seat))

        return self.bags_in[aisle, row] < holds(row + 1) - holds(row)

    def find_room(self, person):
        """Put each bag in the nearest bin with room. Returns how many are left over."""
        aisle = person.seat.aisle
        own = self.from_door(person, person.seat.row)
        wanted = own - person.forward
        rows = sorted(range(self.last_row + 1), key=lambda row: self.from_door(person, row))
        rows.sort(key=lambda row: abs(self.from_door(person, row) - wanted))
        used = []
        fullness = []
        for row in rows:
            while len(used) < person.bags and self.has_room(aisle, row):
                used.append(self.from_door(person, row))
                fullness.append(self.fullness(aisle, row))
                self.bags_in[aisle, row] += 1
        if used:
            stop = min(own, *used)
            search = (max(used) - stop) * round(TICKS_A_SECOND * self.profile.bin_search)
            cell = person.path[self.cells_to(person, self.from_door(person, stop))]
            person.stowing[cell] = self.stow_time(person, len(used), fullness[0]) + search
        return person.bags - len(used)

    def time_to_sit(self, person):
        seat = person.seat
        # Where two rows share a cell, those of the other row are not in the way.
        beside = [
            other.seat.depth
            for other in self.sitting
            if (other.seat.row, other.seat.aisle, other.seat.side)
            == (seat.row, seat.aisle, seat.side)
        ]
        in_the_way = [depth for depth in beside if depth < seat.depth]
        self.seat_interferences += len(in_the_way)
        if not in_the_way:
            return person.movement
        profile = self.profile
        moves = [profile.past_inner_seat if d else profile.past_aisle_seat for d in in_the_way]
        return person.reaction + sum(moves) * person.movement

    def enter_next_cell(self, person):
        cell = person.path[len(person.entered)]
        assert cell not in self.grid
        self.grid[cell] = person
        person.entered.append(self.tick)
        then = self.time_to_sit(person) if cell == person.path[-1] else person.step
        person.ready = self.tick + person.stowing.get(cell, 0) + then

    def run(self):
        lines = {door: [p for p in self.people if p.door == door] for door in (0, 1)}
        lanes = [[p for p in line if p.seat.aisle == a] for line in lines.values() for a in (0, 1)]
        ahead = {behind: front for lane in lanes for front, behind in pairwise(lane)}
        aboard = []
        while len(self.sitting) < len(self.people):
            for person in [p for p in aboard if p.ready <= self.tick]:  # those in front go first
                here = person.path[len(person.entered) - 1]
                if here == person.path[-1]:
                    del self.grid[here]
                    person.seated = self.tick
                    aboard.remove(person)
                    self.sitting.append(person)
                    continue
                there = person.path[len(person.entered)]
                blocker = self.grid.get(there)
                if blocker is None:
                    del self.grid[here]
                    self.enter_next_cell(person)
                elif blocker is ahead.get(person) and there == blocker.path[-1]:
                    self.held.add(person)
            for door, line in lines.items():
                if line and line[0].gate <= self.tick and door not in self.grid:
                    aboard.append(line.pop(0))
                    self.enter_next_cell(aboard[-1])
            self.tick += 1
