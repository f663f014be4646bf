# MOVED
from boarding_env._runtime.limits import *  # noqa: F403
