"""Held-out instances among 100,000 training draws of each track: `python -m benchmarks.twins`.

The last column does not rest on `twin_key`. It counts draws with an instance's sizes, weights,
pins and half-rows outside first class, whatever their letters and sides.
"""

from dataclasses import replace

import numpy as np

from boarding_env import cli
from boarding_env.draft import Draft
from boarding_env.tracks import SPLITS, TRACKS, instances
from boarding_env.twins import twin_key

DRAWS = 100_000


def plain_key(draft: Draft) -> tuple[object, ...]:
    seats = draft.seats.take(draft.seating.free)
    halves = 4 * (seats["row"] - seats["row"][0]) + 2 * seats["aisle"] + seats["side"]
    widths = np.bincount(halves, minlength=4 * (halves[-1] // 4 + 1)).reshape(-1, 2)
    pins = draft.pinned.take(draft.seating.free).tolist()
    return np.sort(widths).tobytes(), draft.lower, draft.upper, draft.weights, *pins


def main() -> None:
    table = cli.table("Twins drawn", "Without exclude", "By the track", "By a plain comparison")
    for name, track in TRACKS.items():
        held_out = [Draft.of(each.case) for split in SPLITS for each in instances(name, split)]
        twins, plain = set(map(twin_key, held_out)), set(map(plain_key, held_out))
        rng, generator = np.random.default_rng(1), track.generator()
        unguarded, counts = replace(generator, exclude=frozenset()), np.zeros(3, int)
        for _ in range(DRAWS):
            draft = generator.draft(rng)
            careless = twin_key(unguarded.draft(rng)) in twins
            counts += careless, twin_key(draft) in twins, plain_key(draft) in plain
        table.add_row(name, *(f"{count:,}" for count in counts))
    cli.console().print(table)


if __name__ == "__main__":
    main()
