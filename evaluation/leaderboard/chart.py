"""A leaderboard's picture: the headline against the time to answer, its intervals, and profiles."""

from itertools import cycle, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, PercentFormatter
from matplotlib.transforms import Bbox

from boarding_env.files.writing import check_writable, write_atomically
from boarding_env.tracks import TRACKS
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Standing
from evaluation.leaderboard.view import duration, footnotes, marked_name, title
from evaluation.render.charts import COLOURS, encode, plain
from solvers.strategies import STRATEGIES

SUFFIXES = (".png", ".svg", ".pdf")
DRAWN_STRATEGIES = {"reverse-pyramid": ("#000000", "--"), "random": ("#888888", "--")}
LINE_STYLES = ("-", "-.", ":")
DIVISION_MARKERS = {"one-pass": "o", "search": "s"}
FRONTIER_STYLE: dict[str, Any] = {"color": "#bbbbbb", "linewidth": 3, "zorder": 1}
GAP_LABEL = "% of random play's cost"
LEAST_SECONDS = 1e-6  # a logarithmic axis has no 0

Styles = dict[str, tuple[str, str]]  # a colour and a line style by name


def write_chart(board: Leaderboard, path: str | Path) -> None:
    """Draw a leaderboard: the headline against the time to answer, and the performance profiles.

    Of the named strategies, it shows the reverse pyramid, random play and any on the frontier.

    Args:
        board: What `leaderboard` returned.
        path: The picture, as PNG, SVG or PDF.

    Raises:
        InputError: If the file cannot be written, or its name is that of another format.
    """
    check_writable(path, *SUFFIXES)
    suffix = Path(path).suffix.lower()
    write_atomically(path, encode(_figure(board), suffix[1:] if suffix in SUFFIXES else "png"))


def performance_profile(standing: Standing) -> tuple[np.ndarray, np.ndarray]:
    """Each normalised gap in rising order, and the share of all seeds' gaps that are no larger."""
    gaps, counts = np.unique(standing.normalised_gaps, return_counts=True)
    return gaps, counts.cumsum() / counts.sum()


def _figure(board: Leaderboard) -> Figure:
    hidden = STRATEGIES.keys() - DRAWN_STRATEGIES.keys() - {each.name for each in board.frontier}
    drawn = [each for each in board.standings if each.name not in hidden]
    heights = (4.4, max(3.2, 0.8 + 0.22 * len(drawn)))
    figure = Figure((9, sum(heights)), layout="constrained")
    figure.suptitle(title(board))
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
    times = top.subplots()
    intervals, profiles = bottom.subplots(1, 2, width_ratios=(2, 3))

    styles = _styles(drawn)
    with_times = [each for each in drawn if each.seconds_per_instance is not None]
    _draw_times(times, board, with_times, styles)
    notes = [note for each in with_times for note in footnotes(board, each)]
    top.supxlabel("\n".join(notes), fontsize=8, parse_math=False)
    _draw_intervals(intervals, drawn, styles)
    _draw_profiles(profiles, drawn, styles)
    for axes, gap_axis in ((times, "y"), (intervals, "x"), (profiles, "x")):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        if not TRACKS[board.track].timed:
            _spread_small_gaps(axes, gap_axis)
    figure.draw_without_rendering()  # settles the layout, by which the labels are placed
    _label_points(times, board, with_times)
    return figure


def _styles(drawn: list[Standing]) -> Styles:
    """They do not follow rank, so that pictures agree."""
    others = [each for each in drawn if each.name not in DRAWN_STRATEGIES]
    others.sort(key=lambda each: (each.is_baseline, each.name), reverse=True)
    choices = cycle([(colour, line) for line in LINE_STYLES for colour in COLOURS[:6]])
    return DRAWN_STRATEGIES | {each.name: next(choices) for each in others}


def _point(standing: Standing) -> tuple[float, float]:
    return max(standing.seconds_per_instance or 0, LEAST_SECONDS), 100 * standing.headline


def _draw_times(axes: Axes, board: Leaderboard, drawn: list[Standing], styles: Styles) -> None:
    for standing in drawn:
        colour, _ = styles[standing.name]
        seconds, headline = _point(standing)
        axes.vlines(seconds, *100 * np.array(standing.headline_interval), color=colour)
        axes.plot(seconds, headline, DIVISION_MARKERS[standing.division], color=colour)
    corners = np.reshape([_point(each) for each in board.frontier], (-1, 2))
    axes.step(*corners.T, where="post", **FRONTIER_STYLE)

    axes.set_xscale("log")
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
    axes.set_title("Headline against time: lower and further left is better", fontsize=10)
    axes.set_xlabel("CPU time to answer an instance (a one-pass policy plays the set as a batch)")
    axes.set_ylabel(f"Mean gap ({GAP_LABEL})")
    keys = [
        Line2D([], [], marker=marker, color="black", linestyle="", label=division)
        for division, marker in DIVISION_MARKERS.items()
    ]
    keys.append(Line2D([], [], label="frontier: beaten\nby none on both", **FRONTIER_STYLE))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def _label_points(axes: Axes, board: Leaderboard, drawn: list[Standing]) -> None:
    """Put each name at the nearest place where it covers no point and no earlier name."""
    centres = [axes.transData.transform(_point(each)) for each in drawn]
    taken = [Bbox([centre - 5, centre + 5]) for centre in centres]
    taken.append(axes.bbox.translated(-axes.bbox.width, 0))  # the figures of the vertical axis
    for standing in drawn:
        text = plain(marked_name(board, standing)).strip()
        label = axes.annotate(text, _point(standing), (0, 0), textcoords="offset points")
        label.set(fontsize=8, verticalalignment="center", in_layout=False)
        for rise, side in product((7, -7, 0, 14, -14, 22, -22), (1, -1)):
            label.set(
                position=(6 * side, rise), horizontalalignment="left" if side > 0 else "right"
            )
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())


def _draw_intervals(axes: Axes, drawn: list[Standing], styles: Styles) -> None:
    for row, standing in enumerate(drawn):
        colour, _ = styles[standing.name]
        marker = DIVISION_MARKERS[standing.division]
        axes.hlines(row, *100 * np.array(standing.headline_interval), color=colour, linewidth=2)
        axes.plot(100 * standing.headline, row, marker, color=colour, markersize=4)
    axes.set_yticks(range(len(drawn)), [plain(each.name) for each in drawn], fontsize=9)
    axes.set_ylim(len(drawn) - 0.5, -0.5)
    axes.set_title("Headline, with its 95% interval", fontsize=10)
    axes.set_xlabel(f"Mean gap ({GAP_LABEL})")


def _draw_profiles(axes: Axes, drawn: list[Standing], styles: Styles) -> None:
    largest = max(100 * each.normalised_gaps.max() for each in drawn)
    for standing in drawn:
        colour, line = styles[standing.name]
        gaps, shares = performance_profile(standing)
        axes.step(
            [100 * gaps[0], *100 * gaps, largest],
            [0, *shares, 1],
            where="post",
            color=colour,
            linestyle=line,
            label=plain(standing.name),
        )
    axes.set_title("Performance profile", fontsize=10)
    axes.set_xlabel(f"Gap ({GAP_LABEL})")
    axes.set_ylabel("Runs with at most that gap")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)


def _spread_small_gaps(axes: Axes, axis: str) -> None:
    """Gaps in interferences differ by orders of magnitude, and reach 0."""
    least, most = getattr(axes.dataLim, f"interval{axis}")
    getattr(axes, f"set_{axis}scale")("symlog", linthresh=0.01, linscale=0.5)
    getattr(axes, f"set_{axis}lim")(min(-0.003, 2 * least), max(0.01, 1.5 * most))
    getattr(axes, f"{axis}axis").set_major_formatter("{x:g}")
