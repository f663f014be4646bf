from solvers.solution import Request  # noqa: F401  # MOVED
