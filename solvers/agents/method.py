from solvers.agents import solve_by_agent  # noqa: F401  # MOVED
