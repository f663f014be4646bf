"""Each track's table and picture, from the shipped result files: `python -m benchmarks.tracks`.

It writes them into `docs/results/`. Each table replaces what stands between its two markers in
`tracks.md`. With `--strategies` it first scores the named strategies again, and ships those files.
"""

import re
import sys
from pathlib import Path

from boarding_env.files.writing import write_atomically
from boarding_env.tracks import CURRENT_TRACKS, SPLITS
from boarding_env.tracks.results import BASELINES
from evaluation.leaderboard import view
from evaluation.leaderboard.chart import write_chart
from evaluation.leaderboard.ranking import leaderboard, strategy_result
from solvers.strategies import STRATEGIES

PAGE = Path(__file__).parent.parent / "docs" / "results" / "tracks.md"


def ship_strategies(track: str) -> None:
    """Write the result files of random play and the named strategies, for both splits."""
    for split in SPLITS:
        for name in STRATEGIES:
            result = strategy_result(name, track, split)
            result.save(BASELINES / track / f"{name}-{split}.json")


def with_table(page: str, track: str, table: str) -> str:
    """The page with a new table between the track's markers."""
    start = f"<!-- {track} -->"
    end = "<!-- end -->"
    page, found = re.subn(f"(?s){start}.*?{end}", lambda _: f"{start}\n\n{table}\n\n{end}", page)
    if found != 1:
        raise ValueError(f"{PAGE} must have the marker <!-- {track} --> once.")
    return page


def main() -> None:
    """Bring the page and its pictures up to date, and print the tables."""
    page = PAGE.read_text("utf-8")
    for track in CURRENT_TRACKS:
        if "--strategies" in sys.argv:
            ship_strategies(track)
        board = leaderboard(track)
        table = view.markdown(board)
        page = with_table(page, track, table)
        write_chart(board, PAGE.with_name(f"track-{track}.png"))
        print(f"{view.title(board)}\n\n{table}\n")
    write_atomically(PAGE, page)


if __name__ == "__main__":
    main()
