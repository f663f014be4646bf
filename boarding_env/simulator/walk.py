"""Walking a queue of passengers down the aisles.

Nobody overtakes, so no clock is needed: take the passengers in queue order, and let each enter a
cell at the later of their own arrival and the time at which the one before them left it. Both
walks return the last tick of sitting down, the sum of those ticks, and the aisle interferences.
"""

import numpy as np

from boarding_env.jit import kernel

# One passenger's way from the gate to their seat. Times are in ticks.
TRIP = np.dtype(
    [
        ("gate", "i8"),  # when they pass it
        ("stay", "i8"),  # how long they block their cell
        ("cell", "i4"),
        ("step", "u2"),  # how long a cell takes them
        ("lane", "u2"),  # twice their door, plus their aisle
    ]
)
LANES = 4
LONGEST = 2**31 - 1  # ticks that `walk_blockers` can count
CHUNK = 32  # the blockers that one turn of a vectorised loop handles


@kernel
def walk_cells(trips: np.ndarray, trace: np.ndarray) -> tuple[int, int, int]:
    """At any speeds, keeping the time at which each cell comes free.

    A `trace` with rows gets, for each trip, the tick of entering each cell and then of sitting.
    """
    cells = 0
    for i in range(len(trips)):
        cells = max(cells, trips[i]["cell"] + 1)
    # Ticks are held in floats, which are exact at this size and have a one-cycle maximum.
    steps = np.empty(cells)
    for cell in range(cells):
        steps[cell] = cell + 1
    free, doors = np.zeros((LANES, cells)), np.zeros(2)
    ahead = np.zeros(LANES, np.int64)  # the cell of the last one into each lane
    finish, total, held = 0.0, 0.0, 0
    for i in range(len(trips)):
        trip = trips[i]
        lane, goal, step = trip["lane"], trip["cell"], float(trip["step"])
        blocker = ahead[lane]
        blocked_until = free[lane, blocker]

        # time = max(time + step, free[cell + 1]), arranged so that only the maximum is a chain.
        start = entered = max(float(trip["gate"]), doors[lane >> 1])
        for cell in range(np.uint64(goal)):  # type: ignore[assignment]
            walked = step * steps[cell]
            start = max(start, free[lane, cell + np.uint64(1)] - walked)
            free[lane, cell] = start + walked
        free[lane, goal] = seated = start + step * goal + trip["stay"]

        held += (0 < blocker <= goal) & (free[lane, max(blocker - 2, 0)] + step < blocked_until)
        doors[lane >> 1], ahead[lane] = free[lane, 0], goal
        finish, total = max(finish, seated), total + seated
        if len(trace):
            trace[i, 0] = entered
            for cell in range(goal + 1):
                trace[i, cell + 1] = free[lane, cell]
    return int(finish), int(total), held


# A lane's room for blockers, where the last one went, and that one's cell and time.
_LANE = np.dtype([("width", "u4"), ("slot", "u4"), ("cell", "i4"), ("until", "i4")])


@kernel
def walk_blockers(trips: np.ndarray) -> tuple[int, int, int]:
    """At one speed, in a time that does not grow with the length of the aisle.

    Count each time as the start from the door that it allows. Whoever stops at a row is then a
    blocker (cell, until), and a passenger starts at the latest `until` up to their own cell. They
    wait behind the blockers that they pass, which moves each one cell forward and one step later.
    A blocker lapses once the door is later, or a nearer one is, so only a few dozen are ever alive.
    They lie unsorted in 32-bit arrays, which lets the loop over them compile to vector code.
    """
    i4, step = np.int32, np.int32(trips[0]["step"])
    blockers = np.empty((LANES, 2, len(trips) + CHUNK), i4)
    lanes, doors = np.zeros(LANES, _LANE), np.zeros(2, i4)
    finish = total = held = 0
    for i in range(len(trips)):
        trip = trips[i]
        goal, lane = trip["cell"], lanes[trip["lane"]]
        cells, untils = blockers[trip["lane"], 0], blockers[trip["lane"], 1]
        ahead, ahead_until, width = lane["cell"], lane["until"], lane["width"]
        entered = i4(max(trip["gate"], doors[trip["lane"] >> 1]))

        start = door = i4(0)
        for k in range(width):
            cell, until = cells[k], untils[k]
            passed = cell <= goal
            start = max(start, until if passed else i4(0))
            door = max(door, until if cell == 1 else i4(0))
            hidden = (cell > ahead) & (until <= ahead_until)
            cells[k], untils[k] = cell - passed, 0 if hidden else until + (step if passed else 0)
        start, door = max(start, entered), i4(max(door, entered) + step)

        slot = lane["slot"]
        for _ in range(width):
            slot = np.uint32(slot + 1 if slot + 1 < width else 0)
            if untils[slot] <= door:
                break
        else:
            slot, lane["width"] = width, width + CHUNK
            for k in range(width, lane["width"]):
                cells[k] = untils[k] = 0
        until = start + trip["stay"]
        cells[slot], untils[slot], doors[trip["lane"] >> 1] = goal, until, door
        # Someone who sits down within a step holds nobody up.
        lane["slot"], lane["cell"], lane["until"] = slot, goal, until * (trip["stay"] > step)

        held += (ahead <= goal) & (ahead_until > entered)
        seated = until + step * goal
        finish, total = max(finish, seated), total + seated
    return finish, total, held
