# MOVED: print_document(view.document(board))
from evaluation.leaderboard import view
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.render.terminal import print_document


def print_leaderboard(board: Leaderboard) -> None:
    print_document(view.document(board))
