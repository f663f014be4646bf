"""Walking a queue of passengers down the aisles.

Nobody overtakes, so time need not tick: take the passengers in queue order, and let each enter a
cell at the later of their own arrival and the time at which the one before them left it. The plain
twin of both walks, which does tick, is `tests/boarding_env/simulator/automaton.py`.

Both count a time in the aisle as the *start* that it allows: the tick at which someone would have
to come through the door to get there without a pause. A wait then only ever raises the start.
"""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env._runtime.limits import MAX_SEATS

DOORS = 2
LANES = 4  # one for each door and aisle
LONGEST = 2**31 - 1  # `walk_blockers` is wrong about a flight that ends after this tick
CHUNK = 32  # entries for blockers are added this many at a time


class Walked(NamedTuple):
    """What a walk found."""

    finish: int  # the tick at which the last passenger sat down
    passenger_ticks: int  # from gate to seat, added over everyone
    held: int  # the aisle interferences


@kernel
def walk_cells(trips: np.ndarray, trace: np.ndarray) -> Walked:
    """Walk at any speeds, keeping the tick at which each cell comes free.

    A `trace` with rows gets, for each trip, the tick of entering each cell and then of sitting.
    """
    cells = 0
    for i in range(len(trips)):
        cells = max(cells, trips[i]["cell"] + 1)

    # Ticks are held in floats, which are exact at this size and have a one-cycle maximum.
    steps_to_leave = np.empty(cells)
    for cell in range(cells):
        steps_to_leave[cell] = cell + 1
    free = np.zeros((LANES, cells))
    door_free = np.zeros(DOORS)
    last_goals = np.zeros(LANES, np.int64)  # of the last one into each lane
    gate = 0.0
    finish = 0.0
    passenger_ticks = 0.0
    held = 0
    for i in range(len(trips)):
        trip = trips[i]
        lane = trip["lane"]
        door = lane >> 1
        goal = trip["cell"]
        step = float(trip["step"])
        halt_cell = trip["halt_cell"] if trip["halt"] else goal
        ahead = last_goals[lane]
        ahead_seated = free[lane, ahead]
        gate += trip["gap"]
        entered = max(gate, door_free[door])

        # They leave a cell when they can enter the next. Unsigned indices need no test for a sign.
        start = entered
        for cell in range(np.uint64(halt_cell)):
            walked = step * steps_to_leave[cell]
            start = max(start, free[lane, cell + np.uint64(1)] - walked)
            free[lane, cell] = start + walked
        if trip["halt"]:
            start += trip["halt"]
            for cell in range(np.uint64(halt_cell), np.uint64(goal)):
                walked = step * steps_to_leave[cell]
                start = max(start, free[lane, cell + np.uint64(1)] - walked)
                free[lane, cell] = start + walked
        seated = start + step * goal + trip["stay"]
        free[lane, goal] = seated

        ready_to_pass = free[lane, max(ahead - 2, 0)] + step
        ready_to_pass += trip["halt"] * (halt_cell == ahead - 1)
        held += (0 < ahead <= goal) & (ready_to_pass < ahead_seated)

        door_free[door] = free[lane, 0]
        last_goals[lane] = goal
        finish = max(finish, seated)
        passenger_ticks += seated - gate
        if len(trace):
            trace[i, 0] = entered
            for cell in range(goal + 1):
                trace[i, cell + 1] = free[lane, cell]
    return Walked(int(finish), int(passenger_ticks), held)


_ENTRIES = 2 * MAX_SEATS + CHUNK  # a passenger stops at most twice
_LANE = np.dtype(
    [
        ("width", "u4"),  # the entries in use
        ("newest", "u4"),  # the entry of the newest blocker
        ("ahead", "i4"),  # the cell of the last one in
        ("ahead_until", "i4"),
        ("door", "i4"),  # when it comes free, kept in the first of its two lanes
        ("cells", "i4", _ENTRIES),
        ("untils", "i4", _ENTRIES),
    ],
    align=True,
)


@kernel
def walk_blockers(trips: np.ndarray) -> Walked:
    """Walk at one speed, in a time that does not grow with the length of the aisle.

    Whoever stops in the aisle is a blocker: a cell, and the start `until` which it is blocked. A
    passenger starts at the latest `until` up to their own cell. They wait behind the blockers that
    they pass, which moves each a cell towards the door and a step later. A blocker lapses once the
    door or a nearer blocker is later, so only about ten are alive. They lie unsorted in 32-bit
    arrays, and the loop over them has no branch, which lets it compile to vector code.
    """
    return _walk_blockers(trips, True)


@kernel
def walk_blockers_without_halts(trips: np.ndarray) -> Walked:
    """As `walk_blockers` where nobody stops on the way, which compiles to a tighter loop."""
    return _walk_blockers(trips, False)


@inline
def _walk_blockers(trips: np.ndarray, may_halt: bool) -> Walked:
    step = np.int32(trips[0]["step"])
    lanes = np.empty(LANES, _LANE)
    for i in range(LANES):
        lane = lanes[i]
        lane["width"] = 0
        lane["newest"] = 0
        lane["ahead"] = 0
        lane["ahead_until"] = 0
        lane["door"] = 0

    gate = 0
    finish = 0
    passenger_ticks = 0
    held = 0
    for i in range(len(trips)):
        trip = trips[i]
        goal = trip["cell"]
        lane = lanes[trip["lane"]]
        entrance = lanes[np.uint8(trip["lane"] & 2)]
        ahead = lane["ahead"]
        ahead_until = lane["ahead_until"]
        gate += trip["gap"]
        entered = max(gate, entrance["door"])

        # Their own halt delays them from its cell on.
        resumes = entered
        ready_to_pass = entered
        if may_halt and trip["halt"]:
            resumes = max(entered, _blocked_until(lane, trip["halt_cell"])) + trip["halt"]
            if trip["halt_cell"] < ahead:
                ready_to_pass = resumes
        held += (ahead <= goal) & (ahead_until > ready_to_pass)

        cells = lane["cells"]
        untils = lane["untils"]
        start = np.int32(0)
        door_blocked = np.int32(0)
        for entry in range(lane["width"] // CHUNK * CHUNK):  # shows that there is no remainder
            cell = cells[entry]
            until = untils[entry]
            passed = cell <= goal
            lapsed = (cell > ahead) & (until <= ahead_until)
            start = max(start, until if passed else np.int32(0))
            door_blocked = max(door_blocked, until if cell == 1 else np.int32(0))
            moved = until + (step if passed else 0)
            cells[entry] = cell - passed
            untils[entry] = 0 if lapsed else moved
        entrance["door"] = max(door_blocked, entered) + step

        if may_halt and trip["halt"]:
            _add_blocker(lane, entrance["door"], trip["halt_cell"], resumes + step)
        leaves = max(start, resumes) + trip["stay"]
        _add_blocker(lane, entrance["door"], goal, leaves)
        lane["ahead"] = goal
        lane["ahead_until"] = leaves * (trip["stay"] > step)  # a shorter stay holds nobody up

        seated = leaves + step * goal
        finish = max(finish, seated)
        passenger_ticks += seated - gate
    return Walked(finish, passenger_ticks, held)


@inline
def _blocked_until(lane: np.void, goal: int) -> int:
    """The earliest start that reaches this cell without a wait."""
    start = np.int32(0)
    for entry in range(lane["width"] // CHUNK * CHUNK):
        until = lane["untils"][entry]
        start = max(start, until if lane["cells"][entry] <= goal else np.int32(0))
    return start  # type: ignore[return-value]


@inline
def _add_blocker(lane: np.void, door: int, cell: int, until: int) -> None:
    entry = _spare_entry(lane, door)
    lane["newest"] = entry
    lane["cells"][entry] = cell
    lane["untils"][entry] = until


@inline
def _spare_entry(lane: np.void, door: int) -> np.uint32:
    """The next one whose blocker has lapsed. The lane grows if there is none."""
    entry = lane["newest"]
    width = lane["width"]
    for _ in range(width):
        entry = np.uint32((entry or width) - 1)
        if lane["untils"][entry] <= door:
            return entry
    lane["width"] = width + CHUNK
    for entry in range(width, lane["width"]):
        lane["cells"][entry] = 0
        lane["untils"][entry] = 0
    return entry
