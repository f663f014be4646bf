"""A leaderboard's figures as text, for the terminal and for Markdown."""

import re

from boarding_env.tracks import TRACKS, instances
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Standing

OUTSIDE_PROTOCOL = "was not trained on this track, so its result is outside the protocol"


def title(board: Leaderboard) -> str:
    """Names the set."""
    return f"{board.track}, {len(instances(board.track, board.split))} {board.split} instances"


def headings(board: Leaderboard) -> list[str]:
    """Those of the columns that `cells` fills."""
    usual = ["Method", "Training", "Headline", "95% interval", "IQM"]
    return [*usual, "Gap (s)"] if TRACKS[board.track].timed else [*usual, "Gap", "Optimal"]


def cells(standing: Standing) -> list[str]:
    """A method's row."""
    row = [
        standing.name + _marks(standing),
        _training(standing),
        percent(standing.headline),
        span(*standing.headline_interval),
        percent(standing.interquartile_mean),
        _figure(standing.mean_gap),
    ]
    return row if standing.share_optimal is None else [*row, f"{standing.share_optimal:.0%}"]


def percent(share: float) -> str:
    """A share in percent, without the sign %."""
    return _figure(100 * share)


def span(low: float, high: float) -> str:
    """An interval of shares, in percent."""
    return f"{percent(low)} to {percent(high)}"


def legend(board: Leaderboard) -> str:
    """Says what the columns mean."""
    gap = "interferences over the proven optimum"
    cost = "interferences"
    if TRACKS[board.track].timed:
        gap = "seconds over the best known static pattern"
        cost = "time"
    return (
        f"Training is seeds x steps. Gap is the mean of the {gap}. The headline is the mean gap in "
        f"percent of random play's {cost}, and IQM is the mean of the middle half. Lower is better."
    )


def footnotes(board: Leaderboard, standings: list[Standing]) -> list[str]:
    """Explains the marks on these rows, and whatever else a reader must know of them."""
    notes = []
    if broken := [f"{each.name} on {each.breaks_rules}" for each in standings if each.breaks_rules]:
        notes.append(
            "* Not ranked, for breaking the groups, sizes or pins of some instances: "
            f"{', '.join(broken)}."
        )
    if any(each.kind == "planner" for each in standings):
        notes.append("† Not ranked, as a planner looks ahead in copies of the environment.")
    for each in standings:
        if each.extra_boardings:
            notes.append(
                f"‡ {each.name} simulated {each.extra_boardings:,} boardings in training beyond "
                "those behind its rewards."
            )
        if any(result.notes == OUTSIDE_PROTOCOL for result in each.results):
            notes.append(f"{each.name} {OUTSIDE_PROTOCOL}.")
        if each.masked_actions:
            notes.append(f"{each.name} chose {each.masked_actions:,} masked actions.")
    if successor := TRACKS[board.track].successor:
        notes.append(f"For new work, use {successor}, which has more instances and baselines.")
    return notes


def markdown(board: Leaderboard) -> str:
    """The table, without the strategies that break rules."""
    shown = [each for each in board.standings if not (each.is_baseline and each.breaks_rules)]
    columns = headings(board)
    rows = [columns, ["---"] + ["--:"] * (len(columns) - 1)]
    for standing in shown:
        name, *figures = cells(standing)
        rows.append([_escaped(name), *figures])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *map(_escaped, footnotes(board, shown))])


def _marks(standing: Standing) -> str:
    applies = {
        "*": standing.breaks_rules > 0,
        "†": standing.kind == "planner",
        "‡": standing.extra_boardings > 0,
    }
    return "".join(mark for mark in applies if applies[mark])


def _figure(value: float) -> str:
    """Smaller values get more decimals."""
    if abs(value) >= 10:
        return f"{value:.1f}"
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:z.3f}"


def _training(standing: Standing) -> str:
    if standing.steps == 0 and standing.seeds == 1:
        return "none"
    return f"{standing.seeds} x {'?' if standing.steps is None else _count(standing.steps)}"


def _count(steps: int) -> str:
    for size, letter in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if steps >= 0.9995 * size:
            return f"{steps / size:.3g}{letter}"
    return str(steps)


def _escaped(text: str) -> str:
    """So that a user's name stays text."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
