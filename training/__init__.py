"""Learning agents, and sweeps."""
