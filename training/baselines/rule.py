"""The baseline `rule`: one line for each kind of track, which gives each group a cost.

Nothing is trained. The lines were chosen among a handful on the validation sets.
"""

import numpy as np

from boarding_env.instances.sets import Track
from training.baselines.features import NamedFeatures, by_name, cheapest_open, richest_observation


def _interferences(features: NamedFeatures) -> np.ndarray:
    """What the seat would cost in its half-row and row, less how far the group lags in filling."""
    return features["seat_outlook"] + features["row_net"] - features["lead"]


def _time(features: NamedFeatures) -> np.ndarray:
    """Board outside-in, spread each group over the rows, and call far seats a little sooner."""
    far_and_late = features["position"] * features["from_door"]
    return features["off_layer"] + features["in_the_way"] + features["in_row"] + far_and_late / 2


def _check_in(features: NamedFeatures) -> np.ndarray:
    """Call a party the sooner, the farther it sits from its door and from the aisle."""
    return abs(features["position"] + features["distance"] / 2 + features["shallowest"])


COSTS = {"rules": _interferences, "time": _time, "traffic": _check_in}  # by observation


class RulePolicy:
    """Takes the open group that costs least by the track's rule."""

    def __init__(self, track: Track) -> None:
        self.environment = track.environment
        self.observation = richest_observation(track)

    def __call__(self, observations: np.ndarray, masks: np.ndarray) -> np.ndarray:
        features = by_name(observations, self.environment, self.observation)
        return cheapest_open(COSTS[self.observation](features), masks)
