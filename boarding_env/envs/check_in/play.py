# MOVED to boarding_env.envs.playing
from boarding_env.envs.playing import check_in_flights  # noqa: F401
