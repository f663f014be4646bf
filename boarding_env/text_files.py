# MOVED
from boarding_env._runtime.text_files import *  # noqa: F403
