"""A leaderboard's figures as text, for the terminal and for Markdown."""

import re

from boarding_env.tracks import TRACKS, instances
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Difference, Standing


def title(board: Leaderboard) -> str:
    """Names the set."""
    return f"{board.track}, {len(instances(board.track, board.split))} {board.split} instances"


def headings(board: Leaderboard) -> list[str]:
    """Those of the columns that `cells` fills."""
    usual = ["Method", "Seeds", "Steps", "Headline", "95% interval", "IQM"]
    return [*usual, "Gap (s)"] if TRACKS[board.track].timed else [*usual, "Gap", "Optimal"]


def cells(standing: Standing) -> list[str]:
    """A method's row."""
    row = [
        standing.name + _marks(standing),
        str(standing.seeds) if standing.steps != 0 else "",
        _steps(standing.steps),
        f"{100 * standing.headline:z.2f}",
        span(*standing.headline_interval),
        f"{100 * standing.interquartile_mean:z.2f}",
    ]
    if standing.share_optimal is None:
        return [*row, f"{standing.mean_gap:z.1f}"]
    return [*row, f"{standing.mean_gap:z.3f}", f"{standing.share_optimal:.0%}"]


def span(low: float, high: float) -> str:
    """An interval of shares, in percent."""
    return f"{100 * low:z.2f} to {100 * high:z.2f}"


def verdict(difference: Difference) -> str:
    """What a paired difference shows of the first method, at 95%."""
    if difference.high < 0:
        return "better"
    return "worse" if difference.low > 0 else "not told apart"


def legend(board: Leaderboard) -> str:
    """Says what the columns mean."""
    gap = "interferences over the proven optimum"
    cost = "interferences"
    if TRACKS[board.track].timed:
        gap = "seconds over the best known static pattern"
        cost = "time"
    return (
        f"Gap is the mean of the {gap}. The headline is the mean gap in percent of random play's "
        f"{cost}, and IQM is the mean of the middle half. Lower is better."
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
    applies = {"*": standing.breaks_rules, "†": standing.kind == "planner"}
    applies["‡"] = standing.extra_boardings
    return "".join(f" {mark}" for mark in applies if applies[mark])


def _steps(steps: int | None) -> str:
    if not steps:
        return "?" if steps is None else ""
    for size, letter in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if steps >= 0.9995 * size:
            return f"{steps / size:.3g}{letter}"
    return str(steps)


def _escaped(text: str) -> str:
    """So that a user's name stays text."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
