"""The records that the simulator's kernels pass to one another. Times are in ticks."""

import numpy as np

TICK = 0.01  # seconds; whole ticks make the kernels equal a ticking automaton exactly

# A passenger's tier, which their party shares. An unknown one is drawn afresh for each run.
UNKNOWN = 0
PRIORITY = 1
STANDARD = 2
BASIC = 3
PREBOARD = 4  # only a manifest gives this one

# A party's conduct at the gate.
COMPLIES = 0
IGNORES_CALL = 1
PREBOARDS = 2
LATE = 3
GOES_FIRST = 4  # with priority
GOES_LAST = 5  # with the basic fares

# Passengers are listed party by party, in the order of check-in.
PASSENGER = np.dtype([("seat", "i4"), ("party", "i4"), ("bags", "i4"), ("tier", "i4")])

# `gap` belongs to the place in the queue with this index, and the rest to the passenger.
BEHAVIOUR = np.dtype(
    [
        ("gap", "i4"),  # at the gate, since the one before
        ("stow", "i4"),  # for one bag
        ("step", "u2"),  # for one cell of the aisle
        ("movement", "u2"),  # for each movement of sitting down
        ("reaction", "u2"),  # before those in the way start to get up
        ("forward", "u2"),  # how many rows short of their own they try to stow
    ],
    align=True,
)

PARTY = np.dtype(
    [
        ("start", "u2"),  # its first passenger
        ("end", "u2"),  # one past its last
        ("conduct", "u2"),
        ("cue", "u2"),  # if it ignores the call, it goes when this passenger is called
    ]
)

# One passenger's way from the gate to their seat.
TRIP = np.dtype(
    [
        ("stay", "i8"),  # how long they block the cell at their row
        ("halt", "i8"),  # how long they stop on the way to stow, or 0 if they do not
        ("gap", "i4"),
        ("step", "u2"),
        ("lane", "u2"),
        ("cell", "i4"),  # at their row
        ("halt_cell", "i4"),  # before `cell`; not set where `halt` is 0
    ]
)
