"""How long a small network takes to score on each test set: `python -m benchmarks.scoring`."""

import time

import numpy as np

from boarding_env import score
from boarding_env.tracks import CURRENT_TRACKS

HIDDEN = 64


class Network:
    """Two hidden layers with random weights, as large as SB3's default."""

    def __init__(self) -> None:
        self.layers: list[np.ndarray] = []

    def __call__(self, observations: np.ndarray, masks: np.ndarray) -> np.ndarray:
        """The open group with the largest output."""
        if not self.layers:
            rng = np.random.default_rng(0)
            shapes = (observations.shape[1], HIDDEN), (HIDDEN, HIDDEN), (HIDDEN, masks.shape[1])
            self.layers = [rng.standard_normal(shape, np.float32) for shape in shapes]
        first, second, last = self.layers
        logits = np.tanh(np.tanh(observations @ first) @ second) @ last
        return np.where(masks, logits, -np.inf).argmax(axis=1)


def main() -> None:
    """Print the seconds of one core for each track, with the loading of its sets and kernels."""
    for track in CURRENT_TRACKS:
        start = time.process_time()
        score(Network(), track)
        print(f"{track}: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
