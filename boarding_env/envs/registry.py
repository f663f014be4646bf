"""The environments by their ids, for code that is given an id and not a class."""

from typing import Any

from boarding_env.envs.adapter import Adapter

# The values of the option `observation`, by environment.
OBSERVATIONS = {
    "Boarding-v0": ("full", "rules", "time", "raw"),
    "CheckIn-v0": ("full", "party", "traffic", "raw"),
}


def make_adapter(env_id: str, num_envs: int, **options: Any) -> Adapter:
    """A batch of episodes with no library's interface around it, and the options of `make`."""
    return Adapter(env_id, num_envs, **options)
