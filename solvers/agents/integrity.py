from solvers.agents.formats import Arrays, part  # noqa: F401  # MOVED
