"""The former forms of the kernels in `boarding`."""

import numpy as np

from boarding_env.jit import inline
from boarding_env.simulator import boarding
from boarding_env.simulator.boarding import MEASURES, Draws, board_runs

_board = boarding.board


@inline
def board(places, traffic, passengers, behaviour, parties, groups, queue, trips):  # type: ignore[no-untyped-def]  # noqa
    """See `boarding.board`."""
    return _board(places, traffic, Draws(passengers, behaviour, parties), groups, queue, trips)


def board_flights(key, runs, places, traffic, passengers, redraw, patterns, results):  # type: ignore[no-untyped-def]  # noqa
    """See `boarding.board_runs`."""
    found = np.empty((len(patterns), MEASURES, results.shape[2]))
    board_runs(key, runs, places, traffic.base, passengers, patterns, found)
    results[:] = found[:, :4]
