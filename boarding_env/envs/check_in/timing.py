# MOVED to boarding_env.envs.check_in.flights
from boarding_env.envs.check_in.flights import Flight  # noqa: F401
