"""A leaderboard's picture: the headline figures, and the performance profile."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, PercentFormatter

from boarding_env.files.writing import check_writable, write_atomically
from boarding_env.tracks import TRACKS
from evaluation.leaderboard import wording
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Standing
from evaluation.views.charts import COLOURS, encode, plain

SUFFIXES = (".png", ".svg", ".pdf")
DRAWN_STRATEGIES = {"reverse-pyramid": ("#000000", "--"), "random": ("#888888", "--")}
LINE_STYLES = ("-", "-.", ":")
GAP_LABEL = "% of random play's cost"


def performance_profile(standing: Standing) -> tuple[np.ndarray, np.ndarray]:
    """Each normalised gap in rising order, and the share of all seeds' gaps that are no larger."""
    gaps, counts = np.unique(standing.normalised_gaps, return_counts=True)
    return gaps, counts.cumsum() / counts.sum()


def write_chart(board: Leaderboard, path: str | Path) -> None:
    """Draw the headline figures and the performance profiles of a leaderboard.

    It shows your methods, the trained baselines, the reverse pyramid and random play.

    Args:
        board: What `leaderboard` returned.
        path: The picture, as PNG, SVG or PDF.

    Raises:
        InputError: If the file cannot be written, or its name is that of another format.
    """
    check_writable(path, *SUFFIXES)
    suffix = Path(path).suffix.lower()
    write_atomically(path, encode(_figure(board), suffix[1:] if suffix in SUFFIXES else "png"))


def _figure(board: Leaderboard) -> Figure:
    drawn = [each for each in board.standings if _is_drawn(each)]
    figure = Figure((9, max(3.6, 1.2 + 0.28 * len(drawn))), layout="constrained")
    figure.suptitle(wording.title(board))
    ranking, profile = figure.subplots(1, 2, width_ratios=(2, 3))
    styles = _styles(drawn)
    largest = max(100 * each.normalised_gaps.max() for each in drawn)
    for row, standing in enumerate(drawn):
        colour, line = styles[standing.name]
        ranking.hlines(row, *100 * np.array(standing.headline_interval), color=colour, linewidth=2)
        ranking.plot(100 * standing.headline, row, "o", color=colour, markersize=4)
        gaps, shares = performance_profile(standing)
        profile.step(
            [100 * gaps[0], *100 * gaps, largest],
            [0, *shares, 1],
            where="post",
            color=colour,
            linestyle=line,
            label=plain(standing.name),
        )

    ranking.set_yticks(range(len(drawn)), [plain(each.name) for each in drawn])
    ranking.set_ylim(len(drawn) - 0.5, -0.5)
    ranking.set_title("Headline, with its 95% interval", fontsize=10)
    ranking.set_xlabel(f"Mean gap ({GAP_LABEL})")
    profile.set_title("Performance profile", fontsize=10)
    profile.set_xlabel(f"Gap ({GAP_LABEL})")
    profile.set_ylabel("Runs with at most that gap")
    profile.yaxis.set_major_formatter(PercentFormatter(1))
    profile.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    for axes in (ranking, profile):
        _style_axes(axes, TRACKS[board.track].timed)
    return figure


def _is_drawn(standing: Standing) -> bool:
    is_strategy = standing.is_baseline and standing.kind == "patterns"
    return not is_strategy or standing.name in DRAWN_STRATEGIES


def _styles(drawn: list[Standing]) -> dict[str, tuple[str, str]]:
    """A colour and a line style by name. They do not follow rank, so that pictures agree."""
    others = [each for each in drawn if each.name not in DRAWN_STRATEGIES]
    others.sort(key=lambda each: (each.is_baseline, each.name), reverse=True)
    choices = cycle([(colour, line) for line in LINE_STYLES for colour in COLOURS[:6]])
    return DRAWN_STRATEGIES | {each.name: next(choices) for each in others}


def _style_axes(axes: Axes, timed: bool) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if not timed:  # interferences differ by orders of magnitude, and reach 0
        axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.set_xlim(min(-0.002, 2 * axes.dataLim.xmin), 1.5 * axes.dataLim.xmax)
