"""The names of the features in each observation."""

Features = tuple[tuple[str, ...], tuple[str, ...]]  # those of each group, and the shared ones

FEATURES: dict[tuple[str, str], Features] = {}  # by environment and observation
