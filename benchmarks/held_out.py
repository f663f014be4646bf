"""Held-out instances among 100,000 training draws of each track: `python -m benchmarks.held_out`.

The last column does not rest on the keys. It counts draws with an instance's sizes, weights,
pins and half-rows outside first class, whatever their letters and sides.
"""

from dataclasses import replace

import numpy as np

from boarding_env import cli
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.tracks import SPLITS, TRACKS, instances

DRAWS = 100_000


def plain_key(arrays: ProblemArrays) -> tuple[object, ...]:
    seats = arrays.seats.take(arrays.seating.free)
    halves = 4 * (seats["row"] - seats["row"][0]) + 2 * seats["aisle"] + seats["side"]
    widths = np.bincount(halves, minlength=4 * (halves[-1] // 4 + 1)).reshape(-1, 2)
    pins = arrays.pinned.take(arrays.seating.free).tolist()
    return np.sort(widths).tobytes(), arrays.lower, arrays.upper, arrays.weights, *pins


def main() -> None:
    table = cli.table("Twins drawn", "Without exclude", "By the track", "By a plain comparison")
    for name, track in TRACKS.items():
        held_out = [
            ProblemArrays.of(each.case) for split in SPLITS for each in instances(name, split)
        ]
        twins, plain = set(map(equivalence_key, held_out)), set(map(plain_key, held_out))
        rng, generator = np.random.default_rng(1), track.generator()
        unguarded, counts = replace(generator, exclude=frozenset()), np.zeros(3, int)
        for _ in range(DRAWS):
            arrays = generator.draw_arrays(rng)
            careless = equivalence_key(unguarded.draw_arrays(rng)) in twins
            counts += careless, equivalence_key(arrays) in twins, plain_key(arrays) in plain
        table.add_row(name, *(f"{count:,}" for count in counts))
    cli.console().print(table)


if __name__ == "__main__":
    main()
