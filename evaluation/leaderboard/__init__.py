"""Results on a track, ranked beside its baselines and compared in pairs."""

from typing import TYPE_CHECKING, Any

from evaluation.leaderboard.ranking import Leaderboard, leaderboard
from evaluation.leaderboard.standing import Difference, Standing

if TYPE_CHECKING:
    from evaluation.leaderboard.chart import write_chart

__all__ = ["Difference", "Leaderboard", "Standing", "leaderboard", "write_chart"]


def __getattr__(name: str) -> Any:
    """Load matplotlib only when a chart is asked for."""
    if name != "write_chart":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from evaluation.leaderboard.chart import write_chart

    return write_chart
