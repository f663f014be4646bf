"""Prints a leaderboard."""

from rich.table import Table

from boarding_env import cli
from evaluation.leaderboard import wording
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Standing


def print_leaderboard(board: Leaderboard) -> None:
    """Print the ranking, and then each of the user's methods against those that are ranked."""
    console = cli.console()
    table = cli.table(*wording.headings(board), title=wording.title(board))
    for standing in board.standings:
        table.add_row(*wording.cells(standing), style=_style(standing))
    console.print(table)
    for line in [wording.legend(board), *wording.footnotes(board, list(board.standings))]:
        console.print(line)
    for standing in board.standings:
        if not standing.is_baseline:
            console.print()
            console.print(_differences(board, standing))


def _style(standing: Standing) -> str | None:
    if not standing.is_baseline:
        return "bold"
    return None if standing.is_ranked else "dim"


def _differences(board: Leaderboard, own: Standing) -> Table:
    title = f"The headline of {own.name} less each other's, paired by instance"
    table = cli.table("Against", "Difference", "95% interval", title=title)
    table.add_column("It is")
    table.min_width = 64  # so that the title seldom wraps
    for other in board.standings:
        if other is not own and not other.breaks_rules:
            paired = own.versus(other)
            table.add_row(
                other.name,
                wording.percent(paired.difference),
                wording.span(paired.low, paired.high),
                own.verdict(other),
            )
    return table
