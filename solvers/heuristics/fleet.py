from solvers.search.fleet import *  # noqa: F403  # MOVED
