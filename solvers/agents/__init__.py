"""Trained agents: their networks, their run folders, and the ones that we ship."""
