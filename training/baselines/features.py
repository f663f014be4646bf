"""What the rule and the linear policy share: features by name, and the cheapest open group."""

import numpy as np

from boarding_env.envs.features import FEATURES
from boarding_env.instances.sets import Track

NamedFeatures = dict[str, np.ndarray]


def richest_observation(track: Track) -> str:
    """The one in which a simple policy does best. `rules` has lookaheads that `full` lacks."""
    return track.observation if track.timed else "rules"


def by_name(observations: np.ndarray, environment: str, observation: str) -> NamedFeatures:
    """Each feature as `[episode, group]`. A shared one has a single column, so it broadcasts."""
    group_names, shared_names = FEATURES[environment, observation]
    shared_start = observations.shape[1] - len(shared_names)
    groups = observations[:, :shared_start].reshape(len(observations), -1, len(group_names))
    features = {name: groups[:, :, i] for i, name in enumerate(group_names)}
    for i, name in enumerate(shared_names, shared_start):
        features[name] = observations[:, i, None]
    return features


def cheapest_open(costs: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """For each episode, the open group with the least cost. The earlier one wins a tie."""
    return np.where(masks, costs, np.inf).argmin(1)
