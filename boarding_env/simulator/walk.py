"""Walking a queue of passengers down the aisles.

Nobody overtakes, so no clock is needed: take the passengers in queue order, and let each enter a
cell at the later of their own arrival and the time at which the one before them left it. Both
walks return the last tick, the sum of the ticks from gate to seat, and the aisle interferences.
"""

import numpy as np

from boarding_env.jit import inline, kernel
from boarding_env.limits import MAX_SEATS

# One passenger's way from the gate to their seat. Times are in ticks.
TRIP = np.dtype(
    [
        ("stay", "i8"),  # how long they block their cell
        ("gap", "i4"),  # at the gate, since the one before
        ("step", "i4"),  # how long a cell takes them
        ("cell", "i4"),
        ("lane", "u4"),
    ]
)
LANES = 4
LONGEST = 2**31 - 1  # `walk_blockers` is wrong about a flight that ends after this tick
CHUNK = 32  # slots for blockers are added this many at a time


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
    gate, finish, total, held = 0.0, 0.0, 0.0, 0
    for i in range(len(trips)):
        trip = trips[i]
        lane, goal, step = trip["lane"], trip["cell"], float(trip["step"])
        gate, blocker = gate + trip["gap"], ahead[lane]
        blocked_until = free[lane, blocker]

        # time = max(time + step, free[cell + 1]), arranged so that only the maximum is a chain.
        start = entered = max(gate, doors[lane >> 1])
        for cell in range(np.uint64(goal)):  # unsigned: no test for a negative index
            walked = step * steps[cell]
            start = max(start, free[lane, cell + np.uint64(1)] - walked)
            free[lane, cell] = start + walked
        free[lane, goal] = seated = start + step * goal + trip["stay"]

        held += (0 < blocker <= goal) & (free[lane, max(blocker - 2, 0)] + step < blocked_until)
        doors[lane >> 1], ahead[lane] = free[lane, 0], goal
        finish, total = max(finish, seated), total + seated - gate
        if len(trace):
            trace[i, 0] = entered
            for cell in range(goal + 1):
                trace[i, cell + 1] = free[lane, cell]
    return int(finish), int(total), held


_SLOTS = MAX_SEATS + CHUNK  # for a lane's blockers
_LANE = np.dtype(
    [
        ("cells", "i4", _SLOTS),
        ("untils", "i4", _SLOTS),
        ("width", "u4"),  # the slots in use
        ("slot", "u4"),  # that of the last one in
        ("ahead", "i4"),  # who is also kept here
        ("ahead_until", "i4"),
        ("door", "i4"),  # when it comes free, kept in the first of its two lanes
    ],
    align=True,
)


@kernel
def walk_blockers(trips: np.ndarray) -> tuple[int, int, int]:
    """At one speed, in a time that does not grow with the length of the aisle.

    Count each time as the start from the door that it allows. Whoever stops at a row is then a
    blocker (cell, until), and a passenger starts at the latest `until` up to their own cell. They
    wait behind the blockers that they pass, which moves each a cell towards the door and a step
    later. One lapses once the door or a nearer blocker is later, so only about ten are alive.
    They lie unsorted in 32-bit arrays, which lets the loop over them compile to vector code.
    """
    i4, step, lanes = np.int32, trips[0]["step"], np.empty(LANES, _LANE)
    for i in range(LANES):
        lane = lanes[i]
        lane["door"] = lane["ahead"] = lane["ahead_until"] = lane["slot"] = lane["width"] = 0
    gate = finish = total = held = 0
    for i in range(len(trips)):
        trip = trips[i]
        goal, lane, entrance = trip["cell"], lanes[trip["lane"]], lanes[np.uint8(trip["lane"] & 2)]
        cells, untils, width = lane["cells"], lane["untils"], lane["width"]
        ahead, ahead_until = lane["ahead"], lane["ahead_until"]
        gate += trip["gap"]
        entered = max(gate, entrance["door"])
        held += (ahead <= goal) & (ahead_until > entered)

        start = door = i4(0)
        for k in range(width // CHUNK * CHUNK):  # tells the compiler that there is no remainder
            cell, until = cells[k], untils[k]
            passed, hidden = cell <= goal, (cell > ahead) & (until <= ahead_until)
            start = max(start, until if passed else i4(0))
            door = max(door, until if cell == 1 else i4(0))
            cells[k], untils[k] = cell - passed, 0 if hidden else until + (step if passed else 0)
        entrance["door"] = max(door, entered) + step
        leaves = max(start, entered) + trip["stay"]

        lane["slot"] = slot = _spare_slot(lane, entrance["door"])
        cells[slot], untils[slot], lane["ahead"] = goal, leaves, goal
        lane["ahead_until"] = leaves * (trip["stay"] > step)  # a shorter stay holds nobody up
        seated = leaves + step * goal
        finish, total = max(finish, seated), total + seated - gate
    return finish, total, held


@inline
def _spare_slot(lane: np.void, door: int) -> np.uint32:
    """The next one whose blocker has lapsed. The lane grows if there is none."""
    slot, width = lane["slot"], lane["width"]
    for _ in range(width):
        slot = np.uint32((slot or width) - 1)
        if lane["untils"][slot] <= door:
            return slot
    lane["width"] = width + CHUNK
    for slot in range(width, lane["width"]):
        lane["cells"][slot] = lane["untils"][slot] = 0
    return slot
