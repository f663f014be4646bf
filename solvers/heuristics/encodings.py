from solvers.search.encodings import *  # noqa: F403  # MOVED
