"""Fit the `paper` profile to the paper's Table 2: `python -m benchmarks.fit_paper`.

Four parameters, shared by all eight patterns, make the worst error in eight times and eight aisle
counts as small as it can be.
"""

import numpy as np
from scipy.optimize import differential_evolution

from boarding_env import Simulator, load_profile
from evaluation.paper import published

RUNS, SEED = 500, 2005  # the figures in the docs come from other seeds
TOLERANCES = {"Time (s)": 0.03, "Aisle": 0.2}  # relative errors that count the same
RANGES = [(0.1, 1), (5, 80), (0.5, 5), (0.4, 1.4)]
# With two cells a row, as in the field profile, the best fit is worse and stows last over a minute.
FIELD = load_profile("field", interval=9.0, cell=0.8, cells_per_row=1)
PATTERNS = published.patterns()


def parameters(x: np.ndarray) -> dict[str, object]:
    stowing, stow_scale, movement, speed = x.round(2).tolist()
    return {
        "bags": [round(1 - stowing, 2), stowing],
        "stow_scale": stow_scale,
        "movement": [round(movement * time / FIELD.movement[1], 2) for time in FIELD.movement],
        "speed": speed,
    }


def errors(x: np.ndarray) -> dict[str, np.ndarray]:
    simulator = Simulator("a320", load_profile(FIELD, **parameters(x)))
    runs = [simulator.run(pattern, RUNS, SEED) for pattern in PATTERNS.values()]
    columns = [published.table_2_column(boardings) for boardings in runs]
    return {
        row: np.array([column[row] for column in columns]) / published.TABLE_2[row] - 1
        for row in TOLERANCES
    }


def worst(x: np.ndarray) -> float:
    return max(abs(error).max() / TOLERANCES[row] for row, error in errors(x).items())


def main() -> None:
    fit = differential_evolution(worst, RANGES, popsize=4, maxiter=25, polish=False, seed=SEED)
    print(parameters(fit.x))
    for row, error in errors(fit.x).items():
        print(f"{row}, error in %:", (100 * error).round(1))


if __name__ == "__main__":
    main()
