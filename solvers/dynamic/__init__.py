"""The dynamic program over rows, and the bounds that prune it."""
