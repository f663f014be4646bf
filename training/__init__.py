"""Learning agents, and sweeps."""

from training.learning import learn

__all__ = ["learn"]
