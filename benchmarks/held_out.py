"""Held-out instances among 100,000 training draws of each track: `python -m benchmarks.held_out`.

The last column does not rest on the keys that the generators use. It counts draws that have an
instance's sizes, weights, pins and half-rows outside first class, whatever their letters and sides.
"""

from dataclasses import replace

import numpy as np

from boarding_env import cli
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.tracks import SPLITS, TRACKS, Track, instances

DRAWS = 100_000
UNGUARDED_DRAWS = 10_000
HALVES_IN_A_ROW = 4  # two aisles, each with two sides


def plain_key(arrays: ProblemArrays) -> tuple[object, ...]:
    """Equal for problems with the same rules, and the same half-rows beside each aisle."""
    seats = arrays.seats.take(arrays.seating.free)
    rows = seats["row"] - seats["row"][0]
    halves = HALVES_IN_A_ROW * rows + 2 * seats["aisle"] + seats["side"]
    widths = np.bincount(halves, minlength=HALVES_IN_A_ROW * (rows[-1] + 1))
    without_sides = np.sort(widths.reshape(-1, 2))
    pins = arrays.pinned.take(arrays.seating.free)
    return without_sides.tobytes(), arrays.lower, arrays.upper, arrays.weights, *pins.tolist()


def count_held_out(track: Track) -> tuple[float, int, int]:
    """The share of draws that the track keeps out, and how many slip through by each key."""
    held_out = [
        ProblemArrays.of(each.case) for split in SPLITS for each in instances(track.name, split)
    ]
    keys = set(map(equivalence_key, held_out))
    plain_keys = set(map(plain_key, held_out))
    rng = np.random.default_rng(1)
    generator = track.generator()

    by_key = 0
    by_plain_key = 0
    for _ in range(DRAWS):
        arrays = generator.draw_arrays(rng)
        by_key += equivalence_key(arrays) in keys
        by_plain_key += plain_key(arrays) in plain_keys

    unguarded = replace(generator, exclude=frozenset())
    draws = (unguarded.draw_arrays(rng) for _ in range(UNGUARDED_DRAWS))
    kept_out = sum(equivalence_key(arrays) in keys for arrays in draws) / UNGUARDED_DRAWS
    return kept_out, by_key, by_plain_key


def main() -> None:
    """Print a line for each track."""
    table = cli.table("Track", "Draws kept out", "Held-out draws", "By a plain comparison")
    for track in TRACKS.values():
        kept_out, by_key, by_plain_key = count_held_out(track)
        table.add_row(track.name, f"{kept_out:.1%}", f"{by_key:,}", f"{by_plain_key:,}")
    cli.console().print(table)


if __name__ == "__main__":
    main()
