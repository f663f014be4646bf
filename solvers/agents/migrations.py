from solvers.agents.formats import RunRecord  # noqa: F401  # MOVED
