"""Fit the `paper` profile to the paper's Table 2: `python -m benchmarks.fit_paper`.

Four parameters, shared by all eight patterns, make the worst error in eight times and eight aisle
counts as small as it can be.
"""

import numpy as np
from scipy.optimize import differential_evolution

from boarding_env import Simulator, load_profile
from evaluation.paper import published

RUNS = 500
SEED = 2005  # the figures in the docs come from other seeds
TOLERANCES = {"Time (s)": 0.03, "Aisle": 0.2}  # relative errors that count the same
BOUNDS = {"with_bag": (0.1, 1), "stow_scale": (5, 80), "movement": (0.5, 5), "speed": (0.4, 1.4)}
# With two cells a row, as in the field profile, the best fit is worse and stows last over a minute.
START = load_profile("field", interval=9.0, cell=0.8, cells_per_row=1)
PATTERNS = published.patterns()


def parameters(point: np.ndarray) -> dict[str, object]:
    """The profile's values at a point, whose coordinates are those of `BOUNDS`."""
    with_bag, stow_scale, movement, speed = point.round(2).tolist()
    likeliest = START.movement[1]
    return {
        "bags": [round(1 - with_bag, 2), with_bag],
        "stow_scale": stow_scale,
        "movement": [round(movement * time / likeliest, 2) for time in START.movement],
        "speed": speed,
    }


def errors(point: np.ndarray) -> dict[str, np.ndarray]:
    """The relative error of each pattern, in each fitted row of the table."""
    simulator = Simulator("a320", load_profile(START, **parameters(point)))
    runs = [simulator.run(pattern, RUNS, SEED) for pattern in PATTERNS.values()]
    columns = [published.table_2_column(boardings) for boardings in runs]
    return {
        row: np.array([column[row] for column in columns]) / published.TABLE_2[row] - 1
        for row in TOLERANCES
    }


def worst(point: np.ndarray) -> float:
    """The largest error, in tolerances."""
    return max(abs(error).max() / TOLERANCES[row] for row, error in errors(point).items())


def main() -> None:
    """Print the fitted values and their errors."""
    bounds = list(BOUNDS.values())
    fit = differential_evolution(worst, bounds, popsize=4, maxiter=25, polish=False, seed=SEED)
    print(parameters(fit.x))
    for row, error in errors(fit.x).items():
        print(f"{row}, error in %:", (100 * error).round(1))


if __name__ == "__main__":
    main()
