"""The environments: two batched cores, and thin adapters for Gymnasium and SB3."""
