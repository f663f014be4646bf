# MOVED to boarding_env.envs.adapter
from boarding_env.envs.adapter import OBSERVATIONS, make_adapter  # noqa: F401
