"""The observations `full` and `party` of `CheckIn-v0`, from their definitions and nothing kept."""

from itertools import groupby

import numpy as np


def parties_of(aircraft, passengers):
    """Each party as pairs of a seat and its bags."""
    return [
        [(aircraft.seats[member["seat"]], int(member["bags"])) for member in members]
        for _, members in groupby(passengers, lambda passenger: passenger["party"])
    ]


def observe(problem, earlier, party, history=True):
    """`earlier` has a seat, its bags and its free group from 0, or -1, for each who checked in."""
    count = problem.free_groups
    seats = problem.aircraft.seats
    each = np.zeros((count, 15), np.float32)
    shared = np.zeros(12, np.float32)
    for k in range(count):
        each[k, :5] = 1, 1, 2 * k / max(count - 1, 1) - 1, k == 0, k == count - 1
    if not party:
        return np.append(each, shared)

    own = [seat for seat, _ in party]
    bags = np.array([bags for _, bags in party])
    row = 0.0
    depths = [seat.depth for seat in own]
    for seat in own:
        row += seat.row / len(own)
    shared[:2] = 4 * row / max(seats[-1].row, 1) - 2, len(own) - 1
    shared[2:5] = bags.sum() / 2, np.count_nonzero(bags) / 2, max(bags.max() - 1, 0)
    shared[5:7] = max(depths), min(3, *depths)
    shared[11] = 2 * len(earlier) / len(seats) - 1 if history else 0

    grouped = [entry for entry in earlier if history and entry[2] >= 0]
    given = {seat: k for seat, _, k in grouped}
    for seat in own:
        for other in seats:
            if other in own or other[2:5] != seat[2:5]:  # row, aisle and side
                continue
            inside = other.depth < seat.depth
            shared[7 + 2 * (other in given) + (not inside)] += 1
            if other in given:
                each[given[other], 6] += 1
                if inside:
                    each[given[other] + 1 :, 5] += 1
                else:
                    each[: given[other], 7] += 1

    scale = count / len(seats)
    for seat, bags, k in grouped:
        effort = 0.2 + (0.4 + 0.6 * bags if bags else 0.0)
        offset = seat.row - row
        amounts = {8: scale, 9: scale * effort}
        if seat.aisle == own[0].aisle:
            if abs(offset) < 1:
                amounts[10] = effort / 2
            elif abs(offset) <= 3:
                amounts[11 if offset < 0 else 12] = effort / 4
            else:
                amounts[13 if offset < 0 else 14] = scale * effort
        for column, amount in amounts.items():
            each[k, column] = float(each[k, column]) + amount
    return np.append(each, shared).clip(-10, 10)
