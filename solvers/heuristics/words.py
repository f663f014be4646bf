from solvers.search.words import *  # noqa: F403  # MOVED
