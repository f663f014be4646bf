"""Multipliers that the relaxation suggests to the MILP, which takes no bound from it."""

import math

import numpy as np

from solvers.dynamic.chains import Tuning
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.passes import run_pass
from solvers.dynamic.relaxation import Relaxation, cooler, stalled
from solvers.incumbent import Incumbent

STAGES = 8  # temperatures, at most
SWEEPS = 6  # at each
WIDTH = 256  # of the passes that look for a better pattern on the way


def suggest_multipliers(incumbent: Incumbent, vectors: np.ndarray, paired: bool) -> np.ndarray:
    """Multipliers `[row, group, a, b]` for these vectors of sizes. It may also offer a pattern.

    Only a move that it takes to be impossible has an infinite one, not a move that is too dear.
    """
    domain = SizeDomain.around(vectors)
    relaxation = _tuned(incumbent, domain, None, coupled=False)
    if paired and relaxation.bound < incumbent.cutoff:
        relaxation = _tuned(incumbent, domain, relaxation.tuning, coupled=True)
    return relaxation.tuning.multipliers.reshape(relaxation.layers.move_shape)


def _tuned(
    incumbent: Incumbent, domain: SizeDomain, tuning: Tuning | None, coupled: bool
) -> Relaxation:
    relaxation = Relaxation(incumbent.problem, domain, incumbent.deadline.check, tuning, coupled)
    bound = relaxation.prune(math.inf)
    temperature = math.inf
    for _ in range(STAGES):
        if bound >= incumbent.cutoff or stalled(temperature, incumbent.objective - bound):
            break
        temperature = cooler(temperature, incumbent.objective - bound)
        relaxation.improve(temperature, SWEEPS)
        bound = relaxation.prune(math.inf)
        if domain.single:
            choices = run_pass(relaxation, WIDTH, incumbent.cutoff).choices
            if choices is not None:
                incumbent.offer(choices)
        elif stalled(temperature, incumbent.objective - bound):
            # A better pattern may be all that is missing, most likely where the bound is least.
            weakest = SizeDomain.of(relaxation.best_sizes)
            _tuned(incumbent, weakest, relaxation.tuning, coupled=False)
    return relaxation
