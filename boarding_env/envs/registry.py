"""The environments by their ids, for code that is given an id and not a class."""

from typing import Any

from boarding_env.envs.adapter import Adapter
from boarding_env.envs.boarding import observations as boarding_observations
from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in import observations as check_in_observations
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.core import Core
from boarding_env.errors import check_choice

CORES: dict[str, type[Core]] = {core.env_id: core for core in (BoardingCore, CheckInCore)}
# By environment, the class behind each value of the option `observation`.
OBSERVATIONS: dict[str, dict[str, Any]] = {
    BoardingCore.env_id: boarding_observations.OBSERVERS,
    CheckInCore.env_id: check_in_observations.OBSERVERS,
}


def make_adapter(env_id: str, num_envs: int, **options: Any) -> Adapter:
    """A batch of episodes with no library's interface around it, and the options of `make`."""
    name = env_id.removeprefix("boarding_env:")
    check_choice("environment", name, CORES)
    return Adapter(CORES[name], num_envs, **options)
