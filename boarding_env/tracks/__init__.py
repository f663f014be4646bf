"""The benchmark: five tracks with frozen instances, and one call that scores any policy on them."""

from boarding_env.instances.sets import (
    CURRENT_TRACKS,
    SPLITS,
    TRACKS,
    Instance,
    Track,
    held_out_keys,
    instances,
)
from boarding_env.tracks.scoring import Score, score, score_patterns

__all__ = [
    "CURRENT_TRACKS",
    "SPLITS",
    "TRACKS",
    "Instance",
    "Score",
    "Track",
    "held_out_keys",
    "instances",
    "score",
    "score_patterns",
]
