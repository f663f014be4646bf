"""Each track's tables and chart, from the shipped result files: `python -m benchmarks.tracks`.

It writes them into `docs/results/track-NAME.md`, in place of what stands between the page's two
markers. With `--strategies` it first scores the named strategies again, and ships those files.
"""

import argparse
import re
from functools import partial
from pathlib import Path

from boarding_env.files.writing import write_atomically
from boarding_env.tracks import CURRENT_TRACKS, SPLITS
from boarding_env.tracks.results import BASELINES
from evaluation.leaderboard import Leaderboard, Standing, leaderboard, view, write_chart
from evaluation.leaderboard.ranking import strategy_result
from evaluation.render import Column, Table
from solvers.strategies import STRATEGIES

PAGES = Path(__file__).parent.parent / "docs" / "results"
START = "<!-- made by benchmarks.tracks -->"
END = "<!-- end -->"


def ship_strategies(track: str) -> None:
    """Write the result files of random play and the named strategies, for both splits."""
    for split in SPLITS:
        for name in STRATEGIES:
            strategy_result(name, track, split).save(BASELINES / track / f"{name}-{split}.json")


def against_rivals(board: Leaderboard) -> Table:
    """Every trained method against the best untrained one-pass method, `linear` and the solvers."""
    untrained = [each for each in board.standings if each.is_ranked and not each.is_trained]
    solvers = [each for each in untrained if each.division == "search"]
    rivals = [untrained[0], board["linear"], *reversed(solvers)]
    columns = [Column("Method", partial(view.marked_name, board))]
    columns += [Column(f"Less {each.name}", partial(paired, other=each)) for each in rivals]
    trained = [each for each in board.standings if each.is_trained]
    return Table(columns, trained, "Paired tests: a trained method's headline less a rival's")


def paired(one: Standing, other: Standing) -> str:
    """The difference of the headlines with its interval, and the verdict."""
    if one is other:
        return "-"
    difference, low, high = one.versus(other)
    return f"{view.percent(difference)} ({view.span(low, high)}), {one.verdict(other)}"


def write_page(board: Leaderboard) -> None:
    """Bring a track's page and its picture up to date."""
    page = PAGES / f"track-{board.track}.md"
    picture = page.with_suffix(".png")
    write_chart(board, picture)
    blocks = [
        START,
        f"![The headline against time on {view.title(board)}]({picture.name})",
        view.markdown(board),
        view.markdown_table(against_rivals(board)),
        END,
    ]
    text, found = re.subn(
        f"(?s){START}.*{END}", lambda _: "\n\n".join(blocks), page.read_text("utf-8")
    )
    if not found:
        raise ValueError(f"{page} must have the markers {START} and {END}.")
    write_atomically(page, text)


def main() -> None:
    """Write every page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategies", action="store_true")
    parser.add_argument("--split", choices=SPLITS, default="test")
    given = parser.parse_args()
    for track in CURRENT_TRACKS:
        if given.strategies:
            ship_strategies(track)
        write_page(leaderboard(track, given.split))
    print(f"The pages are in {PAGES}")


if __name__ == "__main__":
    main()
