"""What the relaxation can suggest to a method that takes no bound from it."""

import math
from itertools import pairwise

import numpy as np

from solvers.dynamic.box import Box
from solvers.dynamic.chains import Tuning
from solvers.dynamic.passes import search
from solvers.dynamic.relaxation import Relaxation, cooler, stalled
from solvers.incumbent import Incumbent

SWEEPS, STAGES = 6, 8
WIDTH = 256


def suggest_multipliers(incumbent: Incumbent, vectors: np.ndarray, paired: bool) -> np.ndarray:
    """Prices, `[row, group, a, b]`, for these vectors of sizes. It may also offer a pattern.

    Only what it takes to be impossible has an infinite price, not what it takes to be too dear.
    """
    padded = np.pad(vectors, ((0, 0), (0, 1)), constant_values=1).astype(np.int32)
    codes = [np.unique(sizes << 16 | next_sizes) for sizes, next_sizes in pairwise(padded.T)]
    box = Box(tuple(np.stack([each >> 16, each & 0xFFFF], 1) for each in codes))
    relaxation = _tuned(incumbent, box, None, coupled=False)
    if paired and relaxation.bound < incumbent.cutoff:
        relaxation = _tuned(incumbent, box, relaxation.tuning, coupled=True)
    return relaxation.prices.reshape(*relaxation.layers.own.shape, -1)


def _tuned(incumbent: Incumbent, box: Box, tuning: Tuning | None, coupled: bool) -> Relaxation:
    relaxation = Relaxation(incumbent.problem, box, incumbent.clock.check, tuning, coupled)
    bound, temperature = relaxation.prune(math.inf), math.inf
    for _ in range(STAGES):
        if bound >= incumbent.cutoff or stalled(temperature, incumbent.objective - bound):
            break
        temperature = cooler(temperature, incumbent.objective - bound)
        relaxation.improve(temperature, SWEEPS)
        bound = relaxation.prune(math.inf)
        if box.single and (found := search(relaxation, WIDTH, incumbent.cutoff)[1]) is not None:
            incumbent.offer(found)
        elif not box.single and stalled(temperature, incumbent.objective - bound):
            _tuned(incumbent, Box.of(relaxation.best_sizes), relaxation.tuning, coupled=False)
    return relaxation
