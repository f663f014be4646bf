# MOVED to boarding_env.instances.arrays
from boarding_env.instances.arrays import pick  # noqa: F401
