# MOVED to boarding_env.instances.traffic
from boarding_env.instances.traffic import FROZEN_PROFILES  # noqa: F401
