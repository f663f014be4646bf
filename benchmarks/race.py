"""Makes `docs/race.gif` again: `python -m benchmarks.race`."""

from pathlib import Path

from boarding_env import Problem
from evaluation import compare

PICTURE = Path(__file__).parent.parent / "docs" / "race.gif"
RACERS = ("reverse-pyramid", "back-to-front")


def main() -> None:
    """Race two strategies on an ideal flight of the 737 that is near the average."""
    comparison = compare(Problem("737"), reference=None, race=RACERS)
    comparison.write_gif(PICTURE)
    print(f"Wrote {PICTURE}, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
