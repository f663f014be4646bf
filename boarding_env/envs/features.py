"""The names of the features in each flat observation, gathered from the modules that write them."""

from boarding_env.envs.adapter import OBSERVATIONS
from boarding_env.envs.observer import Features

__all__ = ["FEATURES"]

#: By environment and observation, as in `FEATURES["Boarding-v0", "rules"]`: the names of each
#: group's features, and then those of the shared features, in their order in the observation.
FEATURES: dict[tuple[str, str], Features] = {
    (env_id, name): observer.features
    for env_id, observers in OBSERVATIONS.items()
    for name, observer in observers.items()
    if observer.features
}
