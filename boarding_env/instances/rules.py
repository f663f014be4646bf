# MOVED to boarding_env.instances.generators
from boarding_env.instances.generators import add_pins, unequal_sizes  # noqa: F401
