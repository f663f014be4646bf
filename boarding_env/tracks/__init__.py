"""The benchmark: tracks with frozen instances, the scoring of any policy, and result files."""

from boarding_env.instances.sets import (
    CURRENT_TRACKS,
    SPLITS,
    TRACKS,
    Instance,
    Track,
    held_out_keys,
    instances,
)
from boarding_env.tracks.results import Result, Score, baseline_results, load_result
from boarding_env.tracks.scoring import score, score_patterns, score_planner

__all__ = [
    "CURRENT_TRACKS",
    "SPLITS",
    "TRACKS",
    "Instance",
    "Result",
    "Score",
    "Track",
    "baseline_results",
    "held_out_keys",
    "instances",
    "load_result",
    "score",
    "score_patterns",
    "score_planner",
]
