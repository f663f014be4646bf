"""Seeded small problems, and the brute force that judges them."""

import itertools

import numpy as np

from boarding_env import Aircraft, InputError, Problem
from boarding_env.objective import KINDS


def cabin(rows, seats, **keys):
    return {"rows": str(rows), "seats": seats, **keys}


def aircraft(*cabins):
    return Aircraft.from_dict({"name": "test", "cabin": list(cabins)})


def random_aircraft(rng, free_seats):
    """One or two aisles, missing seats, and a cabin that boards first: in front, behind or none."""
    layout = rng.choice(["A B", "AB C", "AB CD", "ABC D", "ABC DEF", "A B C", "A BC D", "AB CDE F"])
    letters = layout.replace(" ", "")
    rows = range(3, 3 + -(-free_seats // len(letters)) + rng.integers(2))
    names = [f"{row}{letter}" for row in rows for letter in letters]
    missing = rng.choice(names, len(names) - free_seats, replace=False).tolist()
    cabins = [cabin(f"{rows[0]}-{rows[-1]}", layout, missing=missing)]
    first = str(rng.choice(["A B", "AB C", "A B C"]))
    if (where := rng.random()) < 0.5:
        cabins.insert(0, cabin(1, first, boards_first=True))
    elif where < 0.7:
        cabins.append(cabin(99, first, boards_first=True))
    return aircraft(*cabins)


def random_problem(seed, free_seats=7, most_groups=3):
    """With random weights, sizes and pins."""
    rng = np.random.default_rng(seed)
    while True:
        plane, groups = random_aircraft(rng, free_seats), int(rng.integers(2, most_groups + 1))
        first = any(seat.boards_first for seat in plane.seats)
        options = {}
        if rng.random() < 0.7:
            weights = rng.choice([0, 0.3, 1, 1, 2.5, 7], len(KINDS)).tolist()
            options["weights"] = dict(zip(KINDS, weights, strict=True))
        if (kind := rng.random()) < 0.3:
            options["sizes"] = (
                rng.multinomial(free_seats - groups, [1 / groups] * groups) + 1
            ).tolist()
        elif kind < 0.65:
            options["min_size"] = int(rng.integers(1, free_seats // groups + 1))
            options["max_size"] = int(rng.integers(free_seats // groups, free_seats))
        free = [seat.name for seat in plane.seats if not seat.boards_first]
        pinned = rng.choice(free, rng.integers(3), replace=False).tolist()
        options["pins"] = {name: int(rng.integers(groups)) + 1 + first for name in pinned}
        try:
            return Problem(plane, groups + first, **options)
        except InputError:
            continue


def brute_force(problem):
    choices = itertools.product(range(problem.free_groups), repeat=len(problem.free_seats))
    patterns = (problem.pattern(np.array(each)) for each in choices)
    return min(problem.score(pattern) for pattern in patterns if problem.admits(pattern))
